/* MP3 and MP2, by libmpg123. libsndfile would stop at its own guess of the length, which without a Xing header can be
 * a fraction of the truth. */
#include <mpg123.h>
#include <stdlib.h>

#include "core/audio/decode/decoder.h"
#include "core/base/memory.h"
#include "core/math/scalar.h"

enum {
    BUFFER_SAMPLES = 8192,
    LEAST_USUAL_KILOBITS = 64, /* a variable rate starts at its lowest, in the silence before the music */
};

typedef struct {
    Decoder base;
    mpg123_handle *handle;
    Cursor cursor;
    float buffer[BUFFER_SAMPLES];
} MpegDecoder;

static ssize_t on_read(void *cursor, void *bytes, size_t length)
{
    return (ssize_t)cursor_read(cursor, bytes, length);
}

/* Not knowing the file's size, libmpg123 gives a length only if a header states one. */
static off_t refuse_seek(void *cursor, off_t offset, int whence)
{
    (void)cursor, (void)offset, (void)whence;
    return -1;
}

static int64_t read_mpeg(Decoder *decoder, double *samples, int64_t frames, Error *error)
{
    MpegDecoder *mpeg = (MpegDecoder *)decoder;
    const int channels = decoder->format.channels;
    const size_t wanted = (size_t)(min_int(frames, BUFFER_SAMPLES / channels) * channels) * sizeof(float);
    size_t got = 0;
    for (int status = MPG123_NEW_FORMAT; status == MPG123_NEW_FORMAT && !got;)
        status = mpg123_read(mpeg->handle, mpeg->buffer, wanted, &got);
    for (size_t i = 0; i < got / sizeof(float); i++)
        samples[i] = mpeg->buffer[i];
    return cursor_check(&mpeg->cursor, error) ? (int64_t)(got / sizeof(float)) / channels : -1;
}

static void close_mpeg(Decoder *decoder)
{
    mpg123_delete(((MpegDecoder *)decoder)->handle);
    free(decoder);
}

static bool start_stream(MpegDecoder *mpeg)
{
    mpg123_handle *handle = mpeg->handle;
    mpg123_param(handle, MPG123_ADD_FLAGS,
                 MPG123_QUIET | MPG123_FORCE_FLOAT | MPG123_GAPLESS | MPG123_SKIP_ID3V2 | MPG123_SEEKBUFFER, 0);
    mpg123_param(handle, MPG123_RESYNC_LIMIT, -1, 0);
    long rate_hz = 0;
    int channels = 0, encoding = 0;
    if (mpg123_replace_reader_handle(handle, on_read, refuse_seek, NULL) != MPG123_OK ||
        mpg123_open_handle(handle, &mpeg->cursor) != MPG123_OK ||
        mpg123_getformat(handle, &rate_hz, &channels, &encoding) != MPG123_OK || encoding != MPG123_ENC_FLOAT_32)
        return false;
    mpeg->base.format.rate_hz = (int)rate_hz;
    mpeg->base.format.channels = channels;
    /* Files that were joined end to end may change format. All are then converted to the first. */
    return mpg123_format_none(handle) == MPG123_OK && mpg123_format(handle, rate_hz, channels, encoding) == MPG123_OK;
}

static void find_length(MpegDecoder *mpeg)
{
    Decoder *decoder = &mpeg->base;
    struct mpg123_frameinfo first = {0};
    mpg123_info(mpeg->handle, &first);
    const double seconds =
        (double)mpeg->cursor.extent.size / (125.0 * (double)max_int(first.bitrate, LEAST_USUAL_KILOBITS));
    decoder->promised_frames = max_int(mpg123_length(mpeg->handle), 0);
    decoder->estimated_frames =
        decoder->promised_frames ? decoder->promised_frames : (int64_t)(seconds * decoder->format.rate_hz);
}

Decoder *mpeg_decoder_open(const Source *source, Extent frames, Error *error)
{
    MpegDecoder *mpeg = memory_new(1, sizeof *mpeg);
    mpeg->base = (Decoder){.format.container = source->container, .read = read_mpeg, .close = close_mpeg};
    mpeg->cursor.extent = frames;
    mpeg->handle = mpg123_new(NULL, NULL);
    if (!mpeg->handle || !start_stream(mpeg)) {
        close_mpeg(&mpeg->base);
        source_damaged(source, "it has no whole MPEG frame", error);
        return NULL;
    }
    find_length(mpeg);
    return &mpeg->base;
}
