/* Sounds for the tests of steady noise, at a rate that keeps them quick. */
#pragma once

#include <stdint.h>

enum { SOUND_RATE = 16000, SOUND_FRAMES = 4 * SOUND_RATE };

/* Each adds to SOUND_FRAMES samples. */
void sound_add_hiss(float *samples, double deviation, uint64_t seed);
void sound_add_notes(float *samples); /* plucked, three a second, with an RMS near WORKING_RMS */
void sound_add_chord(float *samples); /* held throughout, and as loud */

/* The mean square of a - b over some frames, in decibels. `b` may be NULL. */
double sound_error_db(const float *a, const float *b, int64_t from, int64_t to);
