/* To a causal filter an attack is as surprising as a click. But after a click the music is as predictable as it was,
 * while an attack leaves it louder and less predictable for many milliseconds. */
#include "core/restorers/ekf/repairs.h"

#include "core/math/scalar.h"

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

static double hindsight(const EkfModel *model, const EkfBlock *block, EkfEvent event)
{
    const int64_t settled = event.to + llround(SETTLING_SECONDS * model->rate_hz);
    const int64_t listening = llround(LISTENING_SECONDS * model->rate_hz);
    const double before = usual_spread(block, event.from - listening, event.from + 1);
    const double after = fmax(usual_spread(block, settled, settled + listening), before);
    float peak = 0;
    for (int64_t t = event.from; t < event.to; t++)
        peak = max_float(block->error[t] * block->error[t], peak);
    return logistic(PROMINENCE_POWER * log(peak / (after * EVEN_PROMINENCE)) - RISE_POWER * log(after / before));
}

/* Most frames are far from a click, so they are passed over in runs. */
static int64_t next_beginning(const EkfBlock *block, int64_t from)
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

EkfEvent ekf_next_event(const EkfModel *model, const EkfBlock *block, int64_t from)
{
    from = next_beginning(block, from);
    EkfEvent event = {from, from, 0};
    const int64_t gap = model->is_paper ? 0 : llround(GAP_SECONDS * model->rate_hz);
    for (int64_t t = from; t < block->frames && t <= event.to + gap; t++) {
        if (block->click[t] > LINGERING) {
            event.to = t + 1;
            event.probability = max_float(block->click[t], event.probability);
        }
    }
    if (event.to > event.from && !model->is_paper)
        event.probability *= hindsight(model, block, event);
    return event;
}
