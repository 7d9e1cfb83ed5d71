#include "core/pipeline/outcome/transfer.h"

#include "core/math/scalar.h"

static const double DEAD_CHANNEL_DB = -40; /* against the loudest channel */

/* An offset counts if it is large, or else is large beside the sound. A brief sound has a mean of its own. */
static const double LARGE_OFFSET = 0.01, LEAST_OFFSET = 0.001, LEAST_OFFSET_OVER_SOUND = 0.1, LEAST_OFFSET_SECONDS = 2;

/* A converter's own filter leaves at most the top tenth of the band empty. One for 44.1 kHz may be seen at 48. */
static const double HONEST_SHARE = 0.9, CD_TOP_HZ = 22300, LEAST_RATE_OVER_CD_HZ = 48000;

enum { USUAL_BITS = 16, LEAST_WASTED_BITS = 8 };

static bool is_sound(const Plan *plan)
{
    return !plan->layout.is_series;
}

static double sound_of(const ChannelMeasures *channel)
{
    return sqrt(fmax(square(channel->rms) - square(channel->mean), 0));
}

Finding transfer_dead_channel(const Plan *plan, int channel)
{
    double loudest = 0;
    for (int c = 0; c < plan->layout.channels; c++)
        loudest = fmax(loudest, sound_of(&plan->measures.channels[c]));
    const double level_db = 20 * log10(sound_of(&plan->measures.channels[channel]) / loudest);
    Finding finding = finding_of(isfinite(level_db) ? level_db : NAN);
    finding.is_found = level_db <= DEAD_CHANNEL_DB;
    finding.channel = channel;
    return finding;
}

Finding transfer_offset(const Plan *plan)
{
    Finding worst = {0};
    if (!is_sound(plan) || (double)plan->layout.frames < LEAST_OFFSET_SECONDS * plan->layout.rate_hz)
        return worst;
    for (int c = 0; c < plan->layout.channels; c++) {
        const ChannelMeasures *channel = &plan->measures.channels[c];
        const double least = clamp(LEAST_OFFSET_OVER_SOUND * sound_of(channel), LEAST_OFFSET, LARGE_OFFSET);
        if (fabs(channel->mean) < least * fmax(channel->peak, 1))
            continue;
        const bool is_shared = worst.is_found;
        if (100 * fabs(channel->mean) > fabs(worst.amount))
            worst = finding_of(100 * channel->mean);
        worst.channel = is_shared ? FINDING_ALL_CHANNELS : c;
    }
    return worst;
}

/* Floats are a working format, and claim no depth. A converter of 20 bits is as good as one of 24. */
Finding transfer_padded_depth(const Plan *plan)
{
    const AudioFormat *format = &plan->measures.input.format;
    const int used = plan->measures.used_bits;
    Finding finding = finding_of(used);
    finding.is_found = is_sound(plan) && !format->is_float && used > 0 && format->bits > USUAL_BITS &&
                       format->bits - used >= LEAST_WASTED_BITS;
    return finding;
}

/* A lossy file hides nothing by having a lossy file's spectrum. */
Finding transfer_upsampled(const Plan *plan)
{
    double edge_hz = 0;
    for (int group = 0; group < layout_groups(&plan->layout); group++)
        edge_hz = fmax(edge_hz, plan->bandwidths[group].edge_hz);
    const double rate_hz = plan->layout.rate_hz;
    Finding finding = finding_of(100 * round(edge_hz / 100));
    finding.is_found =
        plan->measures.input.format.bits > 0 && edge_hz > 0 &&
        (edge_hz < HONEST_SHARE * rate_hz / 2 || (rate_hz >= LEAST_RATE_OVER_CD_HZ && edge_hz < CD_TOP_HZ));
    return finding;
}
