/* What one band's quantiles say of its noise, before the other bands are heard. */
#pragma once

#include "core/restorers/steady/estimate/floors.h"

typedef struct {
    float floor_db;  /* noise and music together, where they are quietest */
    float bare_db;   /* the noise's level, if it lies bare at the floor */
    float bare_odds; /* the log odds that it does */
} BandEvidence;

/* `power_db` is the recording's mean square. */
void band_evidence_weigh(const Floors *floors, SteadyKind kind, double power_db, BandEvidence *evidence);

/* The least that any length of window shows: each hides the noise behind a different kind of music. */
float band_evidence_least_db(const Floors *floors, FloorQuantile quantile, int band);
