/* How far the steady noise was lowered where it can be heard: in each band, by as much as the quietest moments were. */
#include "core/math/wide.h"
#include "core/restorers/review/parts.h"
#include "core/restorers/steady/estimate/estimate.h"

static const double QUIET_SHARE = 0.1;

/* The share of the original's power that the result keeps in those moments. */
static double kept_share(const Review *review, int band)
{
    const BandPowers *powers = &review->powers;
    const float *original = powers->original[band], *result = powers->result[band];
    const double most = run_quantile(review, original, original, (SliceRun){0, powers->slices}, QUIET_SHARE);
    double before = 0, after = 0;
    for (int t = 0; t < powers->slices; t++) {
        before += original[t] <= most ? original[t] : 0;
        after += original[t] <= most ? result[t] : 0;
    }
    return before > 0 ? fmin(after / before, 1) : 1;
}

/* A band counts by its noise, as far as no music hides that. */
WIDE void review_lowering(const Review *review, int channels, NoiseLowering *lowering)
{
    const Segment *segment = review->segment;
    const int64_t frames = segment->own_to - segment->own_from;
    float *samples = ARENA_RAW(segment->arena, float, frames);
    for (int64_t t = 0; t < frames; t++)
        samples[t] = review->result[segment->own_from + t] + review->removed[segment->own_from + t];
    SteadySpectrum noise;
    steady_spectrum_of(&(Signal){1, frames, 0, {samples}}, 0, segment->recording.rate_hz, segment->cpu, &noise);
    double kept[REVIEW_MOST_BANDS] = {0};
    for (int band = 0; band < review->powers.bands; band++)
        kept[band] = kept_share(review, band);
    for (int i = 0, band = 0; i < noise.bands.count; i++) {
        while (band + 1 < review->powers.bands && steady_band_hz(&noise.bands, i) > review->powers.edge_hz[band + 1])
            band++;
        const double energy = noise.clarity[i] * power_from_db(noise.level_db[i]) * steady_band_share(&noise.bands, i) *
                              (double)(frames * channels);
        lowering->before += band >= FIRST_AUDIBLE_BAND ? energy : 0;
        lowering->after += band >= FIRST_AUDIBLE_BAND ? energy * kept[band] : 0;
    }
}
