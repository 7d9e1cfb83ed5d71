/* Tables of floats whose rows follow each other in time. Beyond an edge, the last row or column repeats. */
#pragma once

#include "core/base/memory.h"
#include "core/math/draws/lanes.h"
#include "core/math/scalar.h"

typedef struct {
    int rows, columns;
    float *values;
} Plane;

static inline Plane plane_new(Arena *arena, int rows, int columns)
{
    return (Plane){rows, columns, ARENA_NEW(arena, float, (size_t)rows *columns)};
}

/* Not zeroed. */
static inline Plane plane_raw(Arena *arena, int rows, int columns)
{
    return (Plane){rows, columns, ARENA_RAW(arena, float, (size_t)rows *columns)};
}

static inline int plane_size(Plane plane)
{
    return plane.rows * plane.columns;
}

static inline float *plane_row(Plane plane, int row)
{
    return plane.values + clamp_int(row, 0, plane.rows - 1) * plane.columns;
}

/* A view of some of the rows. */
static inline Plane plane_part(Plane plane, int first, int rows)
{
    return (Plane){rows, plane.columns, plane_row(plane, first)};
}

/* In place. */
static inline Plane plane_to_log(const LaneKernels *lanes, Plane plane)
{
    lanes->log(plane.values, plane.values, plane_size(plane));
    return plane;
}

Plane plane_log(Arena *arena, const LaneKernels *lanes, Plane plane);

/* The mean of each run of `count` rows. */
Plane plane_pooled(Arena *arena, Plane plane, int count);

/* The mean over a box that reaches so many rows and columns each way: at most MOST_SMOOTHING_REACH. */
enum { MOST_SMOOTHING_REACH = 8 };
Plane plane_smooth(Arena *arena, Plane plane, int rows, int columns);

/* The least of each value and those up to `reach` rows after it, or before it if that is negative. */
Plane plane_lowest(Arena *arena, Plane plane, int reach);

/* The straight line between two rows. */
void plane_between(Plane plane, double row, float *values);
