#include "core/restorers/declick/judge/signs.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/restorers/declick/fit/music.h"
#include "core/restorers/declick/judge/parts.h"
#include "core/restorers/declick/judge/twins.h"

/* Times from a click's start if negative, and from its end if positive, in seconds. */
typedef struct {
    double from, to;
} Interval;

static const Interval BEFORE = {-0.020, -0.002}, JUST_BEFORE = {-0.007, -0.0008};
static const Interval JUST_AFTER = {0.0006, 0.0037}, FLANK_AFTER = {0.0008, 0.007}, AFTER = {0.002, 0.009};
static const Interval LATER = {0.006, 0.020}, WELL_AFTER = {0.020, 0.040};

/* The periods of the voices and brass whose pulses look like clicks: 70 to 800 Hz. */
static const double SHORTEST_PERIOD_SECONDS = 0.00125, LONGEST_PERIOD_SECONDS = 0.0143;
static const double PEAK_SECONDS = 0.0005, SKIRT_SECONDS = 0.005; /* on each side of the whitened peak */
static const double STEP_SECONDS = 0.001, CROWD_SECONDS = 0.1;
static const float CROWD_SIZES = 0.5F; /* in bels: an event smaller by more than this is not of the crowd */
static const int PART_OF_BAND[LANES] = {PART_BASS, PART_BASS, PART_MIDDLE, PART_MIDDLE,
                                        PART_TOP,  PART_TOP,  PART_TOP,    PART_TOP};
static const double MILLISECOND = 0.001;
static const float SILENT_POWER = 1e-13F;
enum { ECHO_LEAD = 8, ECHO_FRAMES = 24, MOST_LAGS = 768, ROUGH_REACH = TRACK_MARGIN / 4 };
enum { USUAL_PLACES = 64, USUAL_FRAMES = 256, CROWD_VOTERS = 256 };

typedef struct {
    Levels levels;
    const Track *track;
    ArKernels ar;
    float power;       /* of the whole mended track */
    float usual_rough; /* the median power of the whitened signal */
} Scene;

static float rough_power(const Scene *scene, const Click *click, Interval interval)
{
    const Track *track = scene->track;
    const int count = max_int(frames_in(interval.to - interval.from, track->rate_hz), LANES);
    const int from = (interval.from < 0 ? click->from : click->to) + frames_in(interval.from, track->rate_hz);
    const int last = min_int(track->real_to, track->frames + ROUGH_REACH) - count;
    return robust_power(&scene->levels.kernels,
                        track->rough + max_int(min_int(from, last), max_int(track->real_from, -ROUGH_REACH)), count) +
           SILENT_POWER;
}

static float usual_rough_power(const Scene *scene)
{
    const Track *track = scene->track;
    const int count = min_int(USUAL_FRAMES, track->frames);
    float powers[USUAL_PLACES];
    for (int i = 0; i < USUAL_PLACES; i++)
        powers[i] = robust_power(&scene->levels.kernels,
                                 track->rough + (int64_t)(track->frames - count) * i / USUAL_PLACES, count);
    return quantile_select(powers, USUAL_PLACES, 0.5) + SILENT_POWER;
}

/* Of the whitened signal, in excess of the calm on the quieter side. */
static void measure_skirts(const Scene *scene, int peak, float calm, float *values)
{
    const int core = frames_in(PEAK_SECONDS, scene->track->rate_hz),
              skirt = frames_in(SKIRT_SECONDS, scene->track->rate_hz);
    const float *middle = scene->track->rough + peak - core, *lead = middle - skirt, *tail = middle + 2 * core;
    const float own = scene->ar.dot(middle, middle, 2 * core) + SILENT_POWER;
    values[SIGN_LEAD] = sqrtf(max_float(scene->ar.dot(lead, lead, skirt) - calm * skirt, 0) / own);
    values[SIGN_TAIL] = sqrtf(max_float(scene->ar.dot(tail, tail, skirt) - calm * skirt, 0) / own);
}

/* A twin projects on the click's whitened waveform as the click itself does; a far larger event is no twin. */
WIDE static Echoes measure_echoes(const Scene *scene, int peak, int shortest, int longest)
{
    const float *pattern = scene->track->rough + peak - ECHO_LEAD;
    float before[MOST_LAGS], after[MOST_LAGS];
    const int lags = divide_up(longest - shortest, 64) * 64;
    scene->ar.filter(pattern + shortest, pattern, ECHO_FRAMES, 1, after, lags);
    scene->ar.filter(pattern - shortest - (lags - 1), pattern, ECHO_FRAMES, 1, before, lags);
    const float scale = 1 / (scene->ar.dot(pattern, pattern, ECHO_FRAMES) + SILENT_POWER);
    float both[MOST_LAGS], either[MOST_LAGS];
    scene->levels.kernels.liken(before, lags, scale);
    scene->levels.kernels.liken(after, lags, scale);
    for (int lag = 1; lag < lags - 1; lag++) { /* a period need not be a whole number of frames, nor quite steady */
        const float early = before[lags - 1 - lag],
                    late = max_float(after[lag], max_float(after[lag - 1], after[lag + 1]));
        both[lag] = min_float(early, late);
        either[lag] = max_float(early, late);
    }
    return (Echoes){true, peak, floats_peak(both + 1, lags - 2), floats_peak(either + 1, lags - 2), NAN};
}

