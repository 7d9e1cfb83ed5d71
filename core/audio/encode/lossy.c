/* MP3 and Opus, for listening copies, by libsndfile. */
#include <ogg/ogg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/audio/encode/encoder.h"
#include "core/audio/sndfile_open.h"
#include "core/base/memory.h"
#include "core/math/scalar.h"

/* libsndfile's scale runs from 0, the best, to 1. These are LAME's V2, and Opus at 80 kb/s a channel. */
static const double MP3_LEVEL = 0.2, OPUS_LEVEL = 0.704;

enum { OGG_SERIAL_AT = 14, OGG_SEGMENTS_AT = 26, OGG_SERIAL = 78 };

typedef struct {
    AudioWriter base;
    SNDFILE *file;
    int64_t start, position; /* libsndfile's part of the file starts after our ID3 tag */
    Text page;               /* as much of an Ogg page as has come */
} LossyEncoder;

/* libsndfile takes an Ogg stream's serial number from the clock. We put in our own, so that the bytes repeat. */
static void write_whole_pages(LossyEncoder *lossy)
{
    while (lossy->page.length > OGG_SEGMENTS_AT) {
        uint8_t *bytes = (uint8_t *)lossy->page.bytes;
        const long there = (long)lossy->page.length, header_bytes = OGG_SEGMENTS_AT + 1 + bytes[OGG_SEGMENTS_AT];
        ogg_page page = {bytes, header_bytes, bytes + min_int(header_bytes, there), 0};
        for (long i = OGG_SEGMENTS_AT + 1; i < min_int(header_bytes, there); i++)
            page.body_len += bytes[i];
        const long length = header_bytes + page.body_len;
        if (there < length)
            return;
        bytes_set(bytes + OGG_SERIAL_AT, 4, ORDER_LITTLE, OGG_SERIAL);
        ogg_page_checksum_set(&page);
        sink_write(&lossy->base.sink, bytes, (size_t)length);
        lossy->page.length -= (size_t)length;
        memmove(bytes, bytes + length, lossy->page.length);
    }
}

static sf_count_t on_length(void *context)
{
    const LossyEncoder *lossy = context;
    return lossy->base.sink.size - lossy->start + (int64_t)lossy->page.length;
}

static sf_count_t on_write(const void *bytes, sf_count_t length, void *context)
{
    LossyEncoder *lossy = context;
    if (lossy->base.format.container == CONTAINER_OPUS) {
        text_append(&lossy->page, bytes, (size_t)length);
        write_whole_pages(lossy);
    } else if (lossy->position < on_length(lossy)) { /* LAME's header, once the length is known */
        sink_patch(&lossy->base.sink, lossy->start + lossy->position, bytes, (size_t)length);
    } else {
        sink_write(&lossy->base.sink, bytes, (size_t)length);
    }
    lossy->position += length;
    return length;
}

static sf_count_t on_seek(sf_count_t offset, int whence, void *context)
{
    LossyEncoder *lossy = context;
    return lossy->position = offset + (whence == SEEK_SET   ? 0
                                       : whence == SEEK_CUR ? lossy->position
                                                            : on_length(lossy));
}

static sf_count_t on_tell(void *context)
{
    return ((LossyEncoder *)context)->position;
}

static bool write_lossy(AudioWriter *writer, const double *samples, int64_t frames)
{
    return sf_writef_double(((LossyEncoder *)writer)->file, samples, frames) == frames;
}

static bool finish_lossy(AudioWriter *writer)
{
    LossyEncoder *lossy = (LossyEncoder *)writer;
    const int status = lossy->file ? sf_close(lossy->file) : 0;
    lossy->file = NULL;
    return status == 0;
}

static void close_lossy(AudioWriter *writer)
{
    finish_lossy(writer);
    text_free(&((LossyEncoder *)writer)->page);
    free(writer);
}

static void set_opus_tags(SNDFILE *file, const Metadata *metadata)
{
    static const struct {
        int string;
        const char *name;
    } tags[] = {{SF_STR_TITLE, "TITLE"},         {SF_STR_ARTIST, "ARTIST"},
                {SF_STR_DATE, "DATE"},           {SF_STR_ALBUM, "ALBUM"},
                {SF_STR_GENRE, "GENRE"},         {SF_STR_COMMENT, "COMMENT"},
                {SF_STR_COPYRIGHT, "COPYRIGHT"}, {SF_STR_TRACKNUMBER, "TRACKNUMBER"}};
    for (size_t i = 0; metadata && i < COUNT_OF(tags); i++) {
        Text values = {0};
        metadata_append_values(metadata, tags[i].name, &values);
        if (values.length)
            sf_set_string(file, tags[i].string, values.bytes);
        text_free(&values);
    }
}

AudioWriter *lossy_encoder_open(const AudioWriter *base, Error *error)
{
    LossyEncoder *lossy = memory_new(1, sizeof *lossy);
    lossy->base = *base;
    lossy->base.write = write_lossy;
    lossy->base.finish = finish_lossy;
    lossy->base.close = close_lossy;
    metadata_write(base->metadata, &base->format, SIDE_BEFORE_AUDIO, &lossy->base.sink);
    lossy->start = lossy->base.sink.size;
    const bool is_opus = base->format.container == CONTAINER_OPUS;
    SF_INFO info = {.samplerate = base->format.rate_hz,
                    .channels = base->format.channels,
                    .format = is_opus ? SF_FORMAT_OGG | SF_FORMAT_OPUS : SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III};
    lossy->file =
        sndfile_open(&(SF_VIRTUAL_IO){on_length, on_seek, NULL, on_write, on_tell}, SFM_WRITE, &info, lossy, error);
    if (!lossy->file) {
        close_lossy(&lossy->base);
        return NULL;
    }
    if (is_opus)
        set_opus_tags(lossy->file, base->metadata);
    else
        sf_command(lossy->file, SFC_SET_BITRATE_MODE, &(int){SF_BITRATE_MODE_VARIABLE}, sizeof(int));
    sf_command(lossy->file, SFC_SET_COMPRESSION_LEVEL, &(double){is_opus ? OPUS_LEVEL : MP3_LEVEL}, sizeof(double));
    return &lossy->base;
}
