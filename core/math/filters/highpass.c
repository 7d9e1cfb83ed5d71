/* One filter is a chain of dependent steps, so eight run side by side, each on a stretch of its own. */
#include "core/math/filters/highpass.h"

#include <string.h>

#include "core/math/octet.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

enum { POLES = 4 };

WIDE void highpass_run(const float *x, int64_t frames, double corner_cycles, int64_t settling_frames, float *out)
{
    memset(out, 0, (size_t)min_int(frames, settling_frames) * sizeof *out);
    if (frames <= settling_frames)
        return;
    const float share = (float)(1 - exp(-2 * M_PI * corner_cycles));
    const int64_t length = settling_frames + divide_up(frames - settling_frames, LANES);
    int64_t starts[LANES];
    Octet lows[POLES] = {0};
    for (int lane = 0; lane < LANES; lane++) {
        starts[lane] = min_int(lane * (length - settling_frames), frames - length);
        lows[0][lane] = x[starts[lane]];
    }
    for (int64_t t = 0; t < length; t++) {
        const float *at = x + t;
        Octet rest = {at[starts[0]], at[starts[1]], at[starts[2]], at[starts[3]],
                      at[starts[4]], at[starts[5]], at[starts[6]], at[starts[7]]};
        for (int pole = 0; pole < POLES; pole++) {
            rest -= lows[pole];
            lows[pole] += share * rest;
        }
        for (int lane = 0; t >= settling_frames && lane < LANES; lane++)
            out[starts[lane] + t] = rest[lane];
    }
}
