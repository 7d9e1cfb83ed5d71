/* What the search and the fit both do to a hum. */
#include "core/restorers/dehum/model/hum.h"

#include "core/math/scalar.h"

/* The residual of a few slices may be small by chance, or because the fit has followed the music. The power beside the
 * line is a second opinion that the fit cannot touch. */
static const float BESIDE_SHARE = 0.7F;

double hum_hz(const Hum *hum, int slice)
{
    const int before = max_int(slice - 1, 0), after = min_int(slice + 1, hum->slices->count - 1);
    const double seconds = (after - before) * hum->slices->hop_seconds;
    return hum->nominal_hz + (hum->phase[after] - hum->phase[before]) / (2 * M_PI * seconds);
}

double hum_phase(const Hum *hum, int slice)
{
    return 2 * M_PI * hum->nominal_hz * hum->slices->hop_seconds * slice + hum->phase[slice];
}

void hum_listen(Hum *hum, int line_count)
{
    for (int t = 0; t < hum->slices->count; t++) {
        const double hz = hum_hz(hum, t);
        const double complex step = cexp(-I * hum_phase(hum, t));
        double complex turn = 1;
        for (HumLine *line = hum->lines; line < hum->lines + line_count; line++) {
            if (line->channel == 0)
                turn *= step;
            line->heard[t] = (float complex)turn * slices_read(hum->slices, line->channel, t, line->harmonic * hz);
            line->beside[t] = slices_power_beside(hum->slices, line->channel, t, line->harmonic * hz);
        }
    }
}

static float residual_power(const Hum *hum, const HumLine *line, int t)
{
    return complex_power(line->heard[t] - (float)hum->level[t] * line->amplitude[t]);
}

void hum_weigh(const Hum *hum, HumLine *line, float least_power)
{
    float here = residual_power(hum, line, 0), before = here;
    for (int t = 0; t < hum->slices->count; t++) {
        const float after = residual_power(hum, line, min_int(t + 1, hum->slices->count - 1));
        const float power = 0.4F * here + 0.3F * (before + after) + BESIDE_SHARE * line->beside[t] + least_power;
        line->weight[t] = hum->slices->is_silent[line->channel][t] ? 0 : 1 / power;
        before = here;
        here = after;
    }
}
