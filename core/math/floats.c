/* Sums run in several lanes, which the compiler can vectorise, and in short runs, which a float can hold. */
#include "core/math/floats.h"

#include <stdbool.h>

#include "core/math/scalar.h"

enum { SUM_LANES = 16, RUN = 4096 };

static inline double sum_run(const float *values, int64_t count, bool is_squared)
{
    float lanes[SUM_LANES] = {0};
    int64_t n = 0;
    for (; n + SUM_LANES <= count; n += SUM_LANES)
#pragma GCC unroll 1
        for (int lane = 0; lane < SUM_LANES; lane++)
            lanes[lane] += values[n + lane] * (is_squared ? values[n + lane] : 1);
    double sum = 0;
    for (; n < count; n++)
        sum += values[n] * (is_squared ? values[n] : 1);
    for (int lane = 0; lane < SUM_LANES; lane++)
        sum += lanes[lane];
    return sum;
}

double floats_sum(const float *values, int64_t count)
{
    double sum = 0;
    for (int64_t from = 0; from < count; from += RUN)
        sum += sum_run(values + from, min_int(RUN, count - from), false);
    return sum;
}

double floats_energy(const float *values, int64_t count)
{
    double sum = 0;
    for (int64_t from = 0; from < count; from += RUN)
        sum += sum_run(values + from, min_int(RUN, count - from), true);
    return sum;
}

/* Hoare's selection. */
float floats_quantile(float *values, int count, double share)
{
    const int rank = (int)lround(share * (count - 1));
    for (int low = 0, high = count - 1; low < high;) {
        const float pivot = values[rank];
        int i = low, j = high;
        while (i <= j) {
            while (values[i] < pivot)
                i++;
            while (values[j] > pivot)
                j--;
            if (i <= j) {
                const float swapped = values[i];
                values[i++] = values[j];
                values[j--] = swapped;
            }
        }
        low = j < rank ? i : low;
        high = rank < i ? j : high;
    }
    return values[rank];
}
