#include "core/restorers/declick/fit/music.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"

static const double RUMBLE_HZ = 60, RUMBLE_SHARE = 0.02; /* rumble raises the floor only as far as rounding needs */
static const double DITHER_POWER = 0.25;                 /* of triangular dither with its rounding, in squared steps */
static const double LEAST_FLOOR = 1e-13;                 /* 100 dB under the working level */

/* A voice's or a trumpet's peaks come again within a period. */
static const double RIVAL_SECONDS = 0.015;
static const float SUMMIT_OVER_RIVALS = 1.3F;

/* Squares are capped at this many times their mean, which takes 3% from Gaussian noise. */
static const float OUTLIER_CAP = 6, CAP_CORRECTION = 1.03F, SETTLED_SHARE = 0.85F;
enum { MOST_CAPPINGS = 8, FILTER_RUN = 64, FILTER_PADDING = 2 * WAVE_MOST_FRAMES };

void music_open(Music *music, Arena *arena, Track *track, MusicScale scale, const Manner *manner, CpuLevel cpu)
{
    const double rate_hz = track->rate_hz;
    const int order = clamp_int(frames_in(scale.memory_seconds, rate_hz), 16, AR_MOST_ORDER);
    const int size = fft_size_near(scale.window_seconds * rate_hz + order);
    const int hop = divide_up(frames_in(scale.hop_seconds, rate_hz), FILTER_RUN) * FILTER_RUN;
    *music = (Music){
        .ar = ar_kernels(cpu),
        .lanes = lanes_kernels(cpu),
        .kernels = click_kernels(cpu),
        .cpu = cpu,
        .track = track,
        .order = order,
        .hop = min_int(hop, MUSIC_MOST_HOP),
        .flank = max_int(frames_in(manner->flank_seconds, rate_hz), FILTER_RUN),
        .floor_share = manner->floor_share,
        .filter = ARENA_NEW(arena, float, order + 1 + 2 * FILTER_PADDING) + FILTER_PADDING,
        .residual = ARENA_NEW(arena, float, track->frames + 2 * TRACK_MARGIN) + TRACK_MARGIN,
        .correlator = correlator_open(size - order, size, cpu, arena),
    };
    music->convolver = convolver_open(music->filter, order, cpu, arena);
}

void music_close(Music *music)
{
    correlator_close(&music->correlator);
    convolver_close(&music->convolver);
}

/* The window is centred on the block, or as near as the recording's ends allow. */
static const float *window_start(const Music *music, int from)
{
    const Track *track = music->track;
    const int centred = from + (music->hop - music->correlator.frames) / 2,
              last = track->real_to - music->correlator.frames;
    const int start =
        last < track->real_from ? (last + track->real_from) / 2 : clamp_int(centred, track->real_from, last);
    return track->mended + start;
}

/* In the window that was last correlated. */
static double rumble_power(const Music *music)
{
    const Correlator *correlator = &music->correlator;
    double rumble = crealf(correlator->spectrum[0]);
    for (int bin = 1; bin < RUMBLE_HZ * correlator->size / music->track->rate_hz; bin++)
        rumble += 2 * crealf(correlator->spectrum[bin]);
    return rumble / correlator->size;
}

void music_fit(Music *music, int from)
{
    double r[AR_MOST_ORDER + 1];
    correlator_run(&music->correlator, window_start(music, from), music->order, r);
    const double rumble = rumble_power(music);
    const double dither = DITHER_POWER * square(music->track->quantum);
    const double white = music->floor_share * (r[0] - (1 - RUMBLE_SHARE) * rumble) + dither + LEAST_FLOOR;
    music->power = r[0];
    r[0] += white;
    ar_schur(r, music->order, music->filter);
    music->floor_variance = white * music->ar.dot(music->filter, music->filter, music->order + 1);
    music->serial++;
    convolver_renew(&music->convolver);
}

void music_whiten(Music *music, int from)
{
    const int first = from - 2 * BURST_MOST_FRAMES - WAVE_LEAD - music->flank;
    const int beyond = max_int(WAVE_MOST_FRAMES + music->order, 2 * BURST_MOST_FRAMES + music->flank);
    const int count = from - first + music->hop + beyond + FILTER_RUN;
    edges_suit(music->track, first, first + count, music->filter, music->order, music->cpu);
    convolver_whiten(&music->convolver, music->track->mended + first, music->residual + first,
                     divide_up(count, FILTER_RUN) * FILTER_RUN);
}

void music_add(Music *music, const Click *click, float sign)
{
    float whitened[AR_MOST_ORDER + WAVE_MOST_FRAMES + FILTER_RUN];
    const int count = music->order + click->wave_frames, padded = divide_up(count, FILTER_RUN) * FILTER_RUN;
    music->ar.filter(music->filter, click->wave, click->wave_frames, -1, whitened, padded);
    music->ar.add_scaled(music->residual + click->wave_from, whitened, sign, count);
    music->ar.add_scaled(music->track->mended + click->wave_from, click->wave, sign, click->wave_frames);
}

float robust_power(const ClickKernels *kernels, const float *x, int count)
{
    count -= count % LANES;
    float power = kernels->capped_power(x, count, INFINITY), before = INFINITY;
    for (int pass = 0; pass < MOST_CAPPINGS && power < SETTLED_SHARE * before; pass++) {
        before = power;
        power = CAP_CORRECTION * kernels->capped_power(x, count, OUTLIER_CAP * before);
    }
    return power;
}

float music_variance(const Music *music, int from, int to)
{
    const float before = robust_power(&music->kernels, music->residual + from - music->flank, music->flank);
    const float after = robust_power(&music->kernels, music->residual + to, music->flank);
    const bool is_at_end = from - music->flank < music->track->real_from || to + music->flank > music->track->real_to;
    return (is_at_end ? max_float(before, after) : (before + after) / 2) + music->floor_variance;
}

bool music_has_lone_summit(const Track *track, int frame)
{
    const int reach = frames_in(RIVAL_SECONDS, track->rate_hz);
    const float *at = track->mended + frame;
    const float before = floats_peak(at - BURST_MOST_FRAMES / 2 - reach, reach);
    return fabsf(*at) > SUMMIT_OVER_RIVALS * max_float(before, floats_peak(at + BURST_MOST_FRAMES, reach));
}
