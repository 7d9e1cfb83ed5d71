/* Uncompressed samples, straight from the file. libsndfile would stop where a streamed header tells it to. */
#include <stdlib.h>

#include "core/audio/decode/decoder.h"
#include "core/base/memory.h"
#include "core/math/scalar.h"

enum { BUFFER_BYTES = 65536 };

typedef struct {
    Decoder base;
    PcmCoding coding;
    Cursor cursor;
    int64_t frame_bytes, buffer_frames;
    uint8_t buffer[];
} PlainDecoder;

static int64_t read_plain(Decoder *decoder, double *samples, int64_t frames, Error *error)
{
    PlainDecoder *plain = (PlainDecoder *)decoder;
    const size_t wanted = (size_t)(min_int(frames, plain->buffer_frames) * plain->frame_bytes);
    const int64_t got = (int64_t)cursor_read(&plain->cursor, plain->buffer, wanted) / plain->frame_bytes;
    pcm_decode(plain->coding, plain->buffer, samples, (size_t)(got * decoder->format.channels));
    return cursor_check(&plain->cursor, error) ? got : -1;
}

static int64_t seek_plain(Decoder *decoder, int64_t frame, Error *error)
{
    (void)error;
    PlainDecoder *plain = (PlainDecoder *)decoder;
    const int64_t reached = min_int(frame, decoder->estimated_frames);
    plain->cursor.position = reached * plain->frame_bytes;
    return reached;
}

static void close_plain(Decoder *decoder)
{
    free(decoder);
}

Decoder *plain_decoder_open(const Layout *layout)
{
    const int64_t frame_bytes = (int64_t)layout->pcm.width * layout->format.channels;
    const int64_t buffer_frames = divide_up(BUFFER_BYTES, frame_bytes);
    PlainDecoder *plain = memory_new(1, sizeof *plain + (size_t)(buffer_frames * frame_bytes));
    plain->base = (Decoder){.format = layout->format,
                            .estimated_frames = layout->samples.size / frame_bytes,
                            .promised_frames = layout->promised_bytes / frame_bytes,
                            .audio_bytes = layout->samples.size,
                            .read = read_plain,
                            .seek = seek_plain,
                            .close = close_plain};
    plain->coding = layout->pcm;
    plain->cursor.extent = layout->samples;
    plain->frame_bytes = frame_bytes;
    plain->buffer_frames = buffer_frames;
    return &plain->base;
}
