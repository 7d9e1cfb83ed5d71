/* Sums run in several lanes, which the compiler can vectorise, and in short runs, which a float can hold. */
#include "core/math/floats.h"

#include <stdbool.h>
#include <string.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"

enum { SUM_LANES = 16, RUN = 4096 };

static inline double sum_run(const float *values, int64_t count, bool is_squared)
{
    float lanes[SUM_LANES] = {0};
    int64_t n = 0;
    for (; n + SUM_LANES <= count; n += SUM_LANES)
#pragma GCC unroll 1
        for (int lane = 0; lane < SUM_LANES; lane++)
            lanes[lane] += values[n + lane] * (is_squared ? values[n + lane] : 1);
    float rest = 0;
    for (; n < count; n++)
        rest += values[n] * (is_squared ? values[n] : 1);
    for (int half = SUM_LANES / 2; half > 0; half /= 2)
        for (int lane = 0; lane < half; lane++)
            lanes[lane] += lanes[lane + half];
    return (double)lanes[0] + rest;
}

WIDE double floats_sum(const float *values, int64_t count)
{
    double sum = 0;
    for (int64_t from = 0; from < count; from += RUN)
        sum += sum_run(values + from, min_int(RUN, count - from), false);
    return sum;
}

WIDE double floats_energy(const float *values, int64_t count)
{
    double sum = 0;
    for (int64_t from = 0; from < count; from += RUN)
        sum += sum_run(values + from, min_int(RUN, count - from), true);
    return sum;
}

/* Magnitudes are in the order of their bits, whose greatest a compiler will seek in lanes. NaNs are passed over. */
WIDE float floats_peak(const float *values, int64_t count)
{
    enum { MAGNITUDE = 0x7FFFFFFF, INFINITE = 0x7F800000 };
    int32_t most = 0;
    for (int64_t n = 0; n < count; n++) {
        int32_t bits;
        memcpy(&bits, values + n, sizeof bits);
        bits &= MAGNITUDE;
        bits &= -(bits <= INFINITE);
        most = bits > most ? bits : most;
    }
    float peak;
    memcpy(&peak, &most, sizeof peak);
    return peak;
}

bool floats_are_zero(const float *values, int64_t count)
{
    enum { PROBED = 256 };
    for (int64_t from = 0; from < count; from += PROBED)
        if (floats_peak(values + from, min_int(PROBED, count - from)) > 0)
            return false;
    return true;
}

WIDE void floats_add_scaled(float *restrict sums, const float *restrict values, float scale, int64_t count)
{
    for (int64_t n = 0; n < count; n++)
        sums[n] += scale * values[n];
}

WIDE float *floats_difference(const float *a, const float *b, int64_t count, float *restrict out)
{
    for (int64_t n = 0; n < count; n++)
        out[n] = a[n] - b[n];
    return out;
}

int floats_peak_index(const float *values, int count)
{
    enum { SEARCHED = 64 };
    const float most = floats_peak(values, count);
    int n = 0;
    while (n + 2 * SEARCHED < count && floats_peak(values + n, SEARCHED) != most)
        n += SEARCHED;
    while (n < count - 1 && fabsf(values[n]) != most)
        n++;
    return n;
}

/* Brings to the front the values that are under a limit, and counts them. It has no branch to mispredict. */
static inline int partition(float *values, int count, float limit, bool is_inclusive)
{
    int under = 0;
    for (int i = 0; i < count; i++) {
        const float value = values[i];
        values[i] = values[under];
        values[under] = value;
        under += is_inclusive ? !(value > limit) : value < limit;
    }
    return under;
}

/* Hoare's selection, on the median of three. Their places shift at random, since fixed ones make it quadratic on a
 * smooth trend or swing. Values that equal the median are set apart only once none is less. */
float quantile_select(float *values, int count, double share)
{
    uint32_t chance = 0;
    for (int rank = (int)(share * (count - 1) + 0.5); count > 1;) {
        chance = chance * 1664525 + 1013904223;
        const int third = count / 3, first = (int)((uint64_t)chance * (uint64_t)third >> 32);
        const float a = values[first], b = values[first + third], c = values[first + 2 * third];
        const float pivot = max_float(min_float(a, b), min_float(max_float(a, b), c));
        int under = partition(values, count, pivot, false);
        if (under == 0) {
            under = partition(values, count, pivot, true);
            if (rank < under)
                return pivot;
        }
        const bool is_under = rank < under;
        values += is_under ? 0 : under;
        rank -= is_under ? 0 : under;
        count = is_under ? under : count - under;
    }
    return values[0];
}

void floats_detrend(float *values, int64_t count)
{
    const double middle = (double)(count - 1) / 2, mean = floats_sum(values, count) / (double)count;
    double slope = 0;
    for (int64_t i = 0; i < count; i++)
        slope += values[i] * ((double)i - middle);
    slope *= 12 / ((double)count * (double)count * (double)count);
    for (int64_t i = 0; i < count; i++)
        values[i] -= (float)(mean + slope * ((double)i - middle));
}
