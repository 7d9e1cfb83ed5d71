/* Seeded sounds near WORKING_RMS, and measures of them. Arrays come from the arena. */
#pragma once

#include <stdint.h>

#include "core/base/memory.h"

typedef struct {
    double rate_hz;
    int64_t frames;
    float *samples;
} Sound;

Sound sound_silence(Arena *arena, double rate_hz, double seconds);
Sound sound_copy(Arena *arena, Sound sound);

/* Four plucked notes a second, each with five harmonics, `delay_frames` late. Other seeds play other tunes. */
void sound_add_tune(Sound sound, uint64_t seed, double gain, double delay_frames);

void sound_add_tone(Sound sound, double hz, double amplitude);
void sound_add_white(Sound sound, uint64_t seed, double deviation);

/* Three samples long, of either sign. */
void sound_add_clicks(Sound sound, uint64_t seed, int count, double size);

double sound_snr_db(Sound clean, const float *other);

/* The amplitude of a steady tone, under a Hann window as long as the sound. */
double sound_amplitude_at(Sound sound, double hz);
