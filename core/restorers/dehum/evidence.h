/* Decides whether a recording hums. A held bass note is a line too, but it starts, swells or dies away, and is missing
 * from the music's pauses. */
#pragma once

#include "core/restorers/restorer.h"

enum { MAINS_SUPPLIES = 2 };
static const double MAINS_HZ[MAINS_SUPPLIES] = {50, 60};

typedef struct {
    bool is_found;
    double hz;       /* of the fundamental, on average */
    double level_db; /* of all its lines, against the recording's power */
    int lines;       /* that stand clear, of the lowest dozen */
} HumEvidence;

/* False if the watch said to stop. */
bool evidence_weigh(const Survey *survey, HumEvidence evidence[MAINS_SUPPLIES]);
