#include "core/restorers/denoise/network/heads.h"

#include <string.h>

#include "core/math/octet.h"
#include "core/math/wide.h"

/* Cells are judged in batches of MOST_CELLS, which is a whole number of slices at each scale. */
enum { BATCH = MOST_CELLS, MOST_BATCH_SLICES = BATCH / (ZONES * ZONE_CELLS), BOXES = 3 };
_Static_assert((int)ZONE_CELLS == (int)LANES, "a zone is written as one vector");

typedef struct {
    const HeadInput *input;
    const Scale *scale;
    Plane level, boxes[BOXES];
} View;

static void put_over(const float *restrict levels, const float *restrict noise, int count, float *restrict feature)
{
    for (int i = 0; i < count; i++)
        feature[i] = min_float(max_float((levels[i] - noise[i]) * (1.0F / 3), -2), 4);
}

/* For each slice of the batch, the row of the plane that lies `later` slices after it. */
static void put_rows(const View *view, Plane plane, int first, int later, const float *noise, float *feature)
{
    const int cells = plane.columns, slices = BATCH / cells, stretch = view->level.rows / plane.rows;
    if (stretch == 1 && first + later >= 0 && first + later + slices <= plane.rows)
        put_over(plane_row(plane, first + later), noise, BATCH, feature);
    else
        for (int i = 0; i < slices; i++)
            put_over(plane_row(plane, (first + i + later) / stretch), noise + i * cells, cells, feature + i * cells);
}

/* Each cell's level over the noise of the cells above and below it. Beyond an edge, the cell itself stands in. */
static void put_neighbours(const float *level, const float *noise, const float *own, int cells, float *lower,
                           float *higher)
{
    put_over(level, noise + 1, BATCH - 1, lower + 1);
    put_over(level + 1, noise, BATCH - 1, higher);
    for (int edge = 0; edge < BATCH; edge += cells) {
        lower[edge] = own[edge];
        higher[edge + cells - 1] = own[edge + cells - 1];
    }
}

static void put_zones(Plane zones, int sign, int first, int cells, float *feature)
{
    for (int i = 0; i < BATCH / cells; i++)
        for (int zone = 0; zone < ZONES; zone++)
            *(LooseOctet *)(feature + i * cells + zone * ZONE_CELLS) =
                octet_of(plane_row(zones, sign * ZONES + zone)[first + i]);
}

/* Writes the features of the batch that begins at the slice `first`. */
WIDE static void describe_batch(const View *view, int first, float *features)
{
    const HeadInput *input = view->input;
    const int cells = view->level.columns, slices = BATCH / cells;
    float told[MOST_BATCH_SLICES][TOLD * BANDS], noise[BATCH + LANES] = {0}, *next = features;
    for (int i = 0; i < slices; i++) {
        plane_between(input->told, (first + i + 0.5 + input->lateness) * input->told.rows / view->level.rows - 0.5,
                      told[i]);
        cells_spread(view->scale, told[i], noise + i * cells);
    }
    put_rows(view, view->level, first, 0, noise, next);
    put_rows(view, view->level, first, -1, noise, next += BATCH);
    put_rows(view, view->level, first, 1, noise, next += BATCH);
    put_neighbours(plane_row(view->level, first), noise, features, cells, next + BATCH, next + 2 * BATCH);
    next += 2 * BATCH;
    for (int box = 0; box < BOXES; box++)
        put_rows(view, view->boxes[box], first, 0, noise, next += BATCH);
    for (int i = 0; i < 2 && input->levels[i].rows; i++)
        put_rows(view, input->levels[i], first, 0, noise, next += BATCH);
    for (int hint = 1; hint < TOLD; hint++) {
        next += BATCH;
        for (int i = 0; i < slices; i++)
            cells_spread(view->scale, told[i] + hint * BANDS, next + i * cells);
    }
    for (int sign = 0; input->zones.rows && sign < 2; sign++)
        put_zones(input->zones, sign, first, cells, next += BATCH);
    for (int i = 0; i < slices; i++)
        memcpy(next + BATCH + i * cells, view->scale->coarseness, cells * sizeof *next);
}

WIDE Plane head_shares(const Network *network, const HeadInput *input)
{
    Arena *arena = network->arena;
    const Head *head = &network->weights.heads[input->name];
    const Plane shares = input->cells;
    const Arena mark = *arena;
    View view = {input, &network->scales[input->name], plane_log(arena, &network->lanes, input->cells), {{0}}};
    view.boxes[0] = plane_to_log(&network->lanes, plane_smooth(arena, input->cells, 1, 1));
    view.boxes[1] = plane_to_log(&network->lanes, plane_smooth(arena, input->cells, 3, 0));
    view.boxes[2] = plane_smooth(arena, view.level, 0, 4);
    float *features = ARENA_RAW(arena, float, head->first.inputs *BATCH);
    float *first = ARENA_RAW(arena, float, HEAD_WIDTH *BATCH), *second = ARENA_RAW(arena, float, HEAD_WIDTH *BATCH);
    for (int slice = 0; slice < shares.rows; slice += BATCH / shares.columns) {
        describe_batch(&view, slice, features);
        network->kernels.dense(&head->first, features, BATCH, true, first);
        network->kernels.dense(&head->second, first, BATCH, true, second);
        network->kernels.dense(&head->last, second, BATCH, false, first);
        float *restrict share = plane_row(shares, slice);
        for (int i = 0; i < BATCH; i++)
            share[i] = 2 * (first[i] + features[i]);
        network->lanes.exp(share, share, BATCH);
        for (int i = 0; i < BATCH; i++)
            share[i] = 1 / (1 + share[i]);
    }
    arena_rewind(arena, mark);
    return shares;
}
