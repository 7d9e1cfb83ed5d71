/* WAV, RF64, W64, AIFF and CAF. libsndfile cannot be trusted with other people's chunks, so we write these ourselves.
 *
 * The file is first laid out into a sink that only counts. So every size is known before the first byte is written,
 * and a WAV becomes RF64 only when it must. */
#include <stdlib.h>
#include <string.h>

#include "core/audio/container/layout.h"
#include "core/audio/encode/encoder.h"
#include "core/base/memory.h"
#include "core/math/scalar.h"

enum { DS64_CHUNK_BYTES = 36 };
/* Samples are written up to multiples of this in the file. Linux then caches them in large pages, at a third of the
 * cost. */
enum { WRITTEN_AT_ONCE = 256 << 10 };
static const uint32_t AIFC_VERSION = 0xA2805140;

typedef struct {
    AudioWriter base;
    PcmCoding coding;
    int64_t audio_bytes, file_bytes;
    bool is_rf64;
    size_t held_bytes;
    uint8_t block[];
} ChunkedEncoder;

static void write_wave_format(Sink *sink, const AudioFormat *format, int64_t frames)
{
    static const uint8_t subformat_tail[] = {0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71};
    const bool is_extensible = format->has_channel_mask || format->channels > 2;
    const int tag = format->is_float ? WAVE_FLOAT : WAVE_PCM;
    Text body = {0};
    bytes_append_little(&body, 2, is_extensible ? WAVE_EXTENSIBLE : tag);
    bytes_append_little(&body, 2, format->channels);
    bytes_append_little(&body, 4, format->rate_hz);
    bytes_append_little(&body, 4, (uint64_t)format->rate_hz * format_frame_bytes(format));
    bytes_append_little(&body, 2, format_frame_bytes(format));
    bytes_append_little(&body, 2, 8 * (uint64_t)format_sample_bytes(format));
    if (is_extensible || format->is_float)
        bytes_append_little(&body, 2, is_extensible ? 8 + sizeof subformat_tail : 0);
    if (is_extensible) {
        bytes_append_little(&body, 2, format->bits);
        bytes_append_little(&body, 4, format->channel_mask);
        bytes_append_little(&body, 2, tag);
        text_append(&body, subformat_tail, sizeof subformat_tail);
    }
    sink_chunk(sink, format->container, "fmt ", &body);
    if (format->is_float && format->container == CONTAINER_WAV) {
        bytes_append_little(&body, 4, min_int(frames, UINT32_MAX));
        sink_chunk(sink, format->container, "fact", &body);
    }
}

static void write_wav_start(const ChunkedEncoder *encoder, Sink *sink)
{
    sink_chunk_header(sink, CONTAINER_WAV, encoder->is_rf64 ? "RF64" : "RIFF", NULL,
                      encoder->is_rf64 ? UINT32_MAX : encoder->file_bytes - 8);
    sink_write(sink, "WAVE", 4);
    if (encoder->is_rf64) {
        Text sizes = {0};
        bytes_append_little(&sizes, 8, encoder->file_bytes - 8);
        bytes_append_little(&sizes, 8, encoder->audio_bytes);
        bytes_append_little(&sizes, 8, encoder->base.frames);
        bytes_append_little(&sizes, 4, 0);
        sink_chunk(sink, CONTAINER_WAV, "ds64", &sizes);
    }
    write_wave_format(sink, &encoder->base.format, encoder->base.frames);
}

static void write_w64_start(const ChunkedEncoder *encoder, Sink *sink)
{
    sink_write(sink, "riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB\x04\xC1\0\0", GUID_BYTES);
    sink_number(sink, 8, ORDER_LITTLE, encoder->file_bytes);
    sink_write(sink, "wave", 4);
    sink_write(sink, w64_guid_tail, sizeof w64_guid_tail);
    write_wave_format(sink, &encoder->base.format, encoder->base.frames);
}

static void write_channel_layout(Sink *sink, const AudioFormat *format, const char *id)
{
    if (!format->channel_mask || format->speaker_order.is_unsorted)
        return;
    Text body = {0};
    bytes_append_big(&body, 4, CAF_LAYOUT_BY_MASK);
    bytes_append_big(&body, 4, format->channel_mask);
    bytes_append_big(&body, 4, 0);
    sink_chunk(sink, format->container, id, &body);
}

