#include "core/pipeline/survey/feed.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/math/scalar.h"

enum { FLOAT_EXACT_BITS = 24, NARROW_SAMPLES = 4096 };

struct Feed {
    const Layout *layout;
    const Measures *measures;
    AudioReader *reader;
    int64_t reader_frame;
    int spool_fd;
    double *piece;
    float *narrow_piece;
};

static Path spool_path(const char *folder)
{
    return path_of("%s/work/spool", folder);
}

bool spool_open(Spool *spool, const char *folder, const AudioInfo *info, Error *error)
{
    const bool fits_float = info->bits <= FLOAT_EXACT_BITS || (info->is_float && info->bits == 32);
    spool->draft.fd = -1;
    spool->sample_bytes = info->is_seekable ? 0 : fits_float ? (int)sizeof(float) : (int)sizeof(double);
    return !spool->sample_bytes || draft_open(&spool->draft, spool_path(folder).text, error);
}

bool spool_write(Spool *spool, const double *samples, int64_t count, Error *error)
{
    if (spool->sample_bytes != sizeof(float))
        return !spool->sample_bytes || draft_write(&spool->draft, samples, (size_t)count * sizeof(double), error);
    for (int64_t from = 0; from < count; from += NARROW_SAMPLES) {
        float narrow[NARROW_SAMPLES];
        const int64_t part = min_int(NARROW_SAMPLES, count - from);
        for (int64_t i = 0; i < part; i++)
            narrow[i] = (float)samples[from + i];
        if (!draft_write(&spool->draft, narrow, (size_t)part * sizeof(float), error))
            return false;
    }
    return true;
}

bool spool_commit(Spool *spool, bool durable, Error *error)
{
    return !spool->sample_bytes || draft_commit(&spool->draft, durable, error);
}

void spool_discard(Spool *spool)
{
    draft_discard(&spool->draft);
}

Feed *feed_open(const char *folder, const Layout *layout, const Measures *measures, Error *error)
{
    Feed *feed = memory_new(1, sizeof *feed);
    *feed = (Feed){.layout = layout, .measures = measures, .spool_fd = -1};
    feed->piece = memory_new((size_t)layout->channels * FEED_PIECE_FRAMES, sizeof(double));
    if (measures->spool_bytes) {
        feed->narrow_piece = memory_new((size_t)layout->channels * FEED_PIECE_FRAMES, sizeof(float));
        feed->spool_fd = open(spool_path(folder).text, O_RDONLY | O_CLOEXEC);
        if (feed->spool_fd >= 0)
            return feed;
        error_from_errno(error, errno, "cannot open the decoded recording");
    } else {
        feed->reader = audio_open(path_of("%s/original", folder).text, error);
        if (feed->reader && audio_info(feed->reader)->channels == layout->channels)
            return feed;
        if (feed->reader)
            error_set(error, ERROR_SYSTEM, "input_changed", "the recording was changed while it was being restored");
    }
    feed_close(feed);
    return NULL;
}

void feed_close(Feed *feed)
{
    if (!feed)
        return;
    if (feed->reader)
        audio_close(feed->reader);
    if (feed->spool_fd >= 0)
        close(feed->spool_fd);
    free(feed->piece);
    free(feed->narrow_piece);
    free(feed);
}

static bool read_spool(Feed *feed, int64_t first_frame, int64_t frames, Error *error)
{
    const int64_t channels = feed->layout->channels, width = feed->measures->spool_bytes;
    void *bytes = width == sizeof(float) ? (void *)feed->narrow_piece : feed->piece;
    if (!file_read_at(feed->spool_fd, bytes, (size_t)(frames * channels * width), first_frame * channels * width))
        return error_from_errno(error, errno, "cannot read the decoded recording");
    for (int64_t i = 0; width == sizeof(float) && i < frames * channels; i++)
        feed->piece[i] = feed->narrow_piece[i];
    return true;
}

static bool read_original(Feed *feed, int64_t first_frame, int64_t frames, Error *error)
{
    if (first_frame != feed->reader_frame && !audio_seek(feed->reader, first_frame, error))
        return false;
    const int64_t got = audio_read(feed->reader, feed->piece, frames, error);
    feed->reader_frame = first_frame + got;
    if (got >= 0 && got < frames)
        error_set(error, ERROR_SYSTEM, "input_changed", "the recording became shorter while it was being restored");
    return got == frames;
}

double *feed_read(Feed *feed, int64_t first_frame, int64_t frames, Error *error)
{
    return (feed->reader ? read_original : read_spool)(feed, first_frame, frames, error) ? feed->piece : NULL;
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
            const double *in = piece + group * GROUP_CHANNELS + c;
            float *out = samples[c] + (from - span.from);
            for (int64_t t = 0; t < frames; t++) {
                const double x = in[t * layout->channels];
                out[t] = measure_is_gap(feed->measures, x) ? gap : (float)(x * gain);
            }
        }
    }
    return true;
}

Recording feed_recording(const Layout *layout, const Measures *measures, int group)
{
    Recording recording = {
        .is_series = layout->rate_hz != layout_working_rate(layout),
        .rate_hz = layout_working_rate(layout),
        .frames = layout->frames,
        .channels = layout_group_channels(layout, group),
        .gain = measures->gain,
        .correlation = measures->correlation[group] * (layout->walls == WALLS_VERTICAL ? -1 : 1),
    };
    for (int c = 0; c < recording.channels; c++) {
        recording.rms[c] = measures->channels[group * GROUP_CHANNELS + c].rms * measures->gain;
        recording.peak[c] = measures->channels[group * GROUP_CHANNELS + c].peak * measures->gain;
    }
    return recording;
}
