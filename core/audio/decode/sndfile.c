/* Ogg Vorbis, Opus, and the rarer codings and containers, by libsndfile. */
#include <stdlib.h>
#include <string.h>

#include "core/audio/decode/decoder.h"
#include "core/audio/decode/ogg_link.h"
#include "core/audio/sndfile_open.h"
#include "core/base/memory.h"
#include "core/math/scalar.h"

enum { OPUS_RATE_HZ = 48000, USUAL_SAMPLES_IN_BYTE = 5, MOST_ORDERED_CHANNELS = 8 };

typedef struct {
    Decoder base;
    SNDFILE *file;
    Cursor cursor;
    Extent rest; /* the links of an Ogg file that are still to come */
    bool is_link_cut_off;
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

/* Opus is always coded at 48 kHz. libsndfile would decode it at the rate that the encoder was given. */
static void decode_at_opus_rate(SNDFILE *file, SF_INFO *info)
{
    int rate_hz = OPUS_RATE_HZ;
    sf_command(file, SFC_SET_ORIGINAL_SAMPLERATE, &rate_hz, sizeof rate_hz);
    sf_command(file, SFC_GET_CURRENT_SF_INFO, info, sizeof *info);
}

static bool open_next_link(SndfileDecoder *sndfile, SF_INFO *info, Error *error)
{
    const Container container = sndfile->base.format.container;
    const bool is_ogg = container == CONTAINER_OGG || container == CONTAINER_OPUS;
    const OggLink link = is_ogg ? ogg_first_link(sndfile->rest) : (OggLink){.extent = sndfile->rest};
    if (sndfile->file)
        sf_close(sndfile->file);
    sndfile->cursor = (Cursor){.extent = link.extent};
    sndfile->rest = extent_from(sndfile->rest, link.extent.size);
    sndfile->is_link_cut_off = link.is_cut_off;
    sndfile->file = NULL;
    if (link.has_giant_packet)
        return source_refuse("an Ogg file with a tag or packet of more than 32 MiB", error);
    sndfile->file = sndfile_open(&(SF_VIRTUAL_IO){on_length, on_seek, on_read, NULL, on_tell}, SFM_READ, info,
                                 &sndfile->cursor, error);
    if (sndfile->file && (info->format & SF_FORMAT_SUBMASK) == SF_FORMAT_OPUS)
        decode_at_opus_rate(sndfile->file, info);
    return sndfile->file != NULL;
}

static int64_t read_across_links(SndfileDecoder *sndfile, double *samples, int64_t frames, Error *error)
{
    for (;;) {
        const int64_t got = sndfile->file ? sf_readf_double(sndfile->file, samples, frames) : 0;
        if (!cursor_check(&sndfile->cursor, error))
            return -1;
        if (got > 0 || !sndfile->rest.size)
            return max_int(got, 0);
        SF_INFO info = {0};
        const AudioFormat *format = &sndfile->base.format;
        if (!open_next_link(sndfile, &info, NULL)) {
            if (sndfile->is_link_cut_off)
                return 0;
            source_refuse("a chain of Ogg streams of which one is damaged or is not audio", error);
            return -1;
        }
        if (info.channels != format->channels || info.samplerate != format->rate_hz) {
            source_refuse("a chain of Ogg streams whose rate or channels change", error);
            return -1;
        }
    }
}

static int64_t read_sndfile(Decoder *decoder, double *samples, int64_t frames, Error *error)
{
    SndfileDecoder *sndfile = (SndfileDecoder *)decoder;
    const int64_t got = read_across_links(sndfile, samples, frames, error);
    const int channels = decoder->format.channels;
    for (double *frame = samples; sndfile->order && frame < samples + max_int(got, 0) * channels; frame += channels) {
        double decoded[MOST_ORDERED_CHANNELS];
        memcpy(decoded, frame, (size_t)channels * sizeof *frame);
        for (int c = 0; c < channels; c++)
            frame[c] = decoded[sndfile->order[c]];
    }
    return got;
}

static void close_sndfile(Decoder *decoder)
{
    SndfileDecoder *sndfile = (SndfileDecoder *)decoder;
    if (sndfile->file)
        sf_close(sndfile->file);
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

static int64_t estimate_frames(int64_t first_frames, int64_t first_bytes, int64_t all_bytes)
{
    const double frames = first_frames ? (double)first_frames : (double)first_bytes * USUAL_SAMPLES_IN_BYTE;
    return llround(fmin(frames * (double)all_bytes / (double)first_bytes, 0x1p62));
}

static bool last_link_is_cut_off(const SndfileDecoder *sndfile)
{
    OggLink link = {.is_cut_off = sndfile->is_link_cut_off};
    for (Extent rest = sndfile->rest; rest.size; rest = extent_from(rest, link.extent.size))
        link = ogg_first_link(rest);
    return link.is_cut_off;
}

Decoder *sndfile_decoder_open(const Source *source, Error *error)
{
    SndfileDecoder *sndfile = memory_new(1, sizeof *sndfile);
    sndfile->base = (Decoder){.format.container = source->container, .read = read_sndfile, .close = close_sndfile};
    sndfile->rest = source->body;
    SF_INFO info = {0};
    if (!open_next_link(sndfile, &info, error)) {
        close_sndfile(&sndfile->base);
        return NULL;
    }
    const int coding = info.format & SF_FORMAT_SUBMASK;
    sndfile->base.format = (AudioFormat){source->container, info.samplerate, info.channels, lossless_bits(coding),
                                         .is_float = coding == SF_FORMAT_FLOAT || coding == SF_FORMAT_DOUBLE};
    sndfile->base.is_cut_off = last_link_is_cut_off(sndfile);
    sndfile->base.promised_frames = info.frames > 0 && info.frames < SF_COUNT_MAX / 2 ? info.frames : 0;
    sndfile->base.estimated_frames =
        estimate_frames(sndfile->base.promised_frames, sndfile->cursor.extent.size, source->body.size);
    if (coding == SF_FORMAT_OPUS || coding == SF_FORMAT_VORBIS)
        order_channels(sndfile);
    return &sndfile->base;
}
