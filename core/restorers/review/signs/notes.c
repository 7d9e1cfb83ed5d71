/* Peaks of the spectrum: those of the original that were removed, and lines that never leave the result. */
#include "core/math/floats.h"
#include "core/math/fourier/stft.h"
#include "core/math/octet.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/restorers/review/signs/signs.h"

/* A cell is the mean of a few long slices. Notes that waver show only when its bins are pooled. */
enum { MOMENT_CELLS = 2, CELL_SLICES = 4, NEIGHBOUR_BINS = 7, WIDE_BINS = 5, HUM_BINS = 2 };
static const double SLICE_SECONDS = 0.186, HIGHEST_HZ = 17000, HIGHEST_NARROW_HZ = 4000;
static const float NOTE_OVER_NEIGHBOURS = 5, BARE_OVER_LINE = 3;

/* Hum and whistles are tones but no music, and are there nearly throughout. */
static const double STEADY_QUANTILE = 0.15;
static const float STEADY_MARGIN = 2.5F;

static const double TONELESS_SHARE = 0.1;

/* In noise, two bins that share no window differ by about a quarter of their sum, over a moment. A vibrato is
 * smooth too, but not from further apart. That may be a small part of the frequency, or the noise's slope would count.
 */
static const int APART_BINS[] = {3, 12, 32};
enum { MOST_SLOPE_PARTS = 8 };
static const double SMOOTH_SPREAD = 0.27, ROUGH_SPREAD = 0.38, SILENT_BAND_SHARE = 1e-4;

/* Each is [cell][bin], in the units of BandPowers. */
typedef struct {
    int cells, bins;
    double bin_hz;
    float *original, *result, *removed;
} FineSpectra;

static FineSpectra new_spectra(const Review *review, int bins, double bin_hz)
{
    const int cells = MOMENT_CELLS * review->moment_count;
    float *all = ARENA_NEW(review->segment->arena, float, 3 * (size_t)cells * bins);
    return (FineSpectra){cells, bins, bin_hz, all, all + (size_t)cells * bins, all + 2 * (size_t)cells * bins};
}

WIDE static void add_powers(const float complex *result, const float complex *removed, float unit, int bins,
                            float *restrict whole, float *restrict kept, float *restrict lost)
{
    const float *a = (const float *)result, *b = (const float *)removed;
    for (int bin = 0; bin < bins; bin++) {
        const float a_real = a[2 * bin], a_imaginary = a[2 * bin + 1], b_real = b[2 * bin],
                    b_imaginary = b[2 * bin + 1];
        whole[bin] += unit * complex_power(complex_of(a_real + b_real, a_imaginary + b_imaginary));
        kept[bin] += unit * complex_power(complex_of(a_real, a_imaginary));
        lost[bin] += unit * complex_power(complex_of(b_real, b_imaginary));
    }
}

static FineSpectra analyse(const Review *review)
{
    const Segment *segment = review->segment;
    const int size = fft_size_near(SLICE_SECONDS * segment->recording.rate_hz);
    const double bin_hz = segment->recording.rate_hz / size;
    const FineSpectra spectra = new_spectra(review, (int)fmin(HIGHEST_HZ / bin_hz, fft_bins(size)), bin_hz);
    Stft *stft = stft_new((StftShape){STFT_HANN, size, size / 2}, segment->cpu);
    float complex *result = ARENA_NEW(segment->arena, float complex, fft_bins(size));
    float complex *removed = ARENA_NEW(segment->arena, float complex, fft_bins(size));
    const int64_t slices = (int64_t)spectra.cells * CELL_SLICES, frames = segment->signal.frames;
    const float unit = 1 / (float)(CELL_SLICES * fft_bins(size));
    for (int64_t t = 0; t < slices; t++) {
        const int64_t middle = segment->own_from + (segment->own_to - segment->own_from) * (2 * t + 1) / (2 * slices);
        const int64_t start = max_int(min_int(middle - size / 2, frames - size), 0),
                      at = t / CELL_SLICES * spectra.bins;
        stft_analyse(stft, review->result, frames, start, result);
        if (review->removed)
            stft_analyse(stft, review->removed, frames, start, removed);
        add_powers(result, removed, unit, spectra.bins, spectra.original + at, spectra.result + at,
                   spectra.removed + at);
    }
    stft_free(stft);
    return spectra;
}

static FineSpectra pool(const Review *review, const FineSpectra *fine)
{
    const FineSpectra wide = new_spectra(review, fine->bins / WIDE_BINS, fine->bin_hz * WIDE_BINS);
    const float *const fine_planes[] = {fine->original, fine->result, fine->removed};
    float *const wide_planes[] = {wide.original, wide.result, wide.removed};
    for (size_t plane = 0; plane < COUNT_OF(wide_planes); plane++)
        for (int64_t cell = 0; cell < wide.cells; cell++)
            for (int64_t bin = 0; bin < wide.bins; bin++) {
                float sum = 0;
                for (int i = 0; i < WIDE_BINS; i++)
                    sum += fine_planes[plane][cell * fine->bins + bin * WIDE_BINS + i];
                wide_planes[plane][cell * wide.bins + bin] = sum;
            }
    return wide;
}

