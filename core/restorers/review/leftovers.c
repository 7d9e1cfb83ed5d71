/* Clicks that are still in the result: bursts of treble with nothing like them on either side. An attack rings on, and
 * brass repeats its pulse, so neither counts. */
#include "core/math/scalar.h"
#include "core/restorers/review/review.h"

enum { BURST_CELLS = 2, NEIGHBOUR_CELLS = 20 };
static const double CELL_SECONDS = 0.001;
static const double HIDDEN_DB = 13, PLAIN_DB = 25; /* the burst, over the largest of its neighbours */
static const double FAINT_DB = -25, LOUD_DB = 5;   /* its steepest step, over the recording's RMS */
static const double MOST_SCORE = 0.4;

static float largest(const float *values, int64_t count)
{
    float most = 0;
    for (int64_t i = 0; i < count; i++)
        most = max_float(most, values[i]);
    return most;
}

/* The squared second difference, at its largest. Reads x[-1] to x[count]. */
static float roughness(const float *x, int64_t count)
{
    float most = 0;
    for (int64_t t = 0; t < count; t++)
        most = max_float(most, fabsf(x[t - 1] - 2 * x[t] + x[t + 1]));
    return most * most;
}

void review_leftovers(const Review *review)
{
    const Segment *segment = review->segment;
    const int64_t size = llround(CELL_SECONDS * segment->recording.rate_hz),
                  count = (segment->signal.frames - 2) / size;
    const int64_t reach = BURST_CELLS + NEIGHBOUR_CELLS;
    const double level_db = db_from_power(square(segment->recording.rms[review->channel]));
    const float least_ratio = (float)power_from_db(HIDDEN_DB);
    float *cells = ARENA_NEW(segment->arena, float, max_int(count, 1));
    for (int64_t i = 0; i < count; i++)
        cells[i] = roughness(review->result + 1 + i * size, size);
    for (int64_t i = reach; i < count - reach; i++) {
        if (cells[i] <= least_ratio * cells[i + reach] ||
            cells[i] < largest(cells + i - BURST_CELLS, 2 * BURST_CELLS + 1))
            continue;
        const float neighbours = max_float(largest(cells + i - reach, NEIGHBOUR_CELLS),
                                           largest(cells + i + BURST_CELLS + 1, NEIGHBOUR_CELLS));
        const double burst_db = db_from_power(cells[i]);
        const double score = review_ramp(burst_db - db_from_power(neighbours), HIDDEN_DB, PLAIN_DB) *
                             review_ramp(burst_db - level_db, FAINT_DB, LOUD_DB);
        log_concern(review->log, CONCERN_DAMAGE_LEFT, review->channel, i * size, MOST_SCORE * score);
    }
}
