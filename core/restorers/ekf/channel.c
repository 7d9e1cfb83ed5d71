/* What the filter takes from a sample is a click inside a repair, music inside an attack, and hiss elsewhere. Only the
 * hiss is held to max_reduction_db, and with none to remove all but the repairs stays bit for bit. */
#include "core/restorers/ekf/channel.h"

#include <stdlib.h>

#include "core/math/wide.h"
#include "core/restorers/causal/chance.h"

/* Hindsight looks this far each way. */
static const double EKF_HINDSIGHT_SECONDS = 0.01;

typedef struct {
    int64_t from, to;  /* within the block */
    float probability; /* that it is a click, and not an attack or chance */
    float surprise;    /* see chance.h */
} EkfEvent;

/* To a causal filter an attack is as surprising as a click. But after a click the music is as predictable as it was,
 * while an attack leaves it louder and less predictable for many milliseconds. */

/* An event begins at a sample that is probably a click, and takes in what follows while any doubt is near. */
static const float BEGINNING = 0.5F;
static const float LINGERING = 0.1F;
static const double GAP_SECONDS = 100e-6;

/* The filter needs this long to settle after an event, and the music is then heard for this long. */
static const double SETTLING_SECONDS = 0.0005;
static const double LISTENING_SECONDS = 0.004;

/* The odds are even when an event's peak has this many times the error's variance after it. They grow as a power of
 * that, and shrink as a power of the variance's rise across the event. */
static const double EVEN_PROMINENCE = 12;
static const double PROMINENCE_POWER = 2;
static const double RISE_POWER = 3;

/* The spread changes slowly, so one frame in this many tells its mean. */
enum { SPREAD_STRIDE = 4 };

/* The harmonic mean, which other clicks nearby do not raise. NAN if the block has none of these frames. */
static double usual_spread(const EkfBlock *block, int64_t from, int64_t to)
{
    from = max_int(from, 0);
    to = min_int(to, block->frames);
    float precision = 0;
    for (int64_t t = from; t < to; t += SPREAD_STRIDE)
        precision += 1 / block->spread[t];
    return to > from ? divide_up(to - from, SPREAD_STRIDE) / precision : NAN;
}

/* The paper's rule has no hindsight. */
static EkfEvent with_hindsight(const EkfModel *model, const EkfBlock *block, EkfEvent event)
{
    const int64_t settled = event.to + llround(SETTLING_SECONDS * model->rate_hz);
    const int64_t listening = llround(LISTENING_SECONDS * model->rate_hz);
    const double before = usual_spread(block, event.from - listening, event.from + 1);
    const double after = fmax(usual_spread(block, settled, settled + listening), before);
    float peak = 0;
    for (int64_t t = event.from; t < event.to; t++)
        peak = max_float(block->error[t] * block->error[t], peak);
    event.surprise = (float)(peak / (model->is_paper ? before : after));
    if (!model->is_paper)
        event.probability *= (float)logistic(PROMINENCE_POWER * log(event.surprise / EVEN_PROMINENCE) -
                                             RISE_POWER * log(after / before));
    return event;
}

/* Most frames are far from a click, so they are passed over in runs. */
WIDE static int64_t next_beginning(const EkfBlock *block, int64_t from)
{
    enum { RUN = 16 };
    for (int found = 0; from + RUN <= block->frames; from += RUN) {
#pragma GCC unroll 1
        for (int i = 0; i < RUN; i++)
            found |= block->click[from + i] > BEGINNING;
        if (found)
            break;
    }
    while (from < block->frames && !(block->click[from] > BEGINNING))
        from++;
    return from;
}

/* The first event at or after a frame of the block. If there is none, it begins and ends at the block's end. */
static EkfEvent ekf_next_event(const EkfModel *model, const EkfBlock *block, int64_t from)
{
    from = next_beginning(block, from);
    EkfEvent event = {.from = from, .to = from};
    const int64_t gap = model->is_paper ? 0 : llround(GAP_SECONDS * model->rate_hz);
    for (int64_t t = from; t < block->frames && t <= event.to + gap; t++) {
        if (block->click[t] > LINGERING) {
            event.to = t + 1;
            event.probability = max_float(block->click[t], event.probability);
        }
    }
    return event.to > event.from ? with_hindsight(model, block, event) : event;
}

typedef struct {
    EkfEvent *list;
    int64_t count;
    double least_surprise;
} EkfEvents;

static const double LEAST_PROBABILITY = 0.5;

