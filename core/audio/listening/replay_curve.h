/* The equalisation with which a flat transfer of a disc is played back. */
#pragma once

/* Three corners, each 0 where it is absent. Below the turnover the gain rises by 6 dB an octave, until the shelf levels
 * it. Above the treble corner it falls by 6 dB an octave. */
typedef struct {
    double shelf_hz, turnover_hz, treble_hz;
} ReplayCurve;

/* "flat" first, and NULL last. */
extern const char *const replay_curve_names[];

/* Flat for a name that is not listed. */
ReplayCurve replay_curve_named(const char *name);

/* The treble corner that takes so many decibels off at 10 kHz, whatever their sign. */
double replay_treble_corner_hz(double rolloff_db);

/* The gain of the analogue network, as an amplitude that is 1 between the corners. */
double replay_gain(ReplayCurve curve, double frequency_hz);
