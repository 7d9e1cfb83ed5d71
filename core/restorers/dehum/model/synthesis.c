/* Turns a fitted hum into samples. Between two slices' centres each line has a steady pitch, and its complex amplitude
 * moves in a straight line, so the waveform is continuous. Before the first centre and after the last it runs on. */
#include "core/restorers/dehum/model/hum.h"

#include "core/math/scalar.h"

/* Samples made side by side, each by a phasor of its own, which the compiler turns into vector code. */
enum { PHASORS = 32 };

/* out[n] += Re((start + n slope) exp(i n radians)) */
static void add_tone(float *restrict out, int64_t count, double complex start, double complex slope, double radians)
{
    float value_re[PHASORS], value_im[PHASORS], slope_re[PHASORS], slope_im[PHASORS];
    const double complex step = cexp(I * radians);
    double complex turn = 1;
    for (int n = 0; n < PHASORS; n++, turn *= step) {
        value_re[n] = creal((start + n * slope) * turn);
        value_im[n] = cimag((start + n * slope) * turn);
        slope_re[n] = PHASORS * creal(slope * turn);
        slope_im[n] = PHASORS * cimag(slope * turn);
    }
    const float cosine = creal(turn), sine = cimag(turn);
    for (; count >= PHASORS; count -= PHASORS, out += PHASORS) {
        for (int n = 0; n < PHASORS; n++) {
            const float re = value_re[n] + slope_re[n], im = value_im[n] + slope_im[n], old_slope_re = slope_re[n];
            out[n] += value_re[n];
            value_re[n] = re * cosine - im * sine;
            value_im[n] = re * sine + im * cosine;
            slope_re[n] = old_slope_re * cosine - slope_im[n] * sine;
            slope_im[n] = old_slope_re * sine + slope_im[n] * cosine;
        }
    }
    for (int n = 0; n < count; n++)
        out[n] += value_re[n];
}

/* The frames [from, to), as the slices `slice` and the next describe them. */
static void add_span(const Hum *hum, int channel, int slice, float *out, int64_t from, int64_t to)
{
    const int hop = hum->slices->shape.hop;
    const double radians = (hum_phase(hum, slice + 1) - hum_phase(hum, slice)) / hop;
    const double offset = from - slices_centre_frame(hum->slices, slice);
    for (const HumLine *line = hum->lines; line < hum->lines + hum->line_count; line++) {
        const double complex here = hum->level[slice] * line->amplitude[slice];
        const double complex slope = (hum->level[slice + 1] * line->amplitude[slice + 1] - here) / hop;
        if (line->channel != channel || (here == 0 && slope == 0))
            continue;
        const double complex turn = cexp(I * line->harmonic * (hum_phase(hum, slice) + radians * offset));
        add_tone(out + from, to - from, (here + slope * offset) * turn, slope * turn, line->harmonic * radians);
    }
}

bool hum_synthesise(const Hum *hum, int channel, float *out, int64_t frames, const Watch *watch)
{
    const int last = hum->slices->count - 2, hop = hum->slices->shape.hop;
    for (int slice = 0; slice <= last; slice++) {
        const int64_t centre = (int64_t)(slice + 1) * hop;
        add_span(hum, channel, slice, out, slice == 0 ? 0 : centre, slice == last ? frames : centre + hop);
        if (!watch_report(watch, (slice + 1.0) / (last + 1)))
            return false;
    }
    return true;
}