/* The probable clicks that begin in [from, to). Release the list with free(). */
static EkfEvents find_events(const EkfModel *model, const EkfBlock *block, int64_t from, int64_t to)
{
    EkfEvents events = {0};
    int64_t capacity = 0, company = 0;
    for (EkfEvent event = ekf_next_event(model, block, from); event.from < to;
         event = ekf_next_event(model, block, event.to)) {
        if (!(event.probability >= LEAST_PROBABILITY))
            continue;
        if (events.count == capacity)
            events.list = memory_resize(events.list, capacity = 2 * capacity + 256, sizeof *events.list);
        events.list[events.count++] = event;
        company += chance_is_company(event.surprise, to - from);
    }
    /* Whoever lowers the threshold asks for fainter clicks. */
    events.least_surprise = chance_least_surprise(company, to - from, model->rate_hz) *
                            square(fmin(model->threshold / EKF_USUAL_THRESHOLD, 1));
    return events;
}

/* Long enough that the lanes' early starts cost little, and short enough for 10 MiB. */
enum { MOST_BLOCK_FRAMES = 1 << 19 };

/* Hiss is at most this many standard deviations: more is the filter lagging behind the music. */
static const double MOST_HISS_DEVIATIONS = 8;

/* A sample less its estimate. A lane that was reset for diverging has none. */
static float excess_at(const EkfChannel *channel, const EkfBlock *block, int64_t t)
{
    const float excess = channel->samples[block->from + t] - block->clean[t];
    return fabsf(excess) < 1e6F ? excess : 0;
}

WIDE static void take_hiss(const EkfChannel *channel, const EkfBlock *block, int64_t from, int64_t to)
{
    const float most = channel->model.is_paper ? INFINITY : MOST_HISS_DEVIATIONS * sqrtf(channel->model.noise);
    for (int64_t t = from; t < to; t++)
        channel->removed[block->from + t] =
            channel->hiss_share * min_float(max_float(excess_at(channel, block, t), -most), most);
}

/* Returns the end of the last repair, or `to` if that is later. */
static int64_t take_clicks(const EkfChannel *channel, const EkfBlock *block, int64_t from, int64_t to)
{
    int64_t end = to;
    const EkfEvents events = find_events(&channel->model, block, from, to);
    for (int64_t i = 0; i < events.count; i++) {
        const EkfEvent event = events.list[i];
        if (event.surprise < events.least_surprise)
            continue;
        const Repair wanted = {block->from + event.from, event.to - event.from, .probability = event.probability};
        const Repair repair = channel->admit_repair(channel->context, wanted);
        for (int64_t t = repair.frame; t < repair.frame + repair.frames; t++)
            channel->removed[t] = excess_at(channel, block, t - block->from);
        end = max_int(end, event.to);
    }
    free(events.list);
    return end;
}

/* The result is off the posterior mean by what was left in on purpose, so its square counts too. */
static void give_variance(const EkfChannel *channel, const EkfBlock *block, int64_t from, int64_t to)
{
    for (int64_t t = from; t < to; t++) {
        const float left = excess_at(channel, block, t) - channel->removed[block->from + t];
        channel->variance[block->from + t] = min_float(max_float(block->variance[t], 0), 1e6F) + left * left;
    }
}

bool ekf_restore_channel(const EkfChannel *channel)
{
    const int64_t frames = channel->frames, margin = llround(EKF_HINDSIGHT_SECONDS * channel->model.rate_hz);
    const int64_t length = divide_up(frames, divide_up(frames, MOST_BLOCK_FRAMES));
    EkfBlock block = {0};
    float **const arrays[] = {&block.error, &block.spread, &block.click, &block.clean, &block.variance};
    const size_t count = COUNT_OF(arrays) - !channel->variance, room = length + 2 * margin, floats = count * room;
    float *memory = ARENA_RAW(channel->arena, float, floats); /* in one piece, which can have huge pages */
    for (size_t i = 0; i < count; i++)
        *arrays[i] = memory + i * room;

    for (int64_t from = 0; from < frames;) {
        const int64_t to = min_int(from + length, frames);
        const Watch watch = watch_part(&channel->watch, (double)from / frames, (double)to / frames);
        block.from = max_int(from - margin, 0);
        block.frames = min_int(to + margin, frames) - block.from;
        if (!ekf_sweep(&channel->model, channel->cpu, channel->samples, frames, &block, channel->arena, &watch))
            return false;
        take_hiss(channel, &block, from - block.from, to - block.from);
        const int64_t end = take_clicks(channel, &block, from - block.from, to - block.from);
        if (channel->variance)
            give_variance(channel, &block, from - block.from, end);
        from = block.from + end;
    }
    return true;
}
