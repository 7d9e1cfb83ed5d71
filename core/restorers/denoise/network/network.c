/* The slow half finds the noise, the fast half follows the music, and three heads take the noise out in turn: between
 * the notes, then around them, then the ticks. */
#include "core/restorers/denoise/network/network.h"

#include <string.h>

#include "core/math/floats.h"
#include "core/restorers/denoise/network/features.h"
#include "core/restorers/denoise/network/heads.h"
#include "core/restorers/denoise/network/trunk.h"

static const double FAINTEST_SHARE = 1e-10, LEAST_POWER = 1e-12;

Network *network_open(int short_size, double power, CpuLevel cpu, Arena *arena)
{
    Network *network = ARENA_NEW(arena, Network, 1);
    network->weights = weights_built_in();
    network->kernels = network_kernels(cpu);
    network->lanes = lanes_kernels(cpu);
    network->cpu = cpu;
    network->step_frames = STEP_SHORTS * short_size;
    network->faintest = (float)(FAINTEST_SHARE * fmax(power, LEAST_POWER));
    network->arena = arena;
    for (ScaleName name = 0; name < SCALES; name++)
        scale_open(&network->scales[name], name, short_size, cpu, arena);
    return network;
}

void network_close(Network *network)
{
    for (ScaleName name = 0; name < SCALES; name++)
        scale_close(&network->scales[name]);
}

void network_measure(const Network *network, Passage passage, float levels[BANDS])
{
    Arena *arena = network->arena;
    const Slicing slicing = {&network->scales[SCALE_MIDDLE], passage.steps * network->step_frames, 0};
    const Plane cells =
        plane_to_log(&network->lanes, cells_of(arena, slicing, passage.samples, network->faintest, NULL));
    const Plane bands = cells_gather(arena, slicing.scale, plane_pooled(arena, cells, cells.rows));
    memcpy(levels, bands.values, BANDS * sizeof *levels);
}

Hearing network_hear(const Network *network, Passage passage, const float *given)
{
    Hearing hearing = {.passage = passage, .told = plane_new(network->arena, passage.steps, FAST_WIDTH * BANDS)};
    const Plane features = features_slow(network, given, &hearing);
    const Arena mark = *network->arena;
    const Plane slow = trunk_run(network, &network->weights.slow, features, (Plane){0});
    for (int step = 0; step < passage.steps; step++) {
        for (int band = 0; band < BANDS; band++)
            plane_row(hearing.noise, step)[band] += 2 * plane_row(slow, step)[band];
        memcpy(plane_row(hearing.told, step), plane_row(slow, step) + BANDS, hearing.told.columns * sizeof(float));
    }
    arena_rewind(network->arena, mark);
    return hearing;
}

static Plane by_moment(Arena *arena, Plane steps, const Cleaning *cleaning)
{
    const Plane moments = plane_raw(arena, cleaning->steps * STEP_MOMENTS, steps.columns);
    for (int row = 0; row < moments.rows; row++)
        plane_between(steps, cleaning->first_step + (row + 0.5) / STEP_MOMENTS - 0.5, plane_row(moments, row));
    return moments;
}

/* The steps that are being cleaned. */
typedef struct {
    const Network *network;
    const Hearing *hearing;
    const Cleaning *cleaning;
    const float *samples;
    int frames;
    Plane short_cells, told[SCALES];
    const float *music; /* what the heads so far have left */
} NetworkPiece;

static Plane piece_cells(const NetworkPiece *piece, const HeadInput *input, const float *samples, float complex **bins)
{
    const Slicing slicing = {&piece->network->scales[input->name], piece->frames, input->lateness};
    return cells_of(piece->network->arena, slicing, samples, piece->network->faintest, bins);
}

