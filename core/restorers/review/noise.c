/* Describes the noise as a whole, of which the stages before each saw a part: its level, and alpha's posterior. */
#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"
#include "core/restorers/chain/alpha_log.h"
#include "core/restorers/chain/logbook.h"
#include "core/restorers/review/review.h"
#include "core/restorers/steady/estimate/estimate.h"

/* The variance of the noise's first difference. */
static double difference_variance(const SteadySpectrum *noise, double rate_hz)
{
    double variance = 0;
    for (int band = 0; band < noise->bands.count; band++)
        variance += square(2 * sin(M_PI * steady_band_hz(&noise->bands, band) / rate_hz)) *
                    power_from_db(noise->level_db[band]) * steady_band_share(&noise->bands, band);
    return variance;
}

/* Clicks alone have no alpha: it measures them against the steady noise between them, so what is left of that counts
 * too. The posterior is taken on the first difference. A linear filter leaves alpha as it was, and this one sets hum
 * and rumble aside and leans on the treble, where the music hides least of the noise. */
WIDE static void trace_alpha(const Segment *segment, int channel, int channels, const SteadySpectrum *left,
                             SegmentLog *log)
{
    const int64_t frames = segment->signal.frames;
    const double rate_hz = segment->recording.rate_hz;
    const float *removed = segment->removed_earlier[channel];
    const Arena mark = *segment->arena;
    float *difference = ARENA_RAW(segment->arena, float, frames);
    difference[0] = 0;
    for (int64_t t = 1; t < frames; t++)
        difference[t] = removed[t] - removed[t - 1];
    const double floor_variance = difference_variance(left, rate_hz);
    const NoiseSamples noise = {difference, frames, rate_hz, floor_variance, segment->seed, .cpu = segment->cpu};
    const AlphaTrack track = stable_track(&noise, segment->arena);
    for (int c = channel; c < channel + channels; c++)
        alpha_log_track(log, c, &track);
    arena_rewind(segment->arena, mark);
}

static bool describe_noise(const Segment *segment, Removal *removal)
{
    const Signal *signal = &segment->signal;
    const bool needs_alpha = !logbook_has_column(removal->log, TRACE_ALPHA);
    const int at_once = needs_alpha && review_has_twin_channels(segment) ? signal->channels : 1;
    for (int c = 0; needs_alpha && c < signal->channels; c += at_once) {
        if (floats_are_zero(segment->removed_earlier[c], signal->frames) ||
            !watch_report(&segment->watch, (double)c / signal->channels))
            continue;
        SteadySpectrum left;
        steady_spectrum_of(signal, c, segment->recording.rate_hz, segment->cpu, &left);
        for (int i = 0; left.bands.count && i < at_once; i++)
            log_trace(removal->log, TRACE_NOISE_DB, c + i, 0, signal->frames, db_from_power(steady_variance(&left)));
        trace_alpha(segment, c, at_once, &left, removal->log);
    }
    return watch_report(&segment->watch, 1);
}

const Restorer noise_stage = {
    .name = "noise", .context_seconds = 1, .cost = ALWAYS(0.0004), .only_observes = true, .restore = describe_noise};
