#include "core/restorers/declick/load.h"

#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double BIAS_RANGE = 8; /* log odds, from the least sensitivity to the most */

/* A mono recording in two channels differs between them by rounding, or by what a lossy coder adds. That follows the
 * sound, this far under it in the treble of every block, where a click on one wall would stand out. */
static const double COPY_SHARE = 1e-3, COPY_BLOCK_SHARE = 0.03, COPY_FLOOR_SHARE = 1e-3, ROUNDING_SHARE = 1e-6;
enum { COPY_BLOCK_FRAMES = 256 };

Tile tile_for(const Recording *recording, const Settings *settings, const DeclickDiagnosis *diagnosis, CpuLevel cpu,
              Arena *arena)
{
    return (Tile){
        .quality = settings->quality,
        .bias = BIAS_RANGE * (settings->options[DECLICK_SENSITIVITY] - 0.5),
        .is_known_worn = diagnosis->summary.is_worn,
        .imprint = diagnosis->has_imprint ? diagnosis->imprint : NULL,
        .full_scale = recording->gain,
        .cpu = cpu,
        .arena = arena,
    };
}

/* Whether the right channel is the left times some gain. */
WIDE static bool is_panned_copy(const float *left, const float *right, int64_t frames, CpuLevel cpu, float *gain)
{
    const ArKernels ar = ar_kernels(cpu);
    const double energy = ar.dot(left, left, frames), shared = ar.dot(left, right, frames);
    *gain = energy > 0 ? (float)(shared / energy) : 0;
    if (ar.dot(right, right, frames) - *gain * shared > COPY_SHARE * energy)
        return false;
    double treble = 0, worst = 0;
    for (int64_t from = 1; from < frames; from += COPY_BLOCK_FRAMES) {
        const int count = (int)min_int(COPY_BLOCK_FRAMES, frames - from);
        float slopes[COPY_BLOCK_FRAMES], differences[COPY_BLOCK_FRAMES];
        for (int t = 0; t < count; t++) {
            slopes[t] = left[from + t] - left[from + t - 1];
            differences[t] = right[from + t] - right[from + t - 1] - *gain * slopes[t];
        }
        const double block = ar.dot(slopes, slopes, count);
        treble += block;
        worst = fmax(worst, ar.dot(differences, differences, count) - COPY_BLOCK_SHARE * block);
    }
    return worst <= (COPY_FLOOR_SHARE * treble + ROUNDING_SHARE * energy) * COPY_BLOCK_FRAMES / (double)frames;
}

WIDE float find_quantum(const float *samples, int64_t frames, double full_scale)
{
    const float coarsest = full_scale / (1 << 15);
    uint32_t least; /* magnitudes are in the order of their bits, and taking 1 from them sends zero to the top */
    memcpy(&least, &coarsest, sizeof least);
    least--;
    for (int64_t t = 0; t < frames; t++) {
        uint32_t bits;
        memcpy(&bits, samples + t, sizeof bits);
        bits = (bits & INT32_MAX) - 1;
        least = bits < least ? bits : least;
    }
    least++;
    float quantum;
    memcpy(&quantum, &least, sizeof quantum);
    return quantum;
}

void tile_load(Tile *tile, const Ladder *ladder, const Signal *signal, float *const *removed, int64_t from, int64_t to)
{
    const bool is_single = signal->channels == 1 || is_panned_copy(signal->samples[0] + from, signal->samples[1] + from,
                                                                   to - from, tile->cpu, &tile->copy_gain);
    tile->channels = is_single ? 1 : 2;
    for (int c = 0; c < tile->channels; c++) {
        const Source source = {signal->samples[c], removed ? removed[c] : NULL, signal->frames};
        tile->tracks[c] = ladder_descend(ladder, &source, from, to, tile->arena);
        tile->tracks[c].quantum = find_quantum(signal->samples[c] + from, to - from, tile->full_scale);
    }
}