static void follow_music(const NetworkPiece *piece)
{
    const Network *network = piece->network;
    const Cleaning *cleaning = piece->cleaning;
    const Arena mark = *network->arena;
    const Plane noise = by_moment(network->arena, piece->hearing->noise, cleaning);
    const Plane features =
        features_fast(network, piece->hearing, cleaning->first_step * STEP_MOMENTS, noise, piece->short_cells);
    const Plane fast =
        trunk_run(network, &network->weights.fast, features, by_moment(network->arena, piece->hearing->told, cleaning));
    for (int row = 0; row < fast.rows; row++) {
        const float *results = plane_row(fast, row), *level = plane_row(noise, row);
        for (int band = 0; band < BANDS; band++)
            plane_row(cleaning->error, row)[band] = level[band] + 2 * results[band];
        for (ScaleName name = 0; name < SCALES; name++) {
            float *told = plane_row(piece->told[name], row);
            memcpy(told, results + (1 + name * TOLD) * BANDS, TOLD * BANDS * sizeof *told);
            for (int band = 0; band < BANDS; band++)
                told[band] += level[band];
        }
    }
    arena_rewind(network->arena, mark);
}

static void describe_ticks(const NetworkPiece *piece, HeadInput *input)
{
    const Network *network = piece->network;
    const float *mended = piece->hearing->passage.clicks + piece->cleaning->first_step * network->step_frames;
    const Plane clicks = piece_cells(piece, input, mended, NULL);
    const Plane features = features_ticks(network, piece->short_cells, input->cells, clicks);
    const Plane hidden = plane_new(network->arena, TICK_WIDTH, clicks.rows);
    input->zones = plane_new(network->arena, network->weights.ticks[1].outputs, clicks.rows);
    network->kernels.dense(&network->weights.ticks[0], features.values, clicks.rows, true, hidden.values);
    network->kernels.dense(&network->weights.ticks[1], hidden.values, clicks.rows, false, input->zones.values);
    input->levels[0] = plane_log(network->arena, &network->lanes, piece->short_cells);
    input->levels[1] = plane_to_log(&network->lanes, clicks);
}

static void add_noise_of(const NetworkPiece *piece, ScaleName name, double lateness, float weight)
{
    const Network *network = piece->network;
    const Cleaning *cleaning = piece->cleaning;
    const Arena mark = *network->arena;
    HeadInput input = {.name = name, .lateness = lateness, .told = piece->told[name]};
    float complex *bins = NULL;
    input.cells = piece_cells(piece, &input, piece->music, &bins);
    if (name == SCALE_SHORT)
        describe_ticks(piece, &input);
    else
        input.levels[0] = plane_part(piece->hearing->floors[name], cleaning->first_step, cleaning->steps);
    if (name == SCALE_MIDDLE)
        input.levels[1] = plane_to_log(&network->lanes, piece_cells(piece, &input, piece->samples, NULL));
    const Slicing slicing = {&network->scales[name], piece->frames, lateness};
    cells_synthesise(slicing, bins, head_shares(network, &input), weight,
                     (int)ceil(cleaning->kept_share * slicing.scale->hop), cleaning->removed);
    arena_rewind(network->arena, mark);
}

void network_clean(const Network *network, const Hearing *hearing, Cleaning *cleaning)
{
    Arena *arena = network->arena;
    const int frames = cleaning->steps * network->step_frames, moments = cleaning->steps * STEP_MOMENTS;
    cleaning->removed = ARENA_NEW(arena, float, frames);
    cleaning->error = plane_new(arena, moments, BANDS);
    const Arena mark = *arena;
    const float *samples = hearing->passage.samples + cleaning->first_step * network->step_frames;
    NetworkPiece piece = {network, hearing, cleaning, samples, frames, .music = samples};
    piece.short_cells = piece_cells(&piece, &(HeadInput){.name = SCALE_SHORT}, samples, NULL);
    for (ScaleName name = 0; name < SCALES; name++)
        piece.told[name] = plane_raw(arena, moments, TOLD * BANDS);
    follow_music(&piece);
    float *left = ARENA_RAW(arena, float, frames);
    for (ScaleName name = 0; name < SCALES && watch_report(&network->watch, 1); name++) {
        const int shifts = name == SCALE_SHORT ? 1 : cleaning->shifts;
        if (name > 0)
            piece.music = floats_difference(samples, cleaning->removed, frames, left);
        for (int shift = 0; shift < shifts; shift++)
            add_noise_of(&piece, name, (double)shift / shifts - (2 * shift > shifts), 1 / (float)shifts);
    }
    arena_rewind(arena, mark);
}
