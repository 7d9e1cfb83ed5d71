#include "core/restorers/denoise/network/features.h"

#include "core/math/floats.h"
#include "core/math/wide.h"

enum { NEAR_STEPS = 3, FAR_STEPS = 14, MOMENT_SLICES = 16, TICK_REACH = 8 };

/* How far a band's mean, peaks and valleys lie from its typical level; how it flickers; how well its notes are held;
 * how fast it rises; and how much of it was clicks. */
enum { MEAN, LONG_TYPICAL, LONG_MEAN, VALLEYS, FLICKER, LONG_FLICKER, HELD, RISE, CLICKS };

static float limited(float difference)
{
    return min_float(max_float(difference, -12), 12) / 3;
}

/* `weight` × (a - b), where a plane with fewer rows is stretched, into one feature of each row of `features`. */
static void put_difference(Plane features, int feature, Plane a, Plane b, float weight)
{
    for (int row = 0; row < features.rows; row++) {
        const float *first = plane_row(a, row / (features.rows / a.rows));
        const float *second = plane_row(b, row / (features.rows / b.rows));
        float *restrict values = plane_row(features, row) + feature * BANDS;
        for (int band = 0; band < BANDS; band++)
            values[band] = weight * (first[band] - second[band]);
    }
}

static Plane even_plane(Arena *arena, float value)
{
    const Plane plane = plane_new(arena, 1, BANDS);
    for (int band = 0; band < BANDS; band++)
        plane.values[band] = value;
    return plane;
}

WIDE static Plane limit_all(Plane plane)
{
    for (int i = 0; i < plane_size(plane); i++)
        plane.values[i] = limited(plane.values[i]);
    return plane;
}

/* The size of each change of level into the last row of each run of `stride`. */
WIDE static Plane changes(Arena *arena, Plane levels, int stride)
{
    const Plane sizes = plane_raw(arena, levels.rows / stride, levels.columns);
    for (int row = 0; row < sizes.rows; row++) {
        const int last = (row + 1) * stride - 1;
        const float *now = plane_row(levels, last), *before = plane_row(levels, last - 1);
        float *restrict values = plane_row(sizes, row);
        for (int cell = 0; cell < sizes.columns; cell++)
            values[cell] = min_float(fabsf(now[cell] - before[cell]), 5);
    }
    return sizes;
}

/* The higher of the floors behind and ahead, which follows a fade or a splice at once. */
static void find_floor(Arena *arena, Plane levels, Plane floor)
{
    const Plane behind = plane_lowest(arena, levels, -FAR_STEPS), ahead = plane_lowest(arena, levels, FAR_STEPS);
    for (int i = 0; i < plane_size(floor); i++)
        floor.values[i] = max_float(behind.values[i], ahead.values[i]);
}

static Plane cells_at(const Network *network, ScaleName name, const float *samples, int steps)
{
    const Slicing slicing = {&network->scales[name], steps * network->step_frames, 0};
    return cells_of(network->arena, slicing, samples, network->faintest, NULL);
}

