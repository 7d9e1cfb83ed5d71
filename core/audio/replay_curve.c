#include "core/audio/replay_curve.h"

#include <stddef.h>

const char *const replay_curve_names[] = {"flat",    "riaa",   "blumlein", "westrex", "columbia-78", "victor-78",
                                          "ffrr-78", "bsi-78", "aes",      "nab",     "columbia-lp", NULL};