static inline void exchange(float *restrict lesser, float *restrict greater, int count)
{
    for (int i = 0; i < count; i++) {
        const float first = lesser[i], second = greater[i];
        lesser[i] = min_float(first, second);
        greater[i] = max_float(first, second);
    }
}

/* The part of each bin that is there nearly throughout. The least few values of many bins are sorted side by side. */
WIDE static float *steady_of(const Review *review, const FineSpectra *spectra, const float *cells)
{
    enum { RUN = 128 };
    const int rank = (int)(STEADY_QUANTILE * (spectra->cells - 1) + 0.5);
    float *steady = ARENA_RAW(review->segment->arena, float, spectra->bins);
    float *least = ARENA_RAW(review->segment->arena, float, (rank + 1) * RUN);
    for (int from = 0; from < spectra->bins; from += RUN) {
        const int count = (int)min_int(RUN, spectra->bins - from);
        float sinking[RUN] = {0};
        for (int i = 0; i < (rank + 1) * RUN; i++)
            least[i] = INFINITY;
        for (int64_t cell = 0; cell < spectra->cells; cell++) {
            memcpy(sinking, cells + cell * spectra->bins + from, count * sizeof *cells);
            for (int place = 0; place <= rank; place++)
                exchange(least + place * RUN, sinking, RUN);
        }
        memcpy(steady + from, least + rank * RUN, count * sizeof *steady);
    }
    return steady;
}

/* Whether a bin stands well over the median of those around it. */
static bool is_peak(const float *spectrum, int bins, int bin)
{
    const float *around = spectrum + clamp_int(bin - NEIGHBOUR_BINS, 0, bins - 2 * NEIGHBOUR_BINS - 1);
    int lower = 0;
    for (int i = 0; i <= 2 * NEIGHBOUR_BINS; i++)
        lower += NOTE_OVER_NEIGHBOURS * around[i] < spectrum[bin];
    return lower > NEIGHBOUR_BINS;
}

static int first_bin(const Review *review, const FineSpectra *spectra, int band)
{
    return (int)fmin(ceil(review->powers.edge_hz[band] / spectra->bin_hz), spectra->bins);
}

/* Hum that comes and goes is not steady, but is known by its pitch. */
static void take_out_hum(const Review *review, const FineSpectra *fine)
{
    for (int harmonic = 1; review->hum_hz > 0 && harmonic * review->hum_hz < fine->bins * fine->bin_hz; harmonic++) {
        const int64_t middle = llround(harmonic * review->hum_hz / fine->bin_hz);
        for (int64_t bin = max_int(middle - HUM_BINS, 0); bin < min_int(middle + HUM_BINS + 1, fine->bins); bin++)
            for (int64_t cell = 0; cell < fine->cells; cell++)
                fine->removed[cell * fine->bins + bin] = 0;
    }
}

WIDE static void read_losses(const Review *review, const FineSpectra *spectra, double highest_hz, MomentSign sign)
{
    const float *steady = review->removed ? steady_of(review, spectra, spectra->removed) : NULL;
    for (int m = 0; m < review->moment_count; m++) {
        double worst = 0;
        for (int band = FIRST_AUDIBLE_BAND;
             steady && band < review->powers.bands && review->powers.edge_hz[band] < highest_hz; band++) {
            const int from = first_bin(review, spectra, band), to = first_bin(review, spectra, band + 1);
            double lost = 0, whole = MOMENT_CELLS * FAINT_BAND_SHARE * review->power;
            for (int64_t cell = (int64_t)m * MOMENT_CELLS; cell < (m + 1L) * MOMENT_CELLS; cell++) {
                const float *original = spectra->original + cell * spectra->bins,
                            *removed = spectra->removed + cell * spectra->bins;
                whole += floats_sum(original + from, to - from);
                for (int bin = from; bin < to; bin++)
                    if (removed[bin] > STEADY_MARGIN * steady[bin] && is_peak(original, spectra->bins, bin))
                        lost += removed[bin] - STEADY_MARGIN * steady[bin];
            }
            worst = fmax(worst, lost / whole);
        }
        review->moments[m].signs[sign] = sign_of(worst);
    }
}