static void hear_middle(const Network *network, Hearing *hearing)
{
    Arena *arena = network->arena;
    const LaneKernels *lanes = &network->lanes;
    const Scale *scale = &network->scales[SCALE_MIDDLE];
    const Plane *textures = hearing->textures, zero = even_plane(arena, 0);
    const Plane cells = cells_at(network, SCALE_MIDDLE, hearing->passage.samples, hearing->passage.steps);
    const Plane means = cells_gather(arena, scale, cells), mean = plane_pooled(arena, means, 2);
    const Plane steps = plane_smooth(arena, plane_pooled(arena, cells, 2 * STEP_MOMENTS), 1, 0);
    find_floor(arena, plane_to_log(lanes, steps), hearing->floors[SCALE_MIDDLE]);

    const Plane levels = plane_to_log(lanes, cells);
    put_difference(hearing->typical, 0, cells_gather(arena, scale, plane_pooled(arena, levels, 2)), zero, 1);
    put_difference(textures[MEAN], 0, plane_log(arena, lanes, mean), hearing->typical, 1);
    put_difference(textures[FLICKER], 0, cells_gather(arena, scale, changes(arena, levels, 2)), even_plane(arena, 1),
                   3);

    const Plane clicked = cells_at(network, SCALE_MIDDLE, hearing->passage.clicks, hearing->passage.steps);
    const Plane clicks = cells_gather(arena, scale, plane_pooled(arena, clicked, 2));
    for (int row = 0; row < mean.rows; row++)
        for (int band = 0, i = row * BANDS; band < BANDS; band++, i++) {
            textures[RISE].values[i] = plane_row(means, 2 * row + 1)[band] / plane_row(means, 2 * row)[band];
            clicks.values[i] = clicks.values[i] / mean.values[i] + 0.002F;
        }
    plane_to_log(lanes, textures[RISE]);
    put_difference(textures[CLICKS], 0, plane_to_log(lanes, clicks), even_plane(arena, -6), 0.5F);
}

WIDE static void hear_long(const Network *network, Hearing *hearing)
{
    Arena *arena = network->arena;
    const LaneKernels *lanes = &network->lanes;
    const Scale *scale = &network->scales[SCALE_LONG];
    const Plane *textures = hearing->textures, typical = hearing->typical;
    const Plane cells = cells_at(network, SCALE_LONG, hearing->passage.samples, hearing->passage.steps);
    const Plane steps = plane_smooth(arena, plane_pooled(arena, cells, 2), 1, 1);
    find_floor(arena, plane_to_log(lanes, steps), hearing->floors[SCALE_LONG]);
    put_difference(textures[LONG_MEAN], 0, plane_to_log(lanes, cells_gather(arena, scale, cells)), typical, 1);

    const Plane inverse = plane_smooth(arena, cells, 0, 1);
    for (int i = 0; i < plane_size(inverse); i++)
        inverse.values[i] = 1 / inverse.values[i];
    const Plane valleys = cells_gather(arena, scale, inverse);
    for (int i = 0; i < plane_size(valleys); i++)
        valleys.values[i] = 1 / valleys.values[i];
    put_difference(textures[VALLEYS], 0, plane_to_log(lanes, valleys), typical, 1);

    const Plane held = plane_to_log(lanes, plane_smooth(arena, cells, 2, 0)), peaks = plane_smooth(arena, held, 0, 4);
    for (int i = 0; i < plane_size(peaks); i++)
        peaks.values[i] = fabsf(held.values[i] - peaks.values[i]);
    put_difference(textures[HELD], 0, cells_gather(arena, scale, peaks), even_plane(arena, 0), 3);

    const Plane levels = plane_to_log(lanes, cells), flicker = cells_gather(arena, scale, changes(arena, levels, 1));
    put_difference(textures[LONG_TYPICAL], 0, cells_gather(arena, scale, levels), typical, 1);
    put_difference(textures[LONG_FLICKER], 0, flicker, even_plane(arena, 1), 3);
}

/* Each row's mean, in all its bands. */
static Plane band_means(Arena *arena, Plane levels)
{
    const Plane means = plane_new(arena, levels.rows, BANDS);
    for (int row = 0; row < levels.rows; row++) {
        const float mean = (float)(floats_sum(plane_row(levels, row), BANDS) / BANDS);
        for (int band = 0; band < BANDS; band++)
            plane_row(means, row)[band] = mean;
    }
    return means;
}

/* The highest mean level of any band within reach of each step, less 6, in all bands. */
static Plane loudest_near(Arena *arena, Plane level, Plane mean_over_level)
{
    const Plane loudest = plane_new(arena, level.rows, BANDS);
    for (int step = 0; step < level.rows; step++) {
        float most = -INFINITY;
        const int64_t end = min_int(step + FAR_STEPS + 1, level.rows) * BANDS;
        for (int64_t i = max_int(step - FAR_STEPS, 0) * BANDS; i < end; i++)
            most = max_float(most, level.values[i] + mean_over_level.values[i]);
        for (int band = 0; band < BANDS; band++)
            plane_row(loudest, step)[band] = most - 6;
    }
    return loudest;
}

