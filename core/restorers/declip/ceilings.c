#include "core/restorers/declip/ceilings.h"

#include "core/math/scalar.h"

/* A round peak rises at most 5 times as far in one stride as it moves in each of the next two. A limiter leaves such
 * peaks. The longer strides find the corners of slow waves, under noise. */
static const float CORNER_RATIO = 8;
static const int STRIDES[] = {1, 3, 9, 27};
static const double LEAST_CORNER_SHARE = 0.15;

/* Clicks may stand this far over the ceiling, and be this many. */
static const double LOWEST_CEILING = 1.0 / 16, MOST_SHARE_ABOVE = 0.05;

/* A pile holds this many times the samples in twice its width below it, or in the least width. A sine's holds 1.4. */
static const double LEAST_PILE = 3, LEAST_WIDTH_BELOW = 0.02, MOST_WIDTH = 0.1;

static bool is_corner(const float *x, int stride, float sign, float rounding)
{
    const float foot = sign * x[-2 * stride], rise = sign * x[-stride] - foot;
    const float flat = max_float(fabsf(x[stride] - x[0]), fabsf(x[2 * stride] - x[stride]));
    return foot > 0 && rise > CORNER_RATIO * (flat + rounding); /* a square wave's edge starts from the other sign */
}

void census_count(Census census[SIGNS], const Recording *recording, const Signal *signal, int channel, int64_t from,
                  int64_t to)
{
    const float *x = signal->samples[channel];
    const float peak = (float)recording->peak[channel], rounding = (float)(recording->gain / 65536);
    for (int64_t t = from; t < to && peak > 0; t++) {
        const int bin = (int)min_float(fabsf(x[t]) / peak * CENSUS_BINS, CENSUS_BINS - 1);
        bool has_corner = false;
        for (size_t i = 0; i < COUNT_OF(STRIDES) && bin >= LOWEST_CEILING * CENSUS_BINS; i++)
            if (t >= 2 * STRIDES[i] && t + 2 * STRIDES[i] < signal->frames)
                has_corner |= is_corner(x + t, STRIDES[i], copysignf(1, x[t]), rounding);
        census[x[t] < 0].samples[bin]++;
        if (has_corner)
            census[x[t] < 0].corners[bin]++;
    }
}

void census_add(Census *sum, const Census *more)
{
    for (int bin = 0; bin < CENSUS_BINS; bin++) {
        sum->samples[bin] += more->samples[bin];
        sum->corners[bin] += more->corners[bin];
    }
}

Ceiling census_ceiling(const Census *census, double least_samples)
{
    double from[CENSUS_BINS + 1] = {0}, corners_from[CENSUS_BINS + 1] = {0}; /* sums from each bin upwards */
    for (int bin = CENSUS_BINS - 1; bin >= 0; bin--) {
        from[bin] = from[bin + 1] + census->samples[bin];
        corners_from[bin] = corners_from[bin + 1] + census->corners[bin];
    }
    Ceiling best = {INFINITY, 0};
    double most_excess = 0;
    for (int bin = (int)(LOWEST_CEILING * CENSUS_BINS); bin < CENSUS_BINS; bin++)
        for (int width = 1; width <= MOST_WIDTH * bin; width *= 2) {
            const int end = (int)min_int(bin + width, CENSUS_BINS);
            const double pile = from[bin] - from[end], excess = pile - LEAST_PILE * (from[bin - width] - from[bin]);
            const double below = from[bin - (int)fmax(2 * width, LEAST_WIDTH_BELOW * bin)] - from[bin];
            if (pile >= fmax(least_samples, LEAST_PILE * below) && from[end] <= MOST_SHARE_ABOVE * pile &&
                corners_from[bin] - corners_from[end] >= LEAST_CORNER_SHARE * pile && excess > most_excess) {
                best = (Ceiling){(double)bin / CENSUS_BINS, pile};
                most_excess = excess;
            }
        }
    return best;
}
