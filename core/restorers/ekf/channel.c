/* What the filter takes from a sample is a click inside a repair, music inside an attack, and hiss elsewhere. Only the
 * hiss is held to max_reduction_db, and with none to remove all but the repairs stays bit for bit. */
#include "core/restorers/ekf/channel.h"

#include "core/math/scalar.h"
#include "core/restorers/ekf/repairs.h"

/* Long enough that the lanes' early starts cost little, and short enough for 10 MiB. */
enum { MOST_BLOCK_FRAMES = 1 << 19 };

/* Hiss is at most this many standard deviations: more is the filter lagging behind the music. */
static const double MOST_HISS_DEVIATIONS = 8;

static const double LEAST_PROBABILITY = 0.5;

/* A sample less its estimate. A lane that was reset for diverging has none. */
static float excess_at(const EkfChannel *channel, const EkfBlock *block, int64_t t)
{
    const float excess = channel->samples[block->from + t] - block->clean[t];
    return fabsf(excess) < 1e6F ? excess : 0;
}

static void take_hiss(const EkfChannel *channel, const EkfBlock *block, int64_t from, int64_t to)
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
    for (EkfEvent event = ekf_next_event(&channel->model, block, from); event.from < to;
         event = ekf_next_event(&channel->model, block, event.to)) {
        if (!(event.probability >= LEAST_PROBABILITY))
            continue;
        const Repair wanted = {block->from + event.from, event.to - event.from, .probability = event.probability};
        const Repair repair = channel->admit_repair(channel->context, wanted);
        for (int64_t t = repair.frame; t < repair.frame + repair.frames; t++)
            channel->removed[t] = excess_at(channel, block, t - block->from);
        end = max_int(end, event.to);
    }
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
    float *memory = ARENA_NEW(channel->arena, float, floats); /* in one piece, which can have huge pages */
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
