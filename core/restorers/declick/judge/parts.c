#include "core/restorers/declick/judge/parts.h"

#include "core/math/scalar.h"

enum { BORDERS = WAVE_PARTS - 1, SETTLING_FRAMES = 48 /* after which the elimination's factor no longer changes */ };
static const double BORDER_HZ[BORDERS] = {900, 3000};

/* Each low pass is Whittaker's smoother of first order, held at zero beyond both ends: a tridiagonal system. */
void parts_split(const Click *click, double rate_hz, Parts *parts)
{
    const int frames = click->wave_frames;
    float slack[BORDERS], carried[WAVE_MOST_FRAMES][BORDERS], carry[BORDERS] = {0}, low[BORDERS] = {0};
    for (int b = 0; b < BORDERS; b++)
        slack[b] = square(2 * M_PI * BORDER_HZ[b] / rate_hz);
    for (int t = 0; t < frames; t++) {
        for (int b = 0; b < BORDERS; b++) {
            carried[t][b] = carry[b] = t < SETTLING_FRAMES ? 1 / (2 + slack[b] - carry[b]) : carry[b];
            parts->waves[b][t] = low[b] = (slack[b] * click->wave[t] + low[b]) * carry[b];
        }
    }
    float next[BORDERS] = {0};
    for (int t = frames; t-- > 0;) {
        float below = 0;
        for (int b = 0; b < BORDERS; b++) {
            next[b] = parts->waves[b][t] + carried[t][b] * next[b];
            parts->waves[b][t] = next[b] - below;
            below = next[b];
        }
        parts->waves[BORDERS][t] = click->wave[t] - below;
    }
}

void parts_damage(const Click *click, double rate_hz, float *damage)
{
    Parts parts;
    parts_split(click, rate_hz, &parts);
    for (int t = 0; t < click->wave_frames; t++)
        damage[t] = 0;
    for (int part = 0; part < WAVE_PARTS; part++) {
        const float share = click_share(click, part);
        for (int t = 0; t < click->wave_frames; t++)
            damage[t] += share * parts.waves[part][t];
    }
}
