#include "core/restorers/denoise/network/plane.h"

#include <stdlib.h>
#include <string.h>

#include "core/math/floats.h"
#include "core/math/octet.h"
#include "core/math/wide.h"

Plane plane_log(Arena *arena, const LaneKernels *lanes, Plane plane)
{
    const Plane logs = plane_raw(arena, plane.rows, plane.columns);
    lanes->log(plane.values, logs.values, plane_size(plane));
    return logs;
}

Plane plane_pooled(Arena *arena, Plane plane, int count)
{
    const Plane means = plane_new(arena, plane.rows / count, plane.columns);
    for (int row = 0; row < plane.rows; row++)
        floats_add_scaled(plane_row(means, row / count), plane_row(plane, row), 1.0F / count, plane.columns);
    return means;
}

static inline void sum_taps(const float *const *taps, int tap_count, float weight, int count, float *sums)
{
    int i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        Octet low = *(const LooseOctet *)(taps[0] + i), high = *(const LooseOctet *)(taps[0] + i + LANES);
        for (int tap = 1; tap < tap_count; tap++) {
            low += *(const LooseOctet *)(taps[tap] + i);
            high += *(const LooseOctet *)(taps[tap] + i + LANES);
        }
        *(LooseOctet *)(sums + i) = weight * low;
        *(LooseOctet *)(sums + i + LANES) = weight * high;
    }
    for (; i + LANES <= count; i += LANES) {
        Octet sum = *(const LooseOctet *)(taps[0] + i);
        for (int tap = 1; tap < tap_count; tap++)
            sum += *(const LooseOctet *)(taps[tap] + i);
        *(LooseOctet *)(sums + i) = weight * sum;
    }
    for (; i < count; i++) {
        float sum = taps[0][i];
        for (int tap = 1; tap < tap_count; tap++)
            sum += taps[tap][i];
        sums[i] = weight * sum;
    }
}

WIDE Plane plane_smooth(Arena *arena, Plane plane, int rows, int columns)
{
    const Plane means = plane_raw(arena, plane.rows, plane.columns);
    const float weight = 1.0F / (float)((2 * rows + 1) * (2 * columns + 1));
    float *padded = ARENA_RAW(arena, float, plane.columns + 2 * columns), *sums = padded + columns;
    const float *in_time[2 * MOST_SMOOTHING_REACH + 1], *in_pitch[2 * MOST_SMOOTHING_REACH + 1];
    for (int i = 0; i <= 2 * MOST_SMOOTHING_REACH; i++)
        in_time[i] = in_pitch[i] = padded + min_int(i, 2 * columns);
    for (int row = 0; row < plane.rows; row++) {
        for (int i = 0; i <= 2 * rows; i++)
            in_time[i] = plane_row(plane, row - rows + i);
        sum_taps(in_time, 2 * rows + 1, weight, plane.columns, columns ? sums : plane_row(means, row));
        for (int i = 0; i < columns; i++) {
            padded[i] = sums[0];
            sums[plane.columns + i] = sums[plane.columns - 1];
        }
        if (columns)
            sum_taps(in_pitch, 2 * columns + 1, 1, plane.columns, plane_row(means, row));
    }
    return means;
}

WIDE Plane plane_lowest(Arena *arena, Plane plane, int reach)
{
    const Plane lowest = plane_raw(arena, plane.rows, plane.columns);
    memcpy(lowest.values, plane.values, plane_size(plane) * sizeof(float));
    for (int row = 0; row < plane.rows; row++)
        for (int away = 1; away <= abs(reach); away++) {
            float *restrict least = plane_row(lowest, row);
            const float *restrict other = plane_row(plane, reach > 0 ? row + away : row - away);
            for (int i = 0; i < plane.columns; i++)
                least[i] = min_float(least[i], other[i]);
        }
    return lowest;
}

WIDE void plane_between(Plane plane, double row, float *restrict values)
{
    const float *before = plane_row(plane, (int)floor(row)), *after = plane_row(plane, (int)floor(row) + 1);
    const float share = (float)(row - floor(row));
    for (int i = 0; i < plane.columns; i++)
        values[i] = before[i] + share * (after[i] - before[i]);
}
