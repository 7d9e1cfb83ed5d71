/* The steps of the blind estimate, in order. Each has its own file in estimate/. */
#include "core/restorers/steady/estimate/estimate.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/restorers/steady/estimate/floors.h"
#include "core/restorers/steady/estimate/series.h"
#include "core/restorers/steady/estimate/tiles.h"

/* Noise is plainly hiss if somewhere in the treble it is as even as Gaussian noise, and it has little more bass than
 * a tape's. */

static const float MOST_ROUGHNESS_DB = 0.3F;
static const float MOST_TILT_DB = 18;
static const float BASS_HZ = 100, TREBLE_HZ = 3000;

/* A band this far under the lower treble holds only rounding, which is even whatever the noise. */
static const float EMPTY_DB = 30;

/* The short way hears only so much of a long signal. */
enum { PIECES = 4 };
static const double PIECE_SECONDS = 1.5;

/* Roughness is a mean over this many bands, since it is a small difference. */
enum { RUN = 5 };

/* How much more widely the short tiles spread than those of Gaussian noise, in the smoothest run of treble bands. */
static float roughness_db(const Floors *floors)
{
    const float(*db)[STEADY_MOST_BANDS] = floors->db[TILES_SHORT];
    const float empty_db = steady_value_at(&floors->bands, db[PERCENT_10], TREBLE_HZ) - EMPTY_DB;
    float least_db = INFINITY;
    for (int first = floors->bands.count - RUN; first >= 0; first--) {
        float mean_db = 0;
        for (int band = first; band < first + RUN; band++)
            mean_db += (db[PERCENT_50][band] - db[PERCENT_2][band]) / RUN;
        if (db[PERCENT_10][first + RUN - 1] > empty_db)
            least_db = min_float(least_db, mean_db);
        if (floors->bands.edge_hz[first] < TREBLE_HZ)
            break;
    }
    return least_db;
}

/* `spectrum` is the estimate that was made by taking the noise for hiss. */
static bool kind_is_hiss(const Floors *floors, const SteadySpectrum *spectrum)
{
    const float tilt_db = steady_value_at(&spectrum->bands, spectrum->level_db, BASS_HZ) -
                          steady_value_at(&spectrum->bands, spectrum->level_db, TREBLE_HZ);
    return roughness_db(floors) < MOST_ROUGHNESS_DB && tilt_db < MOST_TILT_DB;
}

/* Room for a drift point for every tile row, taken first so that it outlives the working memory. */
static SteadyDrift new_drift(const SteadyInput *input)
{
    const TileShape shape = tiles_shape(input, TILES_LONG);
    return (SteadyDrift){.first_frame = tiles_centre_frame(shape, 0),
                         .step_frames = tiles_centre_frame(shape, 1) - tiles_centre_frame(shape, 0),
                         .db = ARENA_NEW(input->arena, float, shape.rows)};
}

/* Leaves no bands if there is too little sound to judge. Without room for a drift, none is followed. */
static bool find_floors(const SteadyInput *input, SteadyDrift *drift, Floors *floors)
{
    const Arena mark = *input->arena;
    TileGrid grid;
    bool is_running = tiles_read_all(input, &grid);
    floors->bands.count = 0;
    if (is_running && grid.sounding_rows > 0) {
        bands_lay_out(input, &grid, &floors->bands);
        if (drift->db && !input->is_level)
            drift_follow(input, &grid, &floors->bands, drift);
        is_running = floors_find(input, &grid, drift, floors);
    }
    arena_rewind(input->arena, mark);
    return is_running;
}

static SteadySpectrum spectrum_of_series(const SteadyInput *input)
{
    const SeriesNoise noise = series_noise(input->samples, input->frames, input->cpu, input->arena);
    if (noise.mean == 0)
        return (SteadySpectrum){.is_of_series = true};
    const double level = noise.safe > 0 ? noise.safe : noise.mean;
    SteadySpectrum spectrum = steady_white(level, input->rate_hz);
    spectrum.is_of_series = true;
    spectrum.clarity[0] = noise.safe > 0;
    spectrum.unseen_variance = (float)series_unseen_variance(noise, level);
    spectrum.doubt_db[0] = (float)(db_from_power(fmax(noise.high / level, level / fmax(noise.low, level / 100))) / 2);
    return spectrum;
}

bool steady_estimate(const SteadyInput *input, SteadyNoise *noise)
{
    if (input->is_series) {
        *noise = (SteadyNoise){.spectrum = spectrum_of_series(input)};
        return watch_report(&input->watch, 1);
    }
    *noise = (SteadyNoise){.spectrum.kind = input->kind == STEADY_SURFACE ? STEADY_SURFACE : STEADY_HISS,
                           .drift = new_drift(input)};
    Floors floors;
    if (!find_floors(input, &noise->drift, &floors))
        return false;
    const double power = input->recording_power > 0 ? input->recording_power
                                                    : floats_energy(input->samples, input->frames) / input->frames;
    if (floors.bands.count == 0)
        return true;
    levels_infer(&floors, db_from_power(power), input->known, input->arena, &noise->spectrum);
    if (input->kind == STEADY_EITHER && !kind_is_hiss(&floors, &noise->spectrum)) {
        noise->spectrum.kind = STEADY_SURFACE;
        levels_infer(&floors, db_from_power(power), input->known, input->arena, &noise->spectrum);
    }
    return true;
}

bool steady_measure_alone(const SteadyInput *input, SteadySpectrum *spectrum)
{
    Floors floors;
    if (!find_floors(input, &(SteadyDrift){0}, &floors))
        return false;
    levels_take_as_noise(&floors, spectrum);
    spectrum->kind = floors.bands.count == 0 || kind_is_hiss(&floors, spectrum) ? STEADY_HISS : STEADY_SURFACE;
    return true;
}

void steady_spectrum_of(const Signal *signal, int channel, double rate_hz, CpuLevel cpu, SteadySpectrum *spectrum)
{
    Arena arena = {0};
    SteadyInput input = {
        .samples = signal->samples[channel], .frames = signal->frames, .rate_hz = rate_hz, .cpu = cpu, .arena = &arena};
    const int64_t piece = llround(PIECE_SECONDS * rate_hz);
    if (signal->frames > 2 * PIECES * piece) {
        float *pieces = ARENA_RAW(&arena, float, PIECES *piece);
        for (int i = 0; i < PIECES; i++)
            memcpy(pieces + i * piece, input.samples + (signal->frames - piece) * (2 * i + 1) / (2 * PIECES),
                   (size_t)piece * sizeof *pieces);
        input.recording_power = floats_energy(input.samples, input.frames) / (double)input.frames;
        input.samples = pieces;
        input.frames = PIECES * piece;
    }
    SteadyNoise noise;
    steady_estimate(&input, &noise);
    *spectrum = noise.spectrum;
    arena_free(&arena);
}
