/* Clicks that are still in the result: bursts of treble with nothing like them on either side. An attack rings on, and
 * brass repeats its pulse, so neither counts. */
#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/restorers/review/review.h"

enum { BURST_CELLS = 2, NEIGHBOUR_CELLS = 20, MOST_CELL_FRAMES = 384 };
static const double CELL_SECONDS = 0.001;
static const double HIDDEN_DB = 13, PLAIN_DB = 25; /* the burst, over the largest of its neighbours */
static const double FAINT_DB = -25, LOUD_DB = 5;   /* its steepest step, over the recording's RMS */
static const double MOST_SCORE = 0.4;

/* The squared second difference, at its largest. Reads x[-1] to x[count]. */
static float roughness(const float *x, int64_t count)
{
    float bends[MOST_CELL_FRAMES];
    for (int64_t t = 0; t < count; t++)
        bends[t] = x[t - 1] - 2 * x[t] + x[t + 1];
    return (float)square(floats_peak(bends, count));
}

void review_leftovers(const Review *review)
{
    const Segment *segment = review->segment;
    const int64_t size = min_int(llround(CELL_SECONDS * segment->recording.rate_hz), MOST_CELL_FRAMES),
                  count = (segment->signal.frames - 2) / size;
    const int64_t reach = BURST_CELLS + NEIGHBOUR_CELLS;
    const double level_db = db_from_power(square(segment->recording.rms[review->channel]));
    const float least_ratio = (float)power_from_db(HIDDEN_DB);
    float *cells = ARENA_NEW(segment->arena, float, max_int(count, 1));
    for (int64_t i = 0; i < count; i++)
        cells[i] = roughness(review->result + 1 + i * size, size);
    for (int64_t i = reach; i < count - reach; i++) {
        if (cells[i] <= least_ratio * cells[i + reach] ||
            cells[i] < floats_peak(cells + i - BURST_CELLS, 2 * BURST_CELLS + 1))
            continue;
        const float neighbours = max_float(floats_peak(cells + i - reach, NEIGHBOUR_CELLS),
                                           floats_peak(cells + i + BURST_CELLS + 1, NEIGHBOUR_CELLS));
        const double burst_db = db_from_power(cells[i]);
        const double score = review_ramp(burst_db - db_from_power(neighbours), HIDDEN_DB, PLAIN_DB) *
                             review_ramp(burst_db - level_db, FAINT_DB, LOUD_DB);
        log_concern(review->log, CONCERN_DAMAGE_LEFT, review->channel, i * size, MOST_SCORE * score);
    }
}