static void write_aiff_start(const ChunkedEncoder *encoder, Sink *sink)
{
    const AudioFormat *format = &encoder->base.format;
    sink_chunk_header(sink, CONTAINER_AIFF, "FORM", NULL, encoder->file_bytes - 8);
    sink_write(sink, format->is_float ? "AIFC" : "AIFF", 4);
    Text body = {0};
    if (format->is_float) {
        bytes_append_big(&body, 4, AIFC_VERSION);
        sink_chunk(sink, CONTAINER_AIFF, "FVER", &body);
    }
    const int exponent = ilogb(format->rate_hz);
    bytes_append_big(&body, 2, format->channels);
    bytes_append_big(&body, 4, encoder->base.frames);
    bytes_append_big(&body, 2, format->bits);
    bytes_append_big(&body, 2, EXTENDED_BIAS + exponent);
    bytes_append_big(&body, 8, (uint64_t)format->rate_hz << (63 - exponent));
    if (format->is_float)
        text_append(&body, format->bits == 64 ? "fl64\0" : "fl32\0", 6);
    sink_chunk(sink, CONTAINER_AIFF, "COMM", &body);
    write_channel_layout(sink, format, "CHAN");
}

static void write_caf_start(const ChunkedEncoder *encoder, Sink *sink)
{
    const AudioFormat *format = &encoder->base.format;
    uint8_t rate[8];
    pcm_encode((PcmCoding){PCM_FLOAT, 8, ORDER_BIG}, &(double){format->rate_hz}, rate, 1);
    sink_write(sink, "caff\0\1\0\0", 8);
    Text body = {0};
    text_append(&body, rate, sizeof rate);
    text_append(&body, "lpcm", 4);
    bytes_append_big(&body, 4, format->is_float ? CAF_IS_FLOAT : 0);
    bytes_append_big(&body, 4, format_frame_bytes(format));
    bytes_append_big(&body, 4, 1);
    bytes_append_big(&body, 4, format->channels);
    bytes_append_big(&body, 4, format->bits);
    sink_chunk(sink, CONTAINER_CAF, "desc", &body);
    write_channel_layout(sink, format, "chan");
}

static const struct {
    void (*write_start)(const ChunkedEncoder *encoder, Sink *sink);
    const char *audio_id;
    int preamble_bytes;       /* before the first chunk */
    int bytes_before_samples; /* AIFF's offset and block size; CAF's count of edits */
    ByteOrder order;
} styles[] = {
    [CONTAINER_WAV] = {write_wav_start, "data", 12, 0, ORDER_LITTLE},
    [CONTAINER_W64] = {write_w64_start, "data", 40, 0, ORDER_LITTLE},
    [CONTAINER_AIFF] = {write_aiff_start, "SSND", 12, 8, ORDER_BIG},
    [CONTAINER_CAF] = {write_caf_start, "data", 8, 4, ORDER_BIG},
};

static void write_before_audio(const ChunkedEncoder *encoder, Sink *sink)
{
    const Container container = encoder->base.format.container;
    const int extra = styles[container].bytes_before_samples;
    sink_begin_block(sink, styles[container].preamble_bytes);
    styles[container].write_start(encoder, sink);
    envelope_write(encoder->base.envelope, SIDE_BEFORE_AUDIO, sink);
    if (container == CONTAINER_W64)
        envelope_write(encoder->base.envelope, SIDE_AFTER_AUDIO, sink);
    sink_begin_block(sink, chunk_header_bytes(container) + extra);
    sink_chunk_header(sink, container, styles[container].audio_id, NULL,
                      encoder->is_rf64 ? UINT32_MAX : encoder->audio_bytes + extra);
    sink_zeros(sink, extra);
}

/* libsndfile takes all that follows W64's audio for more of it, even padding. */
static void write_after_audio(const ChunkedEncoder *encoder, Sink *sink)
{
    if (encoder->base.format.container == CONTAINER_W64)
        return;
    sink_chunk_padding(sink, encoder->base.format.container, encoder->audio_bytes);
    envelope_write(encoder->base.envelope, SIDE_AFTER_AUDIO, sink);
}

