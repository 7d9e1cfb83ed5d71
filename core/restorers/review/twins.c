#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/restorers/review/review.h"

/* No sample of the two results differs by the first share of their RMS. The others are shares of power. */
static const double MOST_RESULT_DIFFERENCE = 0.25, MOST_RESULT_SHARE = 1e-3, MOST_REMOVED_SHARE = 0.03;
enum { RUN = 2048 };

static const float *difference_of(const float *const pair[GROUP_CHANNELS], int64_t from, int64_t count, float *out)
{
    return floats_difference(pair[0] + from, pair[1] + from, count, out);
}

bool review_has_twin_channels(const Segment *segment)
{
    if (segment->signal.channels < GROUP_CHANNELS)
        return false;
    const double most = MOST_RESULT_DIFFERENCE * sqrt(recording_power(&segment->recording));
    double results = 0, results_apart = 0, removed = 0, removed_apart = 0;
    for (int64_t from = segment->own_from; from < segment->own_to; from += RUN) {
        const int64_t count = min_int(RUN, segment->own_to - from);
        float difference[RUN];
        if (floats_peak(difference_of(segment->signal.samples, from, count, difference), count) > most)
            return false;
        results_apart += floats_energy(difference, count);
        results += floats_energy(segment->signal.samples[0] + from, count);
        removed_apart += floats_energy(difference_of(segment->removed_earlier, from, count, difference), count);
        removed += floats_energy(segment->removed_earlier[0] + from, count);
    }
    return removed_apart <= MOST_REMOVED_SHARE * removed && results_apart <= MOST_RESULT_SHARE * results;
}
