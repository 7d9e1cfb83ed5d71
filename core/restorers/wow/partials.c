#include "core/restorers/wow/partials.h"

#include "core/math/draws/lanes.h"
#include "core/math/floats.h"
#include "core/math/fourier/stft.h"
#include "core/math/scalar.h"

static const double SLICE_HZ = 43;
enum { MOST_PEAKS = 80, FLOOR_REACH_BINS = 12, LOWEST_DIVISOR = 6 };

/* Higher partials sweep more hertz under the same wow, and need shorter windows. Above the music's band only a tone
 * that lasts is of use: a television's whistle, a pilot, or a tape's bias. */
typedef struct {
    double from_hz, to_hz, window_seconds;
    double prominence; /* over the geometric mean of the bins about it */
    double least_seconds;
} PartialBand;

static const PartialBand BANDS[] = {
    {40, 5000, 0.093, 10, 0}, {5000, 20000, 0.023, 30, 2}, {20000, 192000, 0.006, 30, 2}};

static const float RANGE = 1e-6f;                         /* under a slice's loudest bin, where sidelobes begin */
static const float LINK_BINS = 0.5f, LINK_SHARE = 0.005f; /* how far a partial may move between slices */
static const double LOWEST_NOTE_HZ = 75;
static const double LEAD_SHARE = 0.3; /* of its slices that a lead partial spends on the loudest note's harmonics */

/* A low line that outlasts any note is hum. */
static const double HUM_HIGHEST_HZ = 400, HUM_LEAST_SECONDS = 8;

/* A tone that wavers less than this was added after the wow, if there is any, and would only outvote the music. */
static const double LEAST_TONE_WAVER = 2e-4;

typedef struct {
    float bin, power;
    int next; /* in the next slice, or 0 */
    bool is_continued, is_lead;
} SpectralPeak;

typedef struct {
    const PartialBand *band;
    LaneKernels lanes;
    double bin_hz;
    int from_bin, to_bin;
    float *power, *log_sums;
    SpectralPeak *peaks;
    int *firsts; /* of each slice's peaks, and one more */
} PeakTable;

/* The place between bins is exact for a steady sinusoid under a Hann window (Grandke 1983). */
static int pick_peaks(const PeakTable *table, SpectralPeak *peaks)
{
    const float *power = table->power;
    float *sums = table->log_sums;
    const int first = (int)max_int(table->from_bin - FLOOR_REACH_BINS, 0), end = table->to_bin + 1;
    const float loudest = floats_peak(power + first, end - first);
    for (int k = first; k < end; k++)
        sums[k + 1] = power[k] + 1e-20f;
    table->lanes.log(sums + first + 1, sums + first + 1, end - first);
    for (int k = first; k < end; k++)
        sums[k + 1] += sums[k];
    const float prominence = logf((float)table->band->prominence);
    int count = 0;
    for (int k = table->from_bin; k < table->to_bin && count < MOST_PEAKS; k++) {
        const int from = (int)max_int(k - FLOOR_REACH_BINS, first), to = (int)min_int(k + FLOOR_REACH_BINS + 1, end);
        if ((sums[k + 1] - sums[k] - prominence) * (float)(to - from) < sums[to] - sums[from] ||
            power[k] <= power[k - 1] || power[k] < power[k + 1] || power[k] < RANGE * loudest)
            continue;
        const float below = sqrtf(power[k - 1]), above = sqrtf(power[k + 1]);
        peaks[count++] =
            (SpectralPeak){(float)k + 2 * (above - below) / (below + 2 * sqrtf(power[k]) + above), .power = power[k]};
    }
    return count;
}

static float reach_of(float bin)
{
    return LINK_BINS + LINK_SHARE * bin;
}

static bool is_harmonic(float bin, float fundamental)
{
    return fabsf(bin - max_float(rintf(bin / fundamental), 1) * fundamental) <
           min_float(reach_of(bin), fundamental / 4);
}

/* The loudest peak is some harmonic of the lead: the one whose comb catches most, beyond what chance would give it. */
static void mark_lead(SpectralPeak *peaks, int count, double bin_hz)
{
    int top = 0;
    float sizes[MOST_PEAKS], best_score = -INFINITY, fundamental = 1;
    for (int i = 0; i < count; i++) {
        top = peaks[i].power > peaks[top].power ? i : top;
        sizes[i] = sqrtf(sqrtf(peaks[i].power));
    }
    for (int divisor = 1; count > 0 && divisor <= LOWEST_DIVISOR; divisor++) {
        const float candidate = peaks[top].bin / (float)divisor;
        if (divisor > 1 && candidate * bin_hz < LOWEST_NOTE_HZ)
            break;
        float score = 0;
        for (int i = 0; i < count; i++)
            score += sizes[i] * ((float)is_harmonic(peaks[i].bin, candidate) -
                                 min_float(2 * reach_of(peaks[i].bin) / candidate, 0.5f));
        fundamental = score > best_score ? candidate : fundamental;
        best_score = max_float(best_score, score);
    }
    for (int i = 0; i < count; i++)
        peaks[i].is_lead = is_harmonic(peaks[i].bin, fundamental);
}

