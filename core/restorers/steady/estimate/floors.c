/* Reads quantiles from histograms, so that only the long tiles are ever held. */
#include "core/restorers/steady/estimate/floors.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double SHARES[FLOOR_QUANTILES] = {0.02, 0.1, 0.3, 0.5};

/* Where those quantiles lie for white noise of level 0 dB, by simulation. */
static const float WHITE_DB[FLOOR_QUANTILES] = {-4.70F, -2.93F, -1.34F, -0.31F};

/* Half-decibel steps from -200 dB up to +56 dB. */
enum { STEPS = 512, STEPS_IN_A_DB = 2, LOWEST_DB = -200 };

typedef struct {
    TileShape shape;
    int band_count;
    Columns columns[STEADY_MOST_BANDS];
    int32_t *steps;
    int32_t (*counts)[STEPS];
    int rows;
} Histograms;

static void begin(Histograms *histograms, TileShape shape, const SteadyBands *bands)
{
    histograms->shape = shape;
    histograms->rows = 0;
    memset(histograms->counts, 0, bands->count * sizeof *histograms->counts);
    for (int band = 0; band < bands->count; band++)
        histograms->columns[band] = tiles_of_band(shape, bands, band);
}

WIDE static void count_row(Histograms *histograms, const SteadyDrift *drift, int row, const float *db)
{
    const float lowest_db =
        LOWEST_DB + db_from_power(steady_drift_at(drift, tiles_centre_frame(histograms->shape, row)));
    int32_t *restrict steps = histograms->steps;
    for (int k = 0, count = histograms->shape.columns; k < count; k++)
        steps[k] = (int32_t)min_float(max_float((db[k] - lowest_db) * STEPS_IN_A_DB, 0), STEPS - 1);
    for (int band = 0; band < histograms->band_count; band++) {
        const Columns columns = histograms->columns[band];
        int32_t *counts = histograms->counts[band];
        for (int k = columns.from; k < columns.to; k++)
            counts[steps[k]]++;
    }
    histograms->rows++;
}

static void read_quantiles(const Histograms *histograms, float (*db)[STEADY_MOST_BANDS])
{
    for (int band = 0; band < histograms->band_count; band++) {
        const int32_t *counts = histograms->counts[band];
        const double total = (double)histograms->rows * (histograms->columns[band].to - histograms->columns[band].from);
        int step = 0, beneath = 0;
        for (int quantile = 0; quantile < FLOOR_QUANTILES; quantile++) {
            const double wanted = SHARES[quantile] * total;
            while (beneath + counts[step] < wanted)
                beneath += counts[step++];
            db[quantile][band] =
                LOWEST_DB + (step + (wanted - beneath) / counts[step]) / STEPS_IN_A_DB - WHITE_DB[quantile];
        }
    }
}

static bool count_shorter(const SteadyInput *input, TileLength length, const SteadyDrift *drift, Histograms *histograms)
{
    const Watch watch = watch_part(&input->watch, (length + 0.05) / TILE_LENGTHS, (length + 1.0) / TILE_LENGTHS);
    TileReader reader = tiles_open(input, length);
    float *db = ARENA_NEW(input->arena, float, reader.shape.columns);
    int row = 0;
    for (; row < reader.shape.rows && watch_report(&watch, (double)row / reader.shape.rows); row++)
        if (tiles_read(&reader, row, db))
            count_row(histograms, drift, row, db);
    tiles_close(&reader);
    return row == reader.shape.rows;
}

bool floors_find(const SteadyInput *input, const TileGrid *grid, const SteadyDrift *drift, Floors *floors)
{
    Histograms histograms = {.band_count = floors->bands.count,
                             .steps = ARENA_NEW(input->arena, int32_t, grid->shape.columns),
                             .counts = arena_new(input->arena, floors->bands.count, sizeof(int32_t[STEPS]))};
    begin(&histograms, grid->shape, &floors->bands);
    for (int row = 0; row < grid->shape.rows; row++)
        if (grid->rows[row])
            count_row(&histograms, drift, row, grid->rows[row]);
    read_quantiles(&histograms, floors->db[TILES_LONG]);

    for (TileLength length = TILES_MEDIUM; length < TILE_LENGTHS; length++) {
        begin(&histograms, tiles_shape(input, length), &floors->bands);
        if (!count_shorter(input, length, drift, &histograms))
            return false;
        if (histograms.rows > 0)
            read_quantiles(&histograms, floors->db[length]);
        else
            memcpy(floors->db[length], floors->db[TILES_LONG], sizeof floors->db[length]);
    }
    return true;
}