WIDE static void read_tonality(const Review *review, const FineSpectra *wide)
{
    for (int m = 0; m < review->moment_count; m++) {
        double in_notes = 0, whole = 1e-30, toneless = 0;
        for (int64_t cell = (int64_t)m * MOMENT_CELLS; cell < (m + 1L) * MOMENT_CELLS; cell++)
            for (int band = FIRST_AUDIBLE_BAND; band < review->powers.bands; band++) {
                const float *result = wide->result + cell * wide->bins;
                double peaks = 0, all = 0;
                for (int bin = first_bin(review, wide, band), to = first_bin(review, wide, band + 1); bin < to; bin++) {
                    peaks += is_peak(result, wide->bins, bin) ? result[bin] : 0;
                    all += result[bin];
                }
                in_notes += peaks;
                whole += all;
                toneless += peaks < TONELESS_SHARE * all ? all / MOMENT_CELLS : 0;
            }
        review->moments[m].signs[SIGN_NOTES_KEPT] = sign_of(in_notes / whole + 0.01);
        review->moments[m].signs[SIGN_TONELESS] = sign_of(toneless / review->power);
    }
}

/* 1 for a band of a moment whose bins differ no more than chance makes them, falling to 0. */
WIDE static double smoothness(const FineSpectra *fine, int moment, int from, int to)
{
    const float *first = fine->result + (int64_t)moment * MOMENT_CELLS * fine->bins, *second = first + fine->bins;
    double spread = 0;
    for (size_t i = 0; i < COUNT_OF(APART_BINS) && (i == 0 || APART_BINS[i] * MOST_SLOPE_PARTS < from); i++) {
        const int apart = APART_BINS[i], end = (int)min_int(to, fine->bins - apart);
        Octet lane_differences = {0}, lane_sums = {0};
        int bin = from;
        for (; bin + LANES <= end; bin += LANES) {
            const Octet a = *(const LooseOctet *)(first + bin) + *(const LooseOctet *)(second + bin);
            const Octet b = *(const LooseOctet *)(first + bin + apart) + *(const LooseOctet *)(second + bin + apart);
            lane_differences += (Octet)((OctetMask)(a - b) & INT32_MAX);
            lane_sums += a + b;
        }
        float differences = octet_sum(lane_differences), sums = octet_sum(lane_sums) + 1e-30F;
        for (; bin < end; bin++) {
            const float a = first[bin] + second[bin], b = first[bin + apart] + second[bin + apart];
            differences += fabsf(a - b);
            sums += a + b;
        }
        spread = fmax(spread, differences / sums);
    }
    return clamp((ROUGH_SPREAD - spread) / (ROUGH_SPREAD - SMOOTH_SPREAD), 0, 1);
}

static void read_smoothness(const Review *review, const FineSpectra *fine)
{
    for (int m = 0; m < review->moment_count; m++) {
        Moment *moment = &review->moments[m];
        const SliceRun run = slices_of(review, moment);
        double smooth = 0, steadily = 0, bands = 0, sounding = 1;
        for (int band = FIRST_AUDIBLE_BAND; band < review->powers.bands; band++) {
            const float *result = review->powers.result[band];
            const double weight = smoothness(fine, m, first_bin(review, fine, band), first_bin(review, fine, band + 1));
            const double power = run_mean(result, run) / review->power, heard = power / (power + SILENT_BAND_SHARE);
            smooth += weight * power;
            steadily += weight * run_quantile(review, result, result, run, STEADY_QUANTILE) / review->power;
            bands += weight * heard;
            sounding += heard;
        }
        moment->signs[SIGN_SMOOTH] = sign_of(smooth);
        moment->signs[SIGN_SMOOTH_STEADILY] = sign_of(steadily);
        moment->signs[SIGN_SMOOTH_SHARE] = (float)(bands / sounding);
    }
}

static void read_lines(const Review *review, const FineSpectra *fine)
{
    const float *steady = steady_of(review, fine, fine->result);
    double lines = 0, *bare = ARENA_NEW(review->segment->arena, double, review->moment_count);
    for (int bin = first_bin(review, fine, FIRST_AUDIBLE_BAND); bin < fine->bins; bin++) {
        if (!is_peak(steady, fine->bins, bin))
            continue;
        lines += steady[bin];
        for (int64_t cell = 0; cell < fine->cells; cell++) {
            const float now = fine->result[cell * fine->bins + bin];
            bare[cell / MOMENT_CELLS] += now < BARE_OVER_LINE * steady[bin] ? now / MOMENT_CELLS : 0;
        }
    }
    for (int m = 0; m < review->moment_count; m++) {
        review->moments[m].signs[SIGN_LINES_LEFT] = sign_of(lines / review->power);
        review->moments[m].signs[SIGN_LINES_BARE] = sign_of(bare[m] / review->power);
    }
}

void signs_of_notes(const Review *review)
{
    const FineSpectra fine = analyse(review);
    take_out_hum(review, &fine);
    const FineSpectra wide = pool(review, &fine);
    read_losses(review, &fine, HIGHEST_NARROW_HZ, SIGN_NARROW_LOST);
    read_losses(review, &wide, HIGHEST_HZ, SIGN_WIDE_LOST);
    read_tonality(review, &wide);
    read_smoothness(review, &fine);
    read_lines(review, &fine);
}
