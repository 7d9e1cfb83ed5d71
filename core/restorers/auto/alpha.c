/* The posterior is taken on the first difference of what was removed. A linear filter leaves alpha as it was, and this
 * one sets hum and rumble aside and leans on the treble, where the music hides least of the noise. */
#include "core/restorers/auto/alpha.h"

#include "core/math/scalar.h"
#include "core/restorers/chain/logbook.h"
#include "core/restorers/stable_pf/alpha_log.h"
#include "core/restorers/steady/steady.h"

/* The variance of the first difference of the steady noise that is still in the result. */
static double floor_variance(const Segment *segment, int channel, SegmentLog *log)
{
    SteadySpectrum spectrum;
    steady_spectrum_of(&segment->signal, channel, segment->recording.rate_hz, segment->cpu, &spectrum);
    if (spectrum.bands.count)
        log_trace(log, TRACE_NOISE_DB, channel, 0, segment->signal.frames, db_from_power(steady_variance(&spectrum)));
    double variance = 0;
    for (int band = 0; band < spectrum.bands.count; band++) {
        const double gain = 2 * sin(M_PI * steady_band_hz(&spectrum.bands, band) / segment->recording.rate_hz);
        variance += square(gain) * power_from_db(spectrum.level_db[band]) * steady_band_share(&spectrum.bands, band);
    }
    return variance;
}

static void trace_channel(const Segment *segment, int channel, bool has_floor, SegmentLog *log)
{
    const int64_t frames = segment->signal.frames;
    const float *removed = segment->removed_earlier[channel];
    const Arena mark = *segment->arena;
    float *difference = ARENA_NEW(segment->arena, float, frames);
    int is_touched = 0;
    for (int64_t t = 1; t < frames; t++) {
        difference[t] = removed[t] - removed[t - 1];
        is_touched |= removed[t] != 0;
    }
    if (is_touched) {
        const NoiseSamples noise = {difference,
                                    frames,
                                    segment->recording.rate_hz,
                                    has_floor ? floor_variance(segment, channel, log) : 0,
                                    segment->seed,
                                    segment->cpu};
        const AlphaTrack track = stable_track(&noise, segment->arena);
        alpha_log_track(log, channel, &track);
    }
    arena_rewind(segment->arena, mark);
}

/* Clicks alone have no alpha: it measures them against the steady noise between them. Where no stage has lowered that
 * noise, it is still in the result, and is counted from there. */
static bool trace_alpha(const Segment *segment, Removal *removal)
{
    const bool has_floor = !logbook_has_column(removal->log, TRACE_NOISE_DB) || segment->settings.max_reduction_db == 0;
    const bool is_known = logbook_has_column(removal->log, TRACE_ALPHA);
    for (int c = 0; !is_known && c < segment->signal.channels && watch_report(&segment->watch, c / 2.0); c++)
        trace_channel(segment, c, has_floor, removal->log);
    return watch_report(&segment->watch, 1);
}

const Restorer alpha_stage = {
    .name = "alpha", .context_seconds = 1, .cost = 0.002, .only_observes = true, .restore = trace_alpha};
