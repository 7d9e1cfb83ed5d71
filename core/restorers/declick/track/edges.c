#include "core/restorers/declick/track/edges.h"

#include "core/math/scalar.h"
#include "core/restorers/declick/fit/music.h"

enum {
    HISTORY = 2048,
    ORDER = 96,
    FUTURE = 3072, /* as far as any filter reads */
    SETTLING = 12, /* a click that ends this near the edge cannot be told from one that runs over it */
};
static const double WHITE_FLOOR = 1e-5;
static const double LONGEST_CLICK_SECONDS = 0.0025;
static const float OUTLIER_SQUARE = 36;

/* Where the click that touches the end of x begins; `count` if there is none. */
static int find_last_click(const float *x, int count, const float *a, int order, int reach, CpuLevel cpu)
{
    const ArKernels ar = ar_kernels(cpu);
    const ClickKernels kernels = click_kernels(cpu);
    float e[HISTORY];
    const int measured = min_int(count - order, HISTORY / 4);
    ar_whiten(&ar, a, order, x + count - measured, e, measured);
    const float limit = OUTLIER_SQUARE * robust_power(&kernels, e, measured);
    int back = 0;
    for (int t = 1; t <= min_int(reach, measured / 2) && t <= back + SETTLING; t++)
        if (e[measured - t] * e[measured - t] > limit)
            back = t;
    return count - back;
}

/* Replaces x from its last click on, and FUTURE frames beyond `count`. */
static void predict(float *x, int count, double rate_hz, CpuLevel cpu)
{
    const ArKernels ar = ar_kernels(cpu);
    const int order = min_int(ORDER, count / 4);
    float window[HISTORY], a[ORDER + 1];
    double scratch[HISTORY + ORDER], r[ORDER + 1];
    ar_window(window, count);
    ar_autocorrelation(&ar, x, window, count, order, scratch, r);
    r[0] *= 1 + WHITE_FLOOR;
    ar_levinson(&ar, r, order, a);

    float reversed[ORDER];
    for (int k = 0; k < order; k++)
        reversed[k] = -a[order - k];
    const int reach = frames_in(LONGEST_CLICK_SECONDS, rate_hz);
    for (int t = find_last_click(x, count, a, order, reach, cpu); t < count + FUTURE; t++)
        x[t] = ar.dot(reversed, x + t - order, order);
}

/* `edge` is the last recorded frame in the direction of `step`. */
static void extend(Track *track, int edge, int step, CpuLevel cpu)
{
    const int count = min_int(HISTORY, track->real_to - track->real_from);
    const int room = step > 0 ? track->frames + TRACK_MARGIN - 1 - edge : edge + TRACK_MARGIN;
    if (room <= TRACK_MARGIN - FUTURE)
        return;
    float x[HISTORY + FUTURE];
    for (int t = 0; t < count; t++)
        x[t] = track->mended[edge - step * (count - 1 - t)];
    predict(x, count, track->rate_hz, cpu);
    for (int t = 1; t <= FUTURE; t++) {
        const int frame = edge + step * t;
        track->noisy[frame] += x[count - 1 + t] - track->mended[frame];
        track->mended[frame] = x[count - 1 + t];
    }
}

void edges_extend(Track *track, CpuLevel cpu)
{
    extend(track, track->real_from, -1, cpu);
    extend(track, track->real_to - 1, 1, cpu);
}
