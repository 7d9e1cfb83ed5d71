/* Ogg Vorbis, Opus, and the rarer codings and containers, by libsndfile. */
#include <stdlib.h>
#include <string.h>

#include "core/audio/decode/decoder.h"
#include "core/audio/sndfile_open.h"
#include "core/base/memory.h"
#include "core/math/scalar.h"

enum { OPUS_RATE_HZ = 48000, USUAL_SAMPLES_IN_BYTE = 5, MOST_ORDERED_CHANNELS = 8 };

typedef struct {
    Decoder base;
    SNDFILE *file;
    Cursor cursor;
    const uint8_t *order; /* which decoded channel belongs in each place, or NULL */
} SndfileDecoder;

static sf_count_t on_length(void *cursor)
{
    return ((Cursor *)cursor)->extent.size;
}

static sf_count_t on_seek(sf_count_t offset, int whence, void *cursor)
{
    return cursor_seek(cursor, offset, whence);
}

static sf_count_t on_read(void *bytes, sf_count_t length, void *cursor)
{
    return (sf_count_t)cursor_read(cursor, bytes, (size_t)length);
}

static sf_count_t on_tell(void *cursor)
{
    return ((Cursor *)cursor)->position;
}

static int64_t read_sndfile(Decoder *decoder, double *samples, int64_t frames, Error *error)
{
    SndfileDecoder *sndfile = (SndfileDecoder *)decoder;
    const int64_t got = max_int(sf_readf_double(sndfile->file, samples, frames), 0);
    const int channels = decoder->format.channels;
    for (double *frame = samples; sndfile->order && frame < samples + got * channels; frame += channels) {
        double decoded[MOST_ORDERED_CHANNELS];
        memcpy(decoded, frame, (size_t)channels * sizeof *frame);
        for (int c = 0; c < channels; c++)
            frame[c] = decoded[sndfile->order[c]];
    }
    return cursor_check(&sndfile->cursor, error) ? got : -1;
}

static void close_sndfile(Decoder *decoder)
{
    sf_close(((SndfileDecoder *)decoder)->file);
    free(decoder);
}

static int lossless_bits(int coding)
{
    static const struct {
        int coding, bits;
    } depths[] = {{SF_FORMAT_PCM_S8, 8},  {SF_FORMAT_PCM_U8, 8},   {SF_FORMAT_PCM_16, 16},  {SF_FORMAT_PCM_24, 24},
                  {SF_FORMAT_PCM_32, 32}, {SF_FORMAT_FLOAT, 32},   {SF_FORMAT_DOUBLE, 64},  {SF_FORMAT_ALAW, 16},
                  {SF_FORMAT_ULAW, 16},   {SF_FORMAT_ALAC_16, 16}, {SF_FORMAT_ALAC_20, 24}, {SF_FORMAT_ALAC_24, 24},
                  {SF_FORMAT_ALAC_32, 32}};
    for (size_t i = 0; i < COUNT_OF(depths); i++)
        if (depths[i].coding == coding)
            return depths[i].bits;
    return 0;
}

/* Opus is always coded at 48 kHz. libsndfile would decode it at the rate that the encoder was given. */
static void decode_at_opus_rate(SNDFILE *file, SF_INFO *info)
{
    int rate_hz = OPUS_RATE_HZ;
    sf_command(file, SFC_SET_ORIGINAL_SAMPLERATE, &rate_hz, sizeof rate_hz);
    sf_command(file, SFC_GET_CURRENT_SF_INFO, info, sizeof *info);
}

/* Vorbis and Opus put the centre second and the low frequencies last. We give WAV's order. */
static void order_channels(SndfileDecoder *sndfile)
{
    static const uint8_t orders[][MOST_ORDERED_CHANNELS] = {[3] = {0, 2, 1},       {0, 1, 2, 3},
                                                            {0, 2, 1, 3, 4},       {0, 2, 1, 5, 3, 4},
                                                            {0, 2, 1, 6, 5, 3, 4}, {0, 2, 1, 7, 5, 6, 3, 4}};
    AudioFormat *format = &sndfile->base.format;
    if (format->channels <= 2 || format->channels > MOST_ORDERED_CHANNELS)
        return;
    sndfile->order = orders[format->channels];
    format->has_channel_mask = true;
    format->channel_mask = format_usual_mask(format->channels);
}

Decoder *sndfile_decoder_open(const Source *source, Error *error)
{
    SndfileDecoder *sndfile = memory_new(1, sizeof *sndfile);
    sndfile->cursor.extent = source->body;
    SF_INFO info = {0};
    sndfile->file = sndfile_open(&(SF_VIRTUAL_IO){on_length, on_seek, on_read, NULL, on_tell}, SFM_READ, &info,
                                 &sndfile->cursor, error);
    if (!sndfile->file) {
        free(sndfile);
        return NULL;
    }
    const int coding = info.format & SF_FORMAT_SUBMASK;
    if (coding == SF_FORMAT_OPUS)
        decode_at_opus_rate(sndfile->file, &info);
    const bool knows_length = info.frames >= 0 && info.frames < SF_COUNT_MAX / 2;
    sndfile->base = (Decoder){
        .format = {source->container, info.samplerate, info.channels, lossless_bits(coding),
                   .is_float = coding == SF_FORMAT_FLOAT || coding == SF_FORMAT_DOUBLE},
        .estimated_frames = knows_length ? info.frames : source->body.size * USUAL_SAMPLES_IN_BYTE,
        .read = read_sndfile,
        .close = close_sndfile,
    };
    if (coding == SF_FORMAT_OPUS || coding == SF_FORMAT_VORBIS)
        order_channels(sndfile);
    return &sndfile->base;
}