static void describe_steps(const Network *network, const float *given, const Hearing *hearing, Plane features)
{
    Arena *arena = network->arena;
    const Plane level = hearing->level, zero = even_plane(arena, 0);
    const int steps = level.rows;
    Plane usual[TEXTURES];
    int feature = 0;
    for (; feature < TEXTURES; feature++) {
        usual[feature] = plane_pooled(arena, hearing->textures[feature], STEP_MOMENTS);
        put_difference(features, feature, usual[feature], zero, 1);
    }
    const Plane least = plane_new(arena, steps, BANDS), most = plane_new(arena, steps, BANDS);
    const Plane valleys = plane_new(arena, steps, BANDS), before = plane_new(arena, steps, BANDS);
    const Plane floor = plane_new(arena, steps, BANDS), sample = plane_new(arena, steps, BANDS);
    find_floor(arena, level, floor);
    for (int step = 0; step < steps; step++)
        for (int band = 0, i = step * BANDS; band < BANDS; band++, i++) {
            const float *moments = plane_row(hearing->typical, step * STEP_MOMENTS) + band;
            least.values[i] = most.values[i] = moments[0];
            for (int moment = 1; moment < STEP_MOMENTS; moment++) {
                least.values[i] = min_float(least.values[i], moments[moment * BANDS]);
                most.values[i] = max_float(most.values[i], moments[moment * BANDS]);
            }
            valleys.values[i] = level.values[i] + usual[VALLEYS].values[i];
            before.values[i] = plane_row(level, step - 1)[band];
            sample.values[i] = given ? given[band] : level.values[i];
            hearing->noise.values[i] =
                given ? min_float(given[band], level.values[i]) : (floor.values[i] + level.values[i]) / 2;
        }
    const Plane others[] = {least,
                            most,
                            plane_lowest(arena, level, -NEAR_STEPS),
                            plane_lowest(arena, level, NEAR_STEPS),
                            plane_lowest(arena, level, -FAR_STEPS),
                            plane_lowest(arena, level, FAR_STEPS),
                            plane_lowest(arena, valleys, -FAR_STEPS),
                            plane_lowest(arena, valleys, FAR_STEPS),
                            cells_gather(arena, &network->scales[SCALE_LONG], hearing->floors[SCALE_LONG]),
                            before};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        put_difference(features, feature++, others[i], level, 1);
    put_difference(features, feature++, loudest_near(arena, level, usual[MEAN]), level, 0.5F);
    put_difference(features, feature++, level, band_means(arena, level), 0.5F);
    put_difference(features, feature++, floor, band_means(arena, floor), 0.5F);
    put_difference(features, feature++, sample, level, 1);
    put_difference(features, feature, even_plane(arena, given ? 3 : 0), zero, 1);
}

Plane features_slow(const Network *network, const float *given, Hearing *hearing)
{
    Arena *arena = network->arena;
    const int steps = hearing->passage.steps;
    hearing->typical = plane_new(arena, steps * STEP_MOMENTS, BANDS);
    for (int i = 0; i < TEXTURES; i++)
        hearing->textures[i] = plane_new(arena, steps * STEP_MOMENTS, BANDS);
    for (int name = 0; name < SCALE_SHORT; name++)
        hearing->floors[name] = plane_new(arena, steps, network->scales[name].cell_count);
    hearing->noise = plane_new(arena, steps, BANDS);
    const Plane features = plane_new(arena, steps, SLOW_FEATURES * BANDS);
    Arena mark = *arena;
    hear_middle(network, hearing);
    arena_rewind(arena, mark);
    hearing->level = plane_pooled(arena, hearing->typical, STEP_MOMENTS);
    mark = *arena;
    hear_long(network, hearing);
    describe_steps(network, given, hearing, features);
    arena_rewind(arena, mark);
    return limit_all(features);
}

