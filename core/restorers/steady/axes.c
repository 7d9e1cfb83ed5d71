/* Principal axes, after each channel is scaled to the same noise, so that the axes' noises stay independent. */
#include "core/restorers/steady/axes.h"

#include <string.h>

#include "core/math/scalar.h"
#include "core/math/silence.h"
#include "core/math/wide.h"

/* Separate programmes correlate less than this by chance. */
static const double LEAST_CORRELATION = 0.15;

/* Past this ratio one channel is clean or dead, and must be kept from the other's noise. */
static const double MOST_NOISE_RATIO = 16;

Axes axes_of_channels(void)
{
    return (Axes){false, {{1, 0}, {0, 1}}, {{1, 0}, {0, 1}}};
}

static bool axes_may_turn(const Recording *recording)
{
    return recording->channels == GROUP_CHANNELS && fabs(recording->correlation) >= LEAST_CORRELATION;
}

Axes axes_choose(const Recording *recording, const double noise[GROUP_CHANNELS])
{
    if (!axes_may_turn(recording) || noise[0] >= MOST_NOISE_RATIO * noise[1] || noise[1] >= MOST_NOISE_RATIO * noise[0])
        return axes_of_channels();
    const double scale = pow(noise[1] / noise[0], 0.25);
    const double left = recording->rms[0] * scale, right = recording->rms[1] / scale;
    const double angle = atan2(2 * recording->correlation * left * right, square(left) - square(right)) / 2;
    const float c = cos(angle), s = sin(angle); /* in single precision both are the same for equal channels */
    return (Axes){
        true, {{c * scale, s / scale}, {-s * scale, c / scale}}, {{c / scale, -s / scale}, {s * scale, c * scale}}};
}

WIDE void axes_project(const Axes *axes, int axis, const Signal *signal, float *samples)
{
    if (!axes->is_turned) {
        memcpy(samples, signal->samples[axis], signal->frames * sizeof *samples);
        return;
    }
    const float of_left = axes->to_axis[axis][0], of_right = axes->to_axis[axis][1];
    for (int64_t n = 0; n < signal->frames; n++) {
        const float left = of_left * signal->samples[0][n], right = of_right * signal->samples[1][n];
        samples[n] = left + right; /* rounded apart, so that equal channels cancel exactly */
    }
}

WIDE static void mix(const float by[GROUP_CHANNELS][GROUP_CHANNELS], float *const pair[GROUP_CHANNELS], int64_t frames)
{
    for (int64_t n = 0; n < frames; n++) {
        const float first = pair[0][n], second = pair[1][n];
        pair[0][n] = by[0][0] * first + by[0][1] * second;
        pair[1][n] = by[1][0] * first + by[1][1] * second;
    }
}

void axes_return_removal(const Axes *axes, const Segment *segment, const Removal *removal)
{
    const Signal *signal = &segment->signal;
    const float(*by)[GROUP_CHANNELS] = axes->to_channel;
    const float squared[GROUP_CHANNELS][GROUP_CHANNELS] = {{square(by[0][0]), square(by[0][1])},
                                                           {square(by[1][0]), square(by[1][1])}};
    if (axes->is_turned)
        mix(by, removal->removed, signal->frames);
    if (axes->is_turned && removal->variance[0])
        mix(squared, removal->variance, signal->frames);
    for (int channel = 0; channel < signal->channels; channel++) {
        silence_keep(signal->samples[channel], signal->frames, segment->recording.rate_hz, removal->removed[channel]);
        if (removal->variance[channel])
            silence_keep(signal->samples[channel], signal->frames, segment->recording.rate_hz,
                         removal->variance[channel]);
    }
}
