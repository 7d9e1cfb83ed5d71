/* The one blind estimate of the steady noise: hiss, rumble and the rush of a disc's surface.
 *
 * It needs no pause in the music, leaves held notes and percussion alone, and skips digital silence. It costs under a
 * millisecond for each second of sound, and 3 bytes of working memory for each frame. */
#pragma once

#include "core/restorers/restorer.h"
#include "core/restorers/steady/estimate/spectrum.h"

typedef struct {
    const float *samples;
    int64_t frames;
    double rate_hz;
    CpuLevel cpu;
    Arena *arena; /* keeps the drift; all else is rewound */
    Watch watch;

    /* These may be left zero. */
    SteadyKind kind;
    bool is_series;              /* its noise is white, and none of the rest applies: see series.h */
    double recording_power;      /* the whole recording's mean square, where these samples may be untypical of it */
    const SteadySpectrum *known; /* the same noise as seen elsewhere, which guides the bands that music hides here */
    float least_power;           /* a moment with a lower mean square is skipped, as digital silence is */
    bool is_level;               /* follow no drift: music hides this noise, and would be followed in its place */
    bool may_drift_far;          /* the recording is known to be noisy, so a fade or a leap is the noise's own */
} SteadyInput;

/* All return false only when the watch has told them to stop. */
bool steady_estimate(const SteadyInput *input, SteadyNoise *noise);

/* For samples that hold noise alone. Clicks among them do not count. */
bool steady_measure_alone(const SteadyInput *input, SteadySpectrum *spectrum);

/* The short way: the spectrum of one channel of a signal, from a sample of it. steady_variance gives its level. */
void steady_spectrum_of(const Signal *signal, int channel, double rate_hz, CpuLevel cpu, SteadySpectrum *spectrum);