/* Joins each peak of a slice to the nearest in the slice before. */
static void link_peaks(const PeakTable *table, int slice)
{
    SpectralPeak *peaks = table->peaks;
    const int end = table->firsts[slice];
    for (int i = end, near = table->firsts[slice - 1]; near < end && i < table->firsts[slice + 1]; i++) {
        while (near + 1 < end && fabsf(peaks[near + 1].bin - peaks[i].bin) < fabsf(peaks[near].bin - peaks[i].bin))
            near++;
        peaks[i].is_continued = !peaks[near].next && fabsf(peaks[near].bin - peaks[i].bin) < reach_of(peaks[i].bin);
        if (peaks[i].is_continued)
            peaks[near].next = i;
    }
}

static double waver_of(const PartialTrack *track)
{
    double pitch = 0, sum = 0, energy = 0;
    for (int i = 0; i < track->steps; i++) {
        pitch += track->changes[i];
        sum += pitch;
        energy += square(pitch);
    }
    return sqrt(fmax(energy / track->steps - square(sum / track->steps), 0));
}

/* A high tone is measured so finely that it needs nothing to bear it out. Hum's lines bear out one another. */
static bool assign_families(const PeakTable *table, const PartialTracks *tracks, PartialTrack *track, double hz,
                            double lead_share, int *hum_lines)
{
    const double seconds = track->steps / tracks->slice_hz;
    if (track->steps < PARTIAL_LEAST_STEPS || seconds < table->band->least_seconds)
        return false;
    if (table->band->least_seconds > 0)
        return track->is_in[FAMILY_LEAD] = track->is_in[FAMILY_OTHERS] = waver_of(track) >= LEAST_TONE_WAVER;
    const bool is_hum = hz < HUM_HIGHEST_HZ && seconds >= HUM_LEAST_SECONDS;
    track->is_in[is_hum ? (*hum_lines)++ % FAMILIES : lead_share >= LEAD_SHARE ? FAMILY_LEAD : FAMILY_OTHERS] = true;
    return true;
}

static void collect_tracks(const PeakTable *table, PartialTracks *tracks, Arena *arena)
{
    float *changes = ARENA_NEW(arena, float, table->firsts[tracks->slices]);
    int hum_lines = 0;
    for (int slice = 0; slice < tracks->slices; slice++)
        for (int first = table->firsts[slice]; first < table->firsts[slice + 1]; first++) {
            const SpectralPeak *peak = &table->peaks[first];
            if (peak->is_continued)
                continue;
            PartialTrack track = {slice, .changes = changes};
            double leads = peak->is_lead;
            for (; peak->next; peak = &table->peaks[peak->next], leads += peak->is_lead)
                changes[track.steps++] = logf(table->peaks[peak->next].bin / peak->bin);
            if (!assign_families(table, tracks, &track, peak->bin * table->bin_hz, leads / (track.steps + 1),
                                 &hum_lines))
                continue;
            tracks->tracks[tracks->count++] = track;
            changes += track.steps;
        }
}

static void follow_band(const float *samples, int64_t frames, double rate_hz, const PartialBand *band, CpuLevel cpu,
                        PartialTracks *tracks, Arena *arena)
{
    const int size = fft_size_near(band->window_seconds * rate_hz), bins = fft_bins(size);
    const PeakTable table = {band,
                             lanes_kernels(cpu),
                             rate_hz / size,
                             (int)ceil(band->from_hz / rate_hz * size),
                             (int)fmin(band->to_hz / rate_hz * size, bins - 2),
                             ARENA_NEW(arena, float, bins),
                             ARENA_NEW(arena, float, bins + 1),
                             ARENA_NEW(arena, SpectralPeak, (size_t)tracks->slices * MOST_PEAKS),
                             ARENA_NEW(arena, int, tracks->slices + 1)};
    Stft *stft = stft_new((StftShape){STFT_HANN, size, size / 2}, cpu);
    for (int slice = 0; slice < tracks->slices; slice++) {
        const int64_t start = slice * tracks->hop - size / 2;
        SpectralPeak *peaks = table.peaks + table.firsts[slice];
        int count = 0;
        if (start >= 0 && start + size <= frames) {
            stft_power(stft, samples, frames, start, table.power);
            count = pick_peaks(&table, peaks);
        }
        table.firsts[slice + 1] = table.firsts[slice] + count;
        if (band->least_seconds == 0)
            mark_lead(peaks, count, table.bin_hz);
        if (slice > 0)
            link_peaks(&table, slice);
    }
    stft_free(stft);
    collect_tracks(&table, tracks, arena);
}

PartialTracks partials_follow(const Signal *signal, const Recording *recording, CpuLevel cpu, Arena *arena)
{
    const float *samples = signal->samples[signal->channels == 2 && recording->rms[1] > recording->rms[0]];
    PartialTracks tracks = {.hop = llround(recording->rate_hz / SLICE_HZ)};
    tracks.slice_hz = recording->rate_hz / (double)tracks.hop;
    tracks.slices = (int)(signal->frames / tracks.hop) + 2;
    tracks.tracks = ARENA_NEW(arena, PartialTrack, COUNT_OF(BANDS) * tracks.slices * MOST_PEAKS / PARTIAL_LEAST_STEPS);
    for (const PartialBand *band = BANDS; band < BANDS + COUNT_OF(BANDS); band++)
        if (band->from_hz < 0.45 * recording->rate_hz)
            follow_band(samples, signal->frames, recording->rate_hz, band, cpu, &tracks, arena);
    return tracks;
}
