#include "core/restorers/review/signs/signs.h"

#include "core/math/floats.h"
#include "core/math/fourier/stft.h"
#include "core/math/octet.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

static const double MOMENT_SECONDS = 1, SLICE_SECONDS = 0.046;
static const double LEAST_SIGN = -6, MOST_SIGN = 3;
static const double LEAST_CHANNEL_SHARE = 0.1; /* a faint channel is heard beside its partner */
static const double EDGES_HZ[REVIEW_MOST_BANDS] = {0,    35,   100,  200,  350,  550,  800,   1150,  1600,
                                                   2200, 3000, 4000, 5300, 7000, 9200, 12000, 16000, 20000};

float sign_of(double ratio)
{
    return (float)clamp(ratio > 0 ? log10(ratio) : LEAST_SIGN, LEAST_SIGN, MOST_SIGN);
}

SliceRun slices_of(const Review *review, const Moment *moment)
{
    const int64_t start = review->segment->own_from, hop = review->powers.hop;
    const int from = (int)((moment->from - start) / hop);
    return (SliceRun){from, (int)divide_up(moment->to - start, hop) - from};
}

double run_mean(const float *values, SliceRun run)
{
    return floats_sum(values + run.from, run.count) / run.count;
}

double run_quantile(const Review *review, const float *values, const float *sounding, SliceRun run, double share)
{
    float *scratch = review->powers.scratch;
    int count = 0;
    for (int t = run.from; t < run.from + run.count; t++)
        if (sounding[t] > 0)
            scratch[count++] = values[t];
    return count ? quantile_select(scratch, count, share) : 0;
}

WIDE static void add_slice(BandPowers *powers, const int *first_bins, int t, const float complex *result,
                           const float complex *removed)
{
    const float unit = 1 / (float)first_bins[powers->bands];
    for (int band = 0; band < powers->bands; band++) {
        Octet whole = {0}, kept = {0}, lost = {0};
        int bin = first_bins[band];
        for (; bin + LANES / 2 <= first_bins[band + 1]; bin += LANES / 2) {
            const Octet a = *(const LooseOctet *)(result + bin), b = *(const LooseOctet *)(removed + bin);
            whole += (a + b) * (a + b);
            kept += a * a;
            lost += b * b;
        }
        float sums[3] = {octet_sum(whole), octet_sum(kept), octet_sum(lost)};
        for (; bin < first_bins[band + 1]; bin++) {
            sums[0] += complex_power(result[bin] + removed[bin]);
            sums[1] += complex_power(result[bin]);
            sums[2] += complex_power(removed[bin]);
        }
        powers->original[band][t] = sums[0] * unit;
        powers->result[band][t] = sums[1] * unit;
        powers->removed[band][t] = sums[2] * unit;
    }
}

static BandPowers powers_of(const Review *review)
{
    const Segment *segment = review->segment;
    const double rate_hz = segment->recording.rate_hz;
    const int size = fft_size_near(SLICE_SECONDS * rate_hz), bins = fft_bins(size);
    BandPowers powers = {.hop = size / 2, .slices = (int)divide_up(segment->own_to - segment->own_from, size / 2)};
    float *rows = ARENA_NEW(segment->arena, float, (size_t)powers.slices *(3 * REVIEW_MOST_BANDS + 1));
    int first_bins[REVIEW_MOST_BANDS + 1];
    for (; powers.bands < REVIEW_MOST_BANDS && EDGES_HZ[powers.bands] < 0.45 * rate_hz; powers.bands++) {
        powers.edge_hz[powers.bands] = EDGES_HZ[powers.bands];
        first_bins[powers.bands] = (int)lround(EDGES_HZ[powers.bands] * size / rate_hz) +
                                   (powers.bands == FIRST_AUDIBLE_BAND); /* past what rumble leaks */
        powers.original[powers.bands] = rows += powers.slices;
        powers.result[powers.bands] = rows += powers.slices;
        powers.removed[powers.bands] = rows += powers.slices;
    }
    powers.scratch = powers.original[0] - powers.slices;
    powers.edge_hz[powers.bands] = rate_hz / 2;
    first_bins[powers.bands] = bins;
    Stft *stft = stft_new((StftShape){STFT_HANN, size, size / 2}, segment->cpu);
    float complex *result = ARENA_NEW(segment->arena, float complex, bins);
    float complex *removed = ARENA_NEW(segment->arena, float complex, bins);
    for (int t = 0; t < powers.slices; t++) {
        const int64_t frames = segment->signal.frames;
        const int64_t start = max_int(min_int(segment->own_from + t * powers.hop - size / 4, frames - size), 0);
        stft_analyse(stft, review->result, frames, start, result);
        if (review->removed)
            stft_analyse(stft, review->removed, frames, start, removed);
        add_slice(&powers, first_bins, t, result, removed);
    }
    stft_free(stft);
    return powers;
}

/* What is put into a gap or a clipped peak is meant to be music, and is weighed as invention. */
static const float *without_rebuilt(const Segment *segment, int channel, const Repair *repairs, int64_t count)
{
    const int64_t frames = segment->signal.frames;
    if (floats_are_zero(segment->removed_earlier[channel], frames))
        return NULL;
    float *removed = NULL;
    for (const Repair *repair = repairs; repair < repairs + count; repair++) {
        if (!repair_is_rebuilt(repair) || min_int(repair->channel, segment->signal.channels - 1) != channel)
            continue;
        if (!removed)
            removed = memcpy(ARENA_NEW(segment->arena, float, frames), segment->removed_earlier[channel],
                             (size_t)frames * sizeof *removed);
        memset(removed + repair->frame, 0, (size_t)min_int(repair->frames, frames - repair->frame) * sizeof *removed);
    }
    return removed ? removed : segment->removed_earlier[channel];
}

Review signs_read(const Segment *segment, int channel, const Repair *repairs, int64_t repair_count, double hum_hz)
{
    static void (*const parts[])(const Review *) = {signs_of_residual, signs_of_floor, signs_of_notes, signs_of_bursts};
    const Recording *recording = &segment->recording;
    const int64_t frames = segment->own_to - segment->own_from;
    const double power = square(recording->rms[channel]) - square(recording->mean[channel]);
    Review review = {.segment = segment,
                     .power = fmax(power, LEAST_CHANNEL_SHARE * recording_power(recording)) + 1e-20,
                     .hum_hz = hum_hz,
                     .result = segment->signal.samples[channel],
                     .removed = without_rebuilt(segment, channel, repairs, repair_count),
                     .moment_count = (int)max_int(llround((double)frames / MOMENT_SECONDS / recording->rate_hz), 1)};
    review.moments = ARENA_NEW(segment->arena, Moment, review.moment_count);
    for (int m = 0; m < review.moment_count; m++) {
        review.moments[m].from = segment->own_from + frames * m / review.moment_count;
        review.moments[m].to = segment->own_from + frames * (m + 1) / review.moment_count;
        review.moments[m].signs[SIGN_IS_AUTOMATIC] = segment->settings.is_automatic;
        review.moments[m].signs[SIGN_MAY_LOWER] =
            (float)fmin(segment->settings.max_reduction_db / DEFAULT_MAX_REDUCTION_DB, 1);
    }
    review.powers = powers_of(&review);
    for (size_t i = 0; i < COUNT_OF(parts) && watch_report(&segment->watch, (double)channel / recording->channels);
         i++) {
        const Arena mark = *segment->arena;
        parts[i](&review);
        arena_rewind(segment->arena, mark);
    }
    return review;
}
