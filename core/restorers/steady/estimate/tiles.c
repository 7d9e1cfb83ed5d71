/* Spectrograms in tiles. */
#include "core/restorers/steady/estimate/tiles.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double WINDOW_SECONDS[TILE_LENGTHS] = {0.186, 0.046, 0.012};

/* A signal shorter than this many windows gets shorter windows, since quantiles need several rows. */
enum { LEAST_WINDOWS = 6, COLUMN_BINS = TILE_SIDE - 1 };

/* Keeps the logarithm finite: 200 dB under full scale. */
static const float LEAST_POWER = 1e-20F;

static const double ENOUGH_SECONDS = 6;

/* The long tiles take about this share of the estimate's time. */
static const double LONG_SHARE = 0.35;

/* The shorter tiles serve only for quantiles, which a sample of a long signal gives as well as all of it. */
static int shorter_stride(const SteadyInput *input)
{
    return (int)fmax(TILE_SIDE - 1, round((TILE_SIDE - 1) * (double)input->frames / input->rate_hz / ENOUGH_SECONDS));
}

TileShape tiles_shape(const SteadyInput *input, TileLength length)
{
    const int size =
        fft_size_near(fmin(WINDOW_SECONDS[length] * input->rate_hz, (double)input->frames / LEAST_WINDOWS));
    const int hop = size / 2, stride = length == TILES_LONG ? 1 : shorter_stride(input);
    const int64_t spare_slices = input->frames / hop - 1 - TILE_SIDE;
    return (TileShape){.stft = {STFT_HANN, size, hop},
                       .stride = stride,
                       .rows = spare_slices < 0 ? 0 : spare_slices / stride + 1,
                       .columns = size / 2 / COLUMN_BINS,
                       .column_hz = COLUMN_BINS * input->rate_hz / size};
}

double tiles_centre_frame(TileShape shape, int row)
{
    return ((double)row * shape.stride + (TILE_SIDE + 1) / 2.0) * shape.stft.hop;
}

Columns tiles_of_band(TileShape shape, const SteadyBands *bands, int band)
{
    const int64_t from = min_int(lround(bands->edge_hz[band] / shape.column_hz), shape.columns - 1);
    return (Columns){from, clamp_int(lround(bands->edge_hz[band + 1] / shape.column_hz), from + 1, shape.columns)};
}

TileReader tiles_open(const SteadyInput *input, TileLength length)
{
    TileReader reader = {.input = input, .shape = tiles_shape(input, length), .lanes = lanes_kernels(input->cpu)};
    const int bins = fft_bins(reader.shape.stft.size);
    reader.stft = stft_new(reader.shape.stft, input->cpu);
    reader.summed = ARENA_NEW(input->arena, float, bins);
    for (int i = 0; i < TILE_SIDE; i++)
        reader.powers[i] = ARENA_NEW(input->arena, float, bins);
    return reader;
}

void tiles_close(TileReader *reader)
{
    stft_free(reader->stft);
}

static bool touches_silence(TileReader *reader, int64_t first_slice)
{
    const SteadyInput *input = reader->input;
    const int64_t from = first_slice * reader->shape.stft.hop, to = from + (TILE_SIDE + 1) * reader->shape.stft.hop;
    while (reader->silence.to <= from)
        reader->silence = silence_next(input->samples, input->frames, reader->silence.to, input->rate_hz);
    return reader->silence.from < to;
}

WIDE static void average_cells(const TileReader *reader, float *restrict tiles)
{
    const int columns = reader->shape.columns;
    const float *first = reader->powers[0], *second = reader->powers[1], *third = reader->powers[2];
    float *restrict summed = reader->summed;
    for (int k = 0; k < COLUMN_BINS * columns; k++)
        summed[k] = (first[k] + second[k] + third[k] + LEAST_POWER) * (1.0F / (TILE_SIDE * TILE_SIDE));
    tiles[0] = summed[0] + 2 * summed[1];
    for (int64_t k = 1; k < columns; k++)
        tiles[k] = summed[COLUMN_BINS * k - 1] + summed[COLUMN_BINS * k] + summed[COLUMN_BINS * k + 1];
}

bool tiles_read(TileReader *reader, int row, float *db)
{
    const int64_t first_slice = (int64_t)row * reader->shape.stride, end_slice = first_slice + TILE_SIDE;
    if (touches_silence(reader, first_slice))
        return false;
    for (int64_t slice = max_int(reader->next_slice, first_slice); slice < end_slice; slice++)
        stft_power(reader->stft, reader->input->samples, reader->input->frames, slice * reader->shape.stft.hop,
                   reader->powers[slice % TILE_SIDE]);
    reader->next_slice = end_slice;
    const int columns = reader->shape.columns;
    average_cells(reader, db);
    if (reader->input->least_power > 0 && floats_sum(db, columns) < reader->input->least_power * columns)
        return false;
    reader->lanes.log(db, db, columns);
    for (int k = 0; k < columns; k++)
        db[k] *= (float)(10 / M_LN10);
    return true;
}

bool tiles_read_all(const SteadyInput *input, TileGrid *grid)
{
    TileReader reader = tiles_open(input, TILES_LONG);
    const TileShape shape = reader.shape;
    *grid = (TileGrid){.shape = shape, .rows = ARENA_NEW(input->arena, float *, shape.rows)};
    float *tiles = ARENA_NEW(input->arena, float, (size_t)shape.rows *shape.columns);
    int row = 0;
    for (; row < shape.rows && watch_report(&input->watch, LONG_SHARE * row / shape.rows); row++) {
        float *db = tiles + (size_t)grid->sounding_rows * shape.columns;
        if (tiles_read(&reader, row, db)) {
            grid->rows[row] = db;
            grid->sounding_rows++;
        }
    }
    tiles_close(&reader);
    return row == shape.rows;
}
