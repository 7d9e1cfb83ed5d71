#include "core/pipeline/survey/feed.h"

#include <stdlib.h>

#include "core/math/scalar.h"
#include "core/math/wide.h"

struct Feed {
    const Layout *layout;
    const Measures *measures;
    AudioReader *reader;
    double piece[];
};

Path feed_spool_path(const char *folder)
{
    return path_of("%s/work/spool", folder);
}

AudioReader *feed_open_reader(const char *folder, const Measures *measures, Error *error)
{
    const Path path = measures->input.is_plain ? path_of("%s/original", folder) : feed_spool_path(folder);
    return audio_reopen(path.text, &measures->input, measures->frames, error);
}

Feed *feed_open(const char *folder, const Layout *layout, const Measures *measures, Error *error)
{
    AudioReader *reader = feed_open_reader(folder, measures, error);
    if (!reader)
        return NULL;
    Feed *feed = memory_new(1, sizeof *feed + (size_t)layout->channels * FEED_PIECE_FRAMES * sizeof(double));
    *feed = (Feed){layout, measures, reader};
    return feed;
}

void feed_close(Feed *feed)
{
    if (feed)
        audio_close(feed->reader);
    free(feed);
}

double *feed_read(Feed *feed, int64_t first_frame, int64_t frames, Error *error)
{
    const bool is_read =
        audio_seek(feed->reader, first_frame, error) && audio_read(feed->reader, feed->piece, frames, error) >= 0;
    return is_read ? feed->piece : NULL;
}

static inline void take_strided(const double *in, int stride, int64_t frames, const Measures *measures, int channel,
                                double gain, float gap, float *restrict out)
{
    const double centre = measures->centres[channel];
    for (int64_t t = 0; t < frames; t++) {
        const float sample = (float)((in[t * stride] - centre) * gain);
        out[t] = measure_is_gap(measures, channel, in[t * stride]) ? gap : sample;
    }
}

/* With a constant stride, the loop is vectorised. */
WIDE static void take_channel(const double *in, int stride, int64_t frames, const Measures *measures, int channel,
                              double gain, float gap, float *out)
{
    if (stride == 1)
        take_strided(in, 1, frames, measures, channel, gain, gap, out);
    else if (stride == 2)
        take_strided(in, 2, frames, measures, channel, gain, gap, out);
    else
        take_strided(in, stride, frames, measures, channel, gain, gap, out);
}

bool feed_read_group(Feed *feed, int group, Span span, float gap, float *const samples[GROUP_CHANNELS], Error *error)
{
    const Layout *layout = feed->layout;
    for (int64_t from = span.from; from < span.to; from += FEED_PIECE_FRAMES) {
        const int64_t frames = min_int(FEED_PIECE_FRAMES, span.to - from);
        const double *piece = feed_read(feed, from, frames, error);
        if (!piece)
            return false;
        for (int c = 0; c < layout_group_channels(layout, group); c++) {
            const double gain = feed->measures->gain * (c == 1 && layout->walls == WALLS_VERTICAL ? -1 : 1);
            const int channel = group * GROUP_CHANNELS + c;
            take_channel(piece + channel, layout->channels, frames, feed->measures, channel, gain, gap,
                         samples[c] + (from - span.from));
        }
    }
    return true;
}

Recording feed_recording(const Layout *layout, const Measures *measures, int group)
{
    const ChannelMeasures *channels = measures->channels + (ptrdiff_t)group * GROUP_CHANNELS;
    const ChannelMeasures *last = channels + layout_group_channels(layout, group) - 1;
    Recording recording = {
        .has_zeros = channels->has_zeros || last->has_zeros,
        .has_flat_peaks = channels->clipped_samples > 0 || last->clipped_samples > 0,
        .is_series = layout->is_series,
        .series_rate_hz = layout->rate_hz,
        .rate_hz = layout_working_rate(layout),
        .frames = layout->frames,
        .channels = layout_group_channels(layout, group),
        .gain = measures->gain,
        .correlation = measures->correlation[group] * (layout->walls == WALLS_VERTICAL ? -1 : 1),
    };
    for (int c = 0; c < recording.channels; c++) {
        recording.mean[c] = channels[c].mean * measures->gain;
        recording.rms[c] = channels[c].rms * measures->gain;
        recording.peak[c] = channels[c].peak * measures->gain;
    }
    return recording;
}
