/* The kernels that solve a Posterior and re-estimate its prior. Part of kernels_body.h. */
#pragma once

#include <string.h>

#include "core/math/scalar.h"
#include "core/restorers/declick/fit/kernels/kernels.h"

/* Variances of the excitation are in units of the error with which a lone impulse can be measured. */
static const float LEAST_PRIOR = 1e-3F, MOST_PRIOR = 1e6F, LEAST_KNOWN = 1e-4F;
static const float NEGLIGIBLE_PRIOR = 1.6F; /* an offset is dropped under this */
static const float OWN_SHARE = 0.2F; /* of a frame's variance that comes from itself alone, and not from the envelope */
static const float END_RATIO = 20;   /* by which the future must be quieter than the past to end a click */

/* An offset's variance is taken as if those this much later were known, since they say next to nothing of it. */
enum { VARIANCE_REACH = 4 * PANEL };

#define INLINED static inline __attribute__((always_inline))

/* Fills the last panel with offsets whose prior holds them at zero. */
static void pad(Posterior *posterior)
{
    for (int i = posterior->count; i % PANEL != 0; i++) {
        posterior->offsets[i] = posterior->offsets[i - 1];
        posterior->matched[i] = (Octet){0};
        posterior->prior[i] = octet_of(1e-20F);
    }
}

/* sums[c][r] -= the sum over k of rows[k][r] columns[k][c] */
INLINED void subtract_products(PanelColumn *rows, PanelColumn *columns, int count, PanelColumn sums[PANEL])
{
    for (int k = 0; k < count; k++)
        for (int c = 0; c < PANEL; c++)
            for (int r = 0; r < PANEL; r++)
                sums[c][r] -= rows[k][r] * columns[k][c];
}

/* Forward substitution through the panel's corner of L, for each of the sums' rows. */
INLINED void divide_by_corner(PanelColumn corner[PANEL], PanelColumn sums[PANEL], PanelColumn *out)
{
    for (int c = 0; c < PANEL; c++) {
        for (int r = 0; r < PANEL; r++) {
            for (int k = 0; k < c; k++)
                sums[c][r] -= sums[k][r] * corner[k][c];
            out[c][r] = sums[c][r] *= corner[c][c];
        }
    }
}

/* Finds L's corner on the diagonal at row j, and there the inverse of L times `matched`, which it leaves in `mean`. In
 * exact arithmetic no pivot is under 1 / prior. */
INLINED void factorise_corner(Posterior *posterior, int j)
{
    PanelColumn *panel = posterior->lower + panel_start(j), *corner = panel + j, sums[PANEL], rest;
    for (int c = 0; c < PANEL; c++) {
        rest[c] = posterior->matched[j + c];
        for (int r = c; r < PANEL; r++)
            sums[c][r] = posterior->gram[posterior->offsets[j + r] - posterior->offsets[j + c]];
    }
    for (int k = 0; k < j; k++) {
        for (int c = 0; c < PANEL; c++) {
            rest[c] -= panel[k][c] * posterior->mean[k];
            for (int r = c; r < PANEL; r++)
                sums[c][r] -= panel[k][r] * panel[k][c];
        }
    }
#pragma GCC unroll 3
    for (int c = 0; c < PANEL; c++) {
        posterior->pivots[j + c] = octet_max(sums[c][c], octet_of(0)) + 1 / posterior->prior[j + c];
        const Octet reciprocal = corner[c][c] = 1 / octet_sqrt(posterior->pivots[j + c]),
                    solved = posterior->mean[j + c] = rest[c] * reciprocal;
        posterior->explained += solved * solved;
        for (int r = c + 1; r < PANEL; r++) {
            corner[c][r] = sums[c][r] * reciprocal;
            rest[r] -= corner[c][r] * solved;
            for (int k = c + 1; k <= r; k++)
                sums[k][r] -= corner[c][r] * corner[c][k];
        }
    }
}

/* Cholesky's factor, three columns at a time. */
static void factorise(Posterior *posterior)
{
    posterior->explained = (Octet){0};
    for (int j = 0; j < posterior->count; j += PANEL) {
        factorise_corner(posterior, j);
        PanelColumn *above = posterior->lower + panel_start(j), *panel = above;
        for (int i = j + PANEL; i < posterior->count; i += PANEL) {
            panel += i;
            PanelColumn sums[PANEL];
            for (int c = 0; c < PANEL; c++)
                for (int r = 0; r < PANEL; r++)
                    sums[c][r] = posterior->gram[posterior->offsets[i + r] - posterior->offsets[j + c]];
            subtract_products(panel, above, j, sums);
            divide_by_corner(above + j, sums, panel + j);
        }
    }
}

