/* The network's shape, and its trained weights. tests/bench/denoise/network.py is the same in PyTorch. */
#pragma once

#include "core/restorers/denoise/network/kernels.h"

enum { BANDS = 48, SLOW_WIDTH = 64, FAST_WIDTH = 48, HEAD_WIDTH = 24, TICK_WIDTH = 32, MOST_BLOCKS = 5 };
enum {
    TEXTURES = 9,
    SLOW_FEATURES = 24,
    FAST_FEATURES = 12,
    ZONES = 5,
    ZONE_CELLS = 8,
    TICK_SIGNS = 3,
    TICK_SLICES = 5
};
enum { TOLD = 5 }; /* the values that the trunk gives a head for each band */
enum { BLOCK_TAPS = 5 };
typedef enum { SCALE_LONG, SCALE_MIDDLE, SCALE_SHORT, SCALES } ScaleName;

typedef struct {
    int in_time, in_pitch; /* how far off its neighbours are */
    Dense mix;             /* of the places earlier, here, later, lower and higher */
    const float *across;   /* by [input][output], for the mean of all bands */
    Dense out;
} Block;

typedef struct {
    Dense enter;
    const float *place; /* by [channel][band] */
    int block_count;
    Block blocks[MOST_BLOCKS];
    Dense leave;
} Half;

typedef struct {
    Dense first, second, last;
} Head;

typedef struct {
    Half slow, fast;
    Dense ticks[2];
    Head heads[SCALES];
} Weights;

/* Points into the program's own data. */
Weights weights_built_in(void);
