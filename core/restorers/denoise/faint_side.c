#include "core/restorers/denoise/faint_side.h"

#include "core/math/fourier/stft.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double WINDOW_SECONDS = 0.046;

/* Each array holds the two parts of its bins in turn. */
WIDE static void take_shares(const float *heard, const float *removed, int bins, float *restrict side)
{
    for (int k = 0; k < 2 * bins; k += 2) {
        const float in_step = heard[k] * removed[k] + heard[k + 1] * removed[k + 1];
        const float own = side[k] * side[k] + side[k + 1] * side[k + 1];
        const float share = in_step / (max_float(heard[k] * heard[k] + heard[k + 1] * heard[k + 1], own) + 1e-30F);
        side[k] *= min_float(max_float(share, 0), 1);
        side[k + 1] *= min_float(max_float(share, 0), 1);
    }
}

bool faint_side_follow(const Segment *segment, const Axes *axes, Watch watch, const Removal *removal)
{
    enum { HEARD, REMOVED, SIDE, SOURCES };
    const int64_t frames = segment->signal.frames;
    const int size = fft_size_near(WINDOW_SECONDS * segment->recording.rate_hz);
    const StftShape shape = {STFT_SINE, size, size / 2};
    const Arena mark = *segment->arena;
    float *heard = ARENA_RAW(segment->arena, float, frames), *side = ARENA_RAW(segment->arena, float, frames);
    axes_project(axes, 0, &segment->signal, heard);
    axes_project(axes, 1, &segment->signal, side);
    const float *const sources[SOURCES] = {heard, removal->removed[0], side};
    float complex *slices[SOURCES];
    for (int i = 0; i < SOURCES; i++)
        slices[i] = ARENA_RAW(segment->arena, float complex, fft_bins(size));
    Stft *stft = stft_new(shape, segment->cpu);
    const int64_t count = stft_slice_count(shape, frames);
    int64_t t = 0;
    for (; t < count && watch_report(&watch, (double)t / (double)count); t++) {
        const int64_t start = stft_slice_start(shape, t);
        if (start < segment->own_from - 3 * size || start > segment->own_to + 2 * size)
            continue;
        for (int i = 0; i < SOURCES; i++)
            stft_analyse(stft, sources[i], frames, start, slices[i]);
        take_shares((float *)slices[HEARD], (float *)slices[REMOVED], fft_bins(size), (float *)slices[SIDE]);
        stft_synthesise(stft, slices[SIDE], start, removal->removed[1], frames);
    }
    stft_free(stft);
    arena_rewind(segment->arena, mark);
    return t == count;
}