/* How far the mean and the peak of each moment's short slices stand over their typical level. */
WIDE static void put_spikiness(const Network *network, Plane cells, Plane features, int feature)
{
    Arena *arena = network->arena;
    const Plane slices = plane_smooth(arena, cells, 0, 1), peaks = plane_new(arena, features.rows, cells.columns);
    for (int row = 0; row < slices.rows; row++) {
        float *restrict peak = plane_row(peaks, row / MOMENT_SLICES);
        const float *powers = plane_row(slices, row);
        for (int cell = 0; cell < cells.columns; cell++)
            peak[cell] = max_float(peak[cell], powers[cell]);
    }
    const Plane parts[] = {plane_to_log(&network->lanes, plane_pooled(arena, slices, MOMENT_SLICES)),
                           plane_to_log(&network->lanes, peaks)};
    const Plane typical = plane_pooled(arena, plane_to_log(&network->lanes, slices), MOMENT_SLICES);
    for (int row = 0; row < features.rows; row++)
        for (int part = 0; part < 2; part++)
            for (int band = 0; band < BANDS; band++) {
                const int cell = network->scales[SCALE_SHORT].nearest[band];
                plane_row(features, row)[(feature + part) * BANDS + band] =
                    plane_row(parts[part], row)[cell] - plane_row(typical, row)[cell];
            }
}

Plane features_fast(const Network *network, const Hearing *hearing, int first, Plane noise, Plane cells)
{
    const Plane features = plane_new(network->arena, noise.rows, FAST_FEATURES * BANDS);
    const Arena mark = *network->arena;
    const Plane zero = even_plane(network->arena, 0);
    put_difference(features, 0, plane_part(hearing->typical, first, noise.rows), noise, 1);
    for (int i = 0; i < TEXTURES; i++)
        put_difference(features, 1 + i, plane_part(hearing->textures[i], first, noise.rows), zero, 1);
    put_spikiness(network, cells, features, 1 + TEXTURES);
    arena_rewind(network->arena, mark);
    return limit_all(features);
}

static Plane zone_powers(Arena *arena, Plane cells)
{
    const Plane zones = plane_new(arena, cells.rows, ZONES);
    for (int i = 0; i < plane_size(zones); i++)
        for (int cell = 0; cell < ZONE_CELLS; cell++)
            zones.values[i] += cells.values[i * ZONE_CELLS + cell] / ZONE_CELLS;
    return zones;
}

Plane features_ticks(const Network *network, Plane heard, Plane left, Plane clicks)
{
    Arena *arena = network->arena;
    const Plane features = plane_new(arena, TICK_SLICES * TICK_SIGNS * ZONES, heard.rows);
    const Plane signs[TICK_SIGNS] = {zone_powers(arena, heard), zone_powers(arena, left), zone_powers(arena, clicks)};
    for (int i = 0; i < plane_size(signs[2]); i++)
        signs[2].values[i] = signs[2].values[i] / signs[0].values[i] + 0.01F;
    for (int sign = 0; sign < TICK_SIGNS; sign++) {
        const Plane levels = plane_to_log(&network->lanes, signs[sign]);
        const float *usual = sign < 2 ? plane_smooth(arena, levels, TICK_REACH, 0).values : NULL;
        for (int i = 0; i < plane_size(levels); i++)
            levels.values[i] = limited(usual ? 3 * (levels.values[i] - usual[i]) : levels.values[i] + 4);
        for (int near = 0; near < TICK_SLICES; near++)
            for (int zone = 0; zone < ZONES; zone++) {
                float *values = plane_row(features, (near * TICK_SIGNS + sign) * ZONES + zone);
                for (int slice = 0; slice < heard.rows; slice++)
                    values[slice] = plane_row(levels, slice + near - TICK_SLICES / 2)[zone];
            }
    }
    return features;
}