/* Back substitution, which turns `mean` into what its name says. */
static void find_means(Posterior *posterior)
{
    Octet *mean = posterior->mean;
    for (int j = (int)divide_up(posterior->count, PANEL) * PANEL - PANEL; j >= 0; j -= PANEL) {
        PanelColumn *panel = posterior->lower + panel_start(j), own;
        for (int c = PANEL - 1; c >= 0; c--) {
            own[c] = mean[j + c];
            for (int r = c + 1; r < PANEL; r++)
                own[c] -= panel[j + c][r] * own[r];
            mean[j + c] = own[c] *= panel[j + c][c];
        }
        for (int k = j - 1; k >= 0; k--)
            for (int r = 0; r < PANEL; r++)
                mean[k] -= panel[k][r] * own[r];
    }
}

/* A variance is the sum of squares of a column of the inverse of L. These are the three from row j on. */
static void find_variances(Posterior *posterior, int j)
{
    PanelColumn inverse[VARIANCE_REACH], variance, *panel = posterior->lower + panel_start(j);
    for (int r = 0; r < PANEL; r++)
        variance[r] = (Octet){0};
    for (int i = j; i < min_int(j + VARIANCE_REACH, posterior->count); i += PANEL, panel += i) {
        PanelColumn sums[PANEL];
        for (int c = 0; c < PANEL; c++)
            for (int r = 0; r < PANEL; r++)
                sums[c][r] = octet_of(i == j && c == r ? 1 : 0);
        subtract_products(inverse, panel + j, i - j, sums);
        divide_by_corner(panel + i, sums, inverse + i - j);
        for (int c = 0; c < PANEL; c++)
            for (int r = 0; r < PANEL; r++)
                variance[r] += sums[c][r] * sums[c][r];
    }
    for (int r = 0; r < PANEL; r++)
        posterior->known[j + r] = octet_clamp(1 - variance[r] / posterior->prior[j + r], LEAST_KNOWN, 1);
}

static void solve(Posterior *posterior)
{
    pad(posterior);
    factorise(posterior);
    find_means(posterior);
    for (int j = 0; j < posterior->count; j += PANEL)
        find_variances(posterior, j);
}

/* MacKay's estimate of a variance, sum of mean^2 over sum of known, from each offset and those on one side of it. */
static void follow_envelope(const Posterior *posterior, const Octet *memory, int first, int step, Octet *envelope)
{
    Octet energy = {0}, known = {0};
    for (int i = first, last = first; i >= 0 && i < posterior->count; last = i, i += step) {
        for (int gap = step * (posterior->offsets[i] - posterior->offsets[last]); gap > 0; gap--) {
            energy *= *memory;
            known *= *memory;
        }
        energy += posterior->mean[i] * posterior->mean[i];
        known += posterior->known[i];
        envelope[i] = energy / known + LEAST_PRIOR;
    }
}

/* A click starts at once and dies away. So its envelope follows the past, unless the future is far quieter. */
static void reshape(Posterior *posterior, const Octet *memory)
{
    Octet past[BURST_MOST_FRAMES], future[BURST_MOST_FRAMES];
    follow_envelope(posterior, memory, 0, 1, past);
    follow_envelope(posterior, memory, posterior->count - 1, -1, future);
    int kept = 0;
    for (int i = 0; i < posterior->count; i++) {
        const Octet shared = (END_RATIO + 1) * past[i] * future[i] / (past[i] + END_RATIO * future[i]);
        const Octet own = posterior->mean[i] * posterior->mean[i] / posterior->known[i];
        const Octet prior = octet_clamp(OWN_SHARE * own + (1 - OWN_SHARE) * shared, LEAST_PRIOR, MOST_PRIOR);
        float largest = 0;
        for (int lane = 0; lane < LANES; lane++)
            largest = max_float(largest, prior[lane]);
        posterior->prior[kept] = prior;
        posterior->matched[kept] = posterior->matched[i];
        posterior->offsets[kept] = posterior->offsets[i];
        kept += largest > NEGLIGIBLE_PRIOR;
    }
    posterior->count = kept;
}