static void measure_rough(const Scene *scene, Click *click, float *values)
{
    const Track *track = scene->track;
    const int peak = click->from + floats_peak_index(track->rough + click->from, click->to - click->from + 1);
    const int shortest = frames_in(SHORTEST_PERIOD_SECONDS, track->rate_hz),
              longest = frames_in(LONGEST_PERIOD_SECONDS, track->rate_hz);
    const float height = square(track->rough[peak]) + SILENT_POWER;
    const float before = rough_power(scene, click, values[SIGN_AT_START] ? WELL_AFTER : JUST_BEFORE);
    const float after = rough_power(scene, click, FLANK_AFTER);
    values[SIGN_PROMINENCE] = bels(height / max_float(before, after));
    values[SIGN_BUSTLE] = bels(max_float(before, after) / scene->usual_rough);
    measure_skirts(scene, peak, min_float(before, after), values);
    values[SIGN_EARLY_RISE] = bels(rough_power(scene, click, JUST_AFTER) / before);

    const float early =
        square(floats_peak(track->rough + click->from - longest, longest - shortest / 2)) + SILENT_POWER;
    const float late =
        square(floats_peak(track->rough + click->to + shortest / 2, longest - shortest / 2)) + SILENT_POWER;
    values[SIGN_RIVAL] = bels(height / min_float(early, late));
    values[SIGN_WORST_RIVAL] = bels(height / max_float(early, late));
    if (!click->echoes.is_measured || click->echoes.frame != peak)
        click->echoes = measure_echoes(scene, peak, shortest, longest);
    values[SIGN_ECHO] = click->echoes.both_sides;
    values[SIGN_LONE_ECHO] = click->echoes.either_side;
}

static void level_in(const Scene *scene, const Click *click, Interval interval, Octet *power)
{
    levels_between(&scene->levels, interval.from < 0 ? click->from : click->to, interval.from, interval.to, power);
}

static void measure_heights(const Octet *own, const Octet *before, const Octet *after, float *values)
{
    float wave[WAVE_PARTS] = {0}, music[WAVE_PARTS] = {0};
    for (int band = 0; band < LANES; band++) {
        wave[PART_OF_BAND[band]] += (*own)[band];
        music[PART_OF_BAND[band]] += (*before)[band] + (*after)[band];
    }
    for (int part = 0; part < WAVE_PARTS; part++)
        values[SIGN_PART_HEIGHT + part] = bels(wave[part] / music[part]);
}

/* A band counts by click / (click + music before), so the bands that the click dominates decide. */
static void measure_bands(const Scene *scene, const Click *click, Signs *signs)
{
    float *values = signs->values;
    Octet own, before, under, after, later, well_after;
    levels_of_click(&scene->levels, click, &own);
    level_in(scene, click, values[SIGN_AT_START] ? WELL_AFTER : BEFORE, &before);
    levels_between(&scene->levels, click->from, 0, (click->to - click->from) / scene->track->rate_hz + MILLISECOND,
                   &under);
    level_in(scene, click, AFTER, &after);
    level_in(scene, click, LATER, &later);
    level_in(scene, click, WELL_AFTER, &well_after);
    measure_heights(&own, &before, &after, values);

    Octet weights = own / (own + before);
    float weight = 0, whole = 0, late_rise = 0, broad_rise = 0;
    for (int band = 0; band < LANES; band++) {
        weight += weights[band];
        whole += own[band];
        late_rise = max_float(late_rise, later[band] / before[band]);
    }
    weights /= weight;
    for (int band = 0; band < LANES; band++) {
        const float rise = bels(after[band] / before[band]);
        broad_rise += rise / LANES;
        values[SIGN_RISE] += weights[band] * rise;
        values[SIGN_FALL] += weights[band] * bels(after[band] / well_after[band]);
        values[SIGN_LEFTOVER] += weights[band] * bels(under[band] / max_float(before[band], after[band]));
        signs->spectrum[band] = bels(own[band] / whole);
    }
    values[SIGN_BROAD_RISE] = broad_rise;
    values[SIGN_LATE_RISE] = bels(late_rise);
}