static bool write_chunked(AudioWriter *writer, const double *samples, int64_t frames)
{
    ChunkedEncoder *encoder = (ChunkedEncoder *)writer;
    const size_t count = (size_t)(frames * writer->format.channels);
    pcm_encode(encoder->coding, samples, encoder->block + encoder->held_bytes, count);
    encoder->held_bytes += count * (size_t)encoder->coding.width;
    const size_t beyond = (size_t)((writer->sink.size + (int64_t)encoder->held_bytes) % WRITTEN_AT_ONCE);
    if (beyond < encoder->held_bytes) {
        sink_write(&writer->sink, encoder->block, encoder->held_bytes - beyond);
        memmove(encoder->block, encoder->block + encoder->held_bytes - beyond, beyond);
        encoder->held_bytes = beyond;
    }
    return true;
}

static bool finish_chunked(AudioWriter *writer)
{
    const ChunkedEncoder *encoder = (ChunkedEncoder *)writer;
    sink_write(&writer->sink, encoder->block, encoder->held_bytes);
    write_after_audio(encoder, &writer->sink);
    return writer->sink.size == encoder->file_bytes;
}

static void close_chunked(AudioWriter *writer)
{
    free(writer);
}

static PcmCoding coding_of(const AudioFormat *format)
{
    const ByteOrder order = styles[format->container].order;
    const bool is_unsigned = format->bits == 8 && order == ORDER_LITTLE;
    return (PcmCoding){format->is_float ? PCM_FLOAT
                       : is_unsigned    ? PCM_UNSIGNED
                                        : PCM_SIGNED,
                       format_sample_bytes(format), order};
}

static void lay_out(ChunkedEncoder *encoder, bool wants_rf64)
{
    Sink counter = sink_counter();
    write_before_audio(encoder, &counter);
    write_after_audio(encoder, &counter);
    encoder->file_bytes = counter.size + encoder->audio_bytes;
    encoder->is_rf64 =
        encoder->base.format.container == CONTAINER_WAV && (wants_rf64 || encoder->file_bytes - 8 >= UINT32_MAX);
    encoder->file_bytes += encoder->is_rf64 ? DS64_CHUNK_BYTES : 0;
}

AudioWriter *chunked_encoder_open(const AudioWriter *base, Error *error)
{
    const size_t frame_bytes = (size_t)format_frame_bytes(&base->format);
    ChunkedEncoder *encoder = memory_new(1, sizeof *encoder + WRITTEN_AT_ONCE + ENCODER_BLOCK_FRAMES * frame_bytes);
    encoder->base = *base;
    encoder->base.write = write_chunked;
    encoder->base.finish = finish_chunked;
    encoder->base.close = close_chunked;
    encoder->coding = coding_of(&base->format);
    encoder->audio_bytes = base->frames * (int64_t)frame_bytes;
    lay_out(encoder, false);
    if (base->format.container == CONTAINER_AIFF && encoder->file_bytes > UINT32_MAX) {
        error_set(error, ERROR_USAGE, "bad_option",
                  "format: with its metadata this AIFF would pass 4 GiB. Choose format=wav");
        close_chunked(&encoder->base);
        return NULL;
    }
    write_before_audio(encoder, &encoder->base.sink);
    return &encoder->base;
}

void chunked_store(const AudioFormat *format, int64_t frames, bool is_rf64, Envelope *envelope, Sink *sink)
{
    ChunkedEncoder encoder = {.base = {.format = *format, .frames = frames, .envelope = envelope},
                              .audio_bytes = frames * format_frame_bytes(format)};
    lay_out(&encoder, is_rf64);
    const int alignment = chunk_alignment(format->container); /* flac pads even W64's audio */
    encoder.file_bytes = divide_up(encoder.file_bytes, alignment) * alignment;
    write_before_audio(&encoder, sink);
    if (format->container != CONTAINER_W64)
        envelope_write(envelope, SIDE_AFTER_AUDIO, sink);
}
