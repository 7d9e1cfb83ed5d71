#include "core/restorers/stable_pf/refine/refine.h"

#include <string.h>

#include "core/math/scalar.h"

static const double SPAN_SECONDS = 0.0058;  /* of the model: one period of 170 Hz */
static const double WINDOW_SECONDS = 0.093; /* 16 frames for each coefficient */
static const double LEVEL_SECONDS = 0.0045; /* longer than a click, and shorter than a drum's stroke */
enum { MOST_ORDER = 512, FRAMES_PER_COEFFICIENT = 12 };
static const double LEAST_BAND_POWER = 3e-7; /* against the window's mean, so that R fits in a float */

/* A spectrum with troughs deeper than this, against its mean, needs its correlations in double precision. */
static const double LEAST_QUICK_TROUGH = 1e-4;

/* How far past a block's ends its impulses reach. */
static int margin_of(const LongView *view)
{
    return view->order + view->level_frames + IMPULSE_MOST_FRAMES;
}

/* Returns the harmonic mean of the model's spectrum over its mean, or 0 if the recursion broke down. */
static double solve_model(LongView *view, double *r, bool is_quick)
{
    r[0] *= 1 + LEAST_BAND_POWER;
    const double excitation =
        is_quick ? ar_schur(r, view->order, view->a) : ar_levinson(&view->ar, r, view->order, view->a);
    return view->a[view->order] != 0 ? excitation / view->ar.dot(view->a, view->a, view->order + 1) / r[0] : 0;
}

static void fit_block(LongView *view, int64_t block)
{
    const int order = view->order, hop = view->hop_frames;
    const int64_t start = clamp_int(block * hop - hop / 2, 0, view->channel->frames - 2 * hop);
    double r[MOST_ORDER + 1];
    correlator_run(&view->correlator, view->mended + start, order, r);
    if (solve_model(view, r, true) < LEAST_QUICK_TROUGH) {
        ar_autocorrelation(&view->ar, view->mended + start, view->correlator.window, 2 * hop, order, view->scratch, r);
        solve_model(view, r, false);
    }
    for (int lag = 0; lag <= order; lag++)
        view->correlation[lag] = view->correlation[-lag] = view->ar.dot(view->a, view->a + lag, order + 1 - lag);
}

/* Fills `count` frames past one end by prediction, so that the end is no edge. `way` is 1 or -1. */
static void extend(const LongView *view, int64_t end, int way, int64_t count)
{
    for (int64_t i = 1; i <= count; i++) {
        float *next = view->mended + end + way * i, predicted = 0;
        view->ar.filter(next - way, view->a + 1, view->order, -way, &predicted, 1);
        *next = -predicted;
    }
}

static void whiten_block(LongView *view, int64_t block)
{
    const int order = view->order, reach = view->level_frames;
    const int count = view->hop_frames + 2 * reach + IMPULSE_MOST_FRAMES;
    view->origin = block * view->hop_frames - reach;
    const int64_t last = view->channel->frames - 1;
    extend(view, 0, -1, order - view->origin);
    extend(view, last, 1, min_int(view->origin + count + order - last, margin_of(view)));
    ar_whiten(&view->ar, view->a, order, view->mended + view->origin, view->errors, count + order);
    ar_whiten_transposed(&view->ar, view->a, order, view->errors, view->pulls, count);
}

void view_turn_to(LongView *view, int64_t block)
{
    fit_block(view, block);
    whiten_block(view, block);
}

void view_mend(LongView *view, int64_t frame, float sample)
{
    const int64_t place = frame - view->origin;
    const int order = view->order;
    const float change = sample - view->mended[frame];
    if (change == 0)
        return;
    view->mended[frame] = sample;
    view->ar.add_scaled(view->errors + place, view->a, change, order + 1);
    view->ar.add_scaled(view->pulls + place - order, view->correlation - order, change, 2 * order + 1);
}

LongView view_new(const Channel *channel)
{
    Arena *arena = channel->arena;
    LongView view = {.channel = channel, .ar = ar_kernels(channel->cpu)};
    view.hop_frames = (int)min_int(llround(WINDOW_SECONDS / 2 * channel->rate_hz), channel->frames / 2);
    view.order = (int)min_int(llround(fmin(SPAN_SECONDS * channel->rate_hz, MOST_ORDER)),
                              2 * view.hop_frames / FRAMES_PER_COEFFICIENT);
    view.level_frames = (int)ceil(LEVEL_SECONDS * channel->rate_hz);
    const int margin = margin_of(&view), padding = view.hop_frames + margin;
    view.mended = ARENA_NEW(arena, float, channel->frames + 2 * padding) + padding;
    view.a = ARENA_NEW(arena, float, view.order + 1);
    view.correlation = ARENA_NEW(arena, float, 2 * view.order + IMPULSE_MOST_FRAMES) + view.order;
    view.errors = ARENA_NEW(arena, float, view.hop_frames + 2 * margin);
    view.pulls = ARENA_NEW(arena, float, view.hop_frames + 3 * margin) + margin;
    view.correlator =
        correlator_open(2 * view.hop_frames, fft_size_at_least(2 * view.hop_frames + view.order), channel->cpu, arena);
    view.scratch = ARENA_NEW(arena, double, 2 * view.hop_frames + view.order);
    memcpy(view.mended, channel->samples, channel->frames * sizeof(float));
    return view;
}

void view_close(LongView *view)
{
    correlator_close(&view->correlator);
}