static void measure_wave(const Scene *scene, const Click *click, float *values)
{
    const Track *track = scene->track;
    const double millisecond = MILLISECOND * track->rate_hz, energy = click_energy(click);
    float steps[WAVE_MOST_FRAMES];
    steps[0] = click->wave[0];
    for (int t = 1; t < click->wave_frames; t++)
        steps[t] = click->wave[t] - click->wave[t - 1];
    const double slope = floats_energy(steps, click->wave_frames);
    const int reach = frames_in(AFTER.to, track->rate_hz);
    const float *near = track->mended + click->from - reach;
    const float local_power = scene->ar.dot(near, near, 2 * reach) / (2 * reach) + SILENT_POWER;
    values[SIGN_ODDITY] = -bels(click->shape_prior);
    values[SIGN_FREEDOM] = bels(1 + click->freedom);
    values[SIGN_EVIDENCE] = bels(click->evidence);
    values[SIGN_LENGTH] = bels((click->to - click->from) / millisecond + 0.05);
    values[SIGN_DULLNESS] = bels(energy / (slope * square(millisecond)));
    values[SIGN_SIZE] = bels(energy / (millisecond * scene->power));
    values[SIGN_LOCAL_SIZE] = bels(energy / (millisecond * local_power));
    values[SIGN_AT_START] = click->from + frames_in(JUST_BEFORE.from, track->rate_hz) < track->real_from;
}

/* An edge of a sawtooth stays where it went, and taking a wave from it adds as much as it removes. */
static void measure_effect(const Scene *scene, const Click *click, float *values)
{
    const Track *track = scene->track;
    const int count = frames_in(STEP_SECONDS, track->rate_hz);
    const double step = fabs(floats_sum(track->noisy + click->to + count / 2, count) -
                             floats_sum(track->noisy + click->from - count, count)) /
                        count;
    values[SIGN_STEP] = step / (step + floats_peak(click->wave, click->wave_frames));
    const float *noisy = track->noisy + click->wave_from, *mended = track->mended + click->wave_from;
    values[SIGN_RELIEF] = bels((scene->ar.dot(noisy, noisy, click->wave_frames) + SILENT_POWER) /
                               (scene->ar.dot(mended, mended, click->wave_frames) + SILENT_POWER));
}

static void measure_parts(const Scene *scene, const Click *click, float *values)
{
    Parts parts;
    parts_split(click, scene->track->rate_hz, &parts);
    const float *mended = scene->track->mended + click->wave_from;
    const float whole = scene->ar.dot(click->wave, click->wave, click->wave_frames) + SILENT_POWER;
    for (int part = 0; part < WAVE_PARTS; part++) {
        const float *wave = parts.waves[part];
        const float energy = scene->ar.dot(wave, wave, click->wave_frames) + SILENT_POWER;
        const float left = scene->ar.dot(wave, mended, click->wave_frames);
        values[SIGN_PART_SIZE + part] = bels(energy / whole);
        values[SIGN_PART_RELIEF + part] = left / (fabsf(left) + energy);
    }
}

/* A ratchet's or a shaker's ticks come in bursts. */
static float measure_crowd(const Track *track, const Signs *signs, int index)
{
    const float least = signs[index].values[SIGN_SIZE] - CROWD_SIZES;
    const int reach = frames_in(CROWD_SECONDS, track->rate_hz), from = track->clicks[index].from;
    const int stride = divide_up(track->count, CROWD_VOTERS);
    int near = 0, all = 0;
    for (int i = index - 1; i >= 0 && track->clicks[i].from > from - reach; i--)
        near += signs[i].values[SIGN_SIZE] > least;
    for (int i = index + 1; i < track->count && track->clicks[i].from < from + reach; i++)
        near += signs[i].values[SIGN_SIZE] > least;
    for (int i = 0; i < track->count; i += stride)
        all += signs[i].values[SIGN_SIZE] > least;
    return bels((1 + near) / (1 + all * stride * fmin(2.0 * reach / track->frames, 1)));
}

Signs *signs_measure(Track *track, CpuLevel cpu, Arena *arena)
{
    Signs *signs = ARENA_NEW(arena, Signs, track->count + 1);
    if (track->count == 0)
        return signs;
    Scene scene = {levels_measure(track, cpu, arena), track, ar_kernels(cpu), 0, 0};
    scene.usual_rough = usual_rough_power(&scene);
    scene.power = scene.ar.dot(track->mended, track->mended, track->frames) / track->frames + SILENT_POWER;
    for (int i = 0; i < track->count; i++) {
        measure_wave(&scene, &track->clicks[i], signs[i].values);
        measure_rough(&scene, &track->clicks[i], signs[i].values);
        measure_bands(&scene, &track->clicks[i], &signs[i]);
        measure_effect(&scene, &track->clicks[i], signs[i].values);
        measure_parts(&scene, &track->clicks[i], signs[i].values);
    }
    for (int i = 0; i < track->count; i++)
        signs[i].values[SIGN_CROWD] = measure_crowd(track, signs, i);
    twins_compare(track, signs, cpu, arena);
    family_compare(signs, track->count, track->frames / track->rate_hz, cpu, arena);
    return signs;
}
