/* Picks the decoder by the file's content, and gives them all the same manners. */
#include "core/audio/reader.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/audio/decode/decoder.h"
#include "core/base/memory.h"
#include "core/math/scalar.h"

enum { SKIPPED_AT_ONCE = 1024, OGG_FIRST_PACKET_AT = 28 };

struct AudioReader {
    Source source;
    Decoder *decoder;
    AudioInfo info;
    int64_t position;
};

static Decoder *open_chunked(const Source *source, Error *error)
{
    Layout layout;
    if (!layout_read(source, &layout, error))
        return NULL;
    if (layout.coding == CODING_PCM)
        return plain_decoder_open(&layout);
    if (layout.coding == CODING_MPEG)
        return mpeg_decoder_open(source, layout.samples, error);
    Decoder *decoder = sndfile_decoder_open(source, NULL);
    if (!decoder) {
        char what[64];
        snprintf(what, sizeof what, "a %s file in the coding \"%s\"", container_extension(source->container),
                 layout.coding_name);
        source_refuse(what, error);
    }
    return decoder;
}

static Decoder *open_decoder(const Source *source, Error *error)
{
    if (container_has_chunks(source->container))
        return open_chunked(source, error);
    if (source->container == CONTAINER_MP3)
        return mpeg_decoder_open(source, source->body, error);
    if (source->container == CONTAINER_FLAC ||
        (source->container == CONTAINER_OGG &&
         extent_starts_with(extent_from(source->body, OGG_FIRST_PACKET_AT), "\177FLAC", 5)))
        return flac_decoder_open(source, error);
    Error reason = {0};
    Decoder *decoder = sndfile_decoder_open(source, &reason);
    if (!decoder && reason.kind == ERROR_NOT_AUDIO)
        error_set(error, reason.kind, reason.code, "%s", reason.message);
    else if (!decoder && source->container == CONTAINER_OTHER)
        error_set(error, ERROR_NOT_AUDIO, "not_audio",
                  "this is not audio that shellac knows. It reads WAV, BWF, RF64, W64, AIFF, CAF, FLAC, Ogg, Opus and "
                  "MP3. If it is a recording, convert it first: " SOURCE_CONVERSION);
    else if (!decoder)
        source_damaged(source, "it has no whole Vorbis, Opus or FLAC stream", error);
    return decoder;
}

AudioReader *audio_open(const char *path, Error *error)
{
    AudioReader *reader = memory_new(1, sizeof *reader);
    if (source_open(&reader->source, path, error))
        reader->decoder = open_decoder(&reader->source, error);
    if (!reader->decoder) {
        audio_close(reader);
        return NULL;
    }
    const AudioFormat *format = &reader->decoder->format;
    reader->info = (AudioInfo){
        .rate_hz = format->rate_hz,
        .channels = format->channels,
        .estimated_frames = reader->decoder->estimated_frames,
        .promised_frames = reader->decoder->promised_frames,
        .metadata_bytes = reader->decoder->audio_bytes ? reader->source.file.size - reader->decoder->audio_bytes
                                                       : reader->source.body.at,
        .bits = format->bits,
        .is_cut_off = reader->decoder->is_cut_off,
        .is_float = format->is_float,
        .is_seekable = reader->decoder->seek != NULL,
        .extension = container_extension(format->container),
        .media_type = container_media_type(format->container),
        .container = format->container,
        .has_channel_mask = format->has_channel_mask,
        .channel_mask = format->channel_mask,
    };
    return reader;
}

void audio_close(AudioReader *reader)
{
    if (!reader)
        return;
    if (reader->decoder)
        reader->decoder->close(reader->decoder);
    source_close(&reader->source);
    free(reader);
}

const AudioInfo *audio_info(const AudioReader *reader)
{
    return &reader->info;
}

int64_t audio_read(AudioReader *reader, double *samples, int64_t frames, Error *error)
{
    int64_t done = 0;
    for (int64_t got = 1; got > 0 && done < frames; done += got) {
        got = reader->decoder->read(reader->decoder, samples + done * reader->info.channels, frames - done, error);
        if (got < 0)
            return -1;
    }
    reader->position += done;
    return done;
}

static bool skip_to(AudioReader *reader, int64_t frame, Error *error)
{
    double *skipped = memory_new((size_t)reader->info.channels * SKIPPED_AT_ONCE, sizeof *skipped);
    int64_t got = 1;
    while (got > 0 && reader->position < frame)
        got = audio_read(reader, skipped, min_int(frame - reader->position, SKIPPED_AT_ONCE), error);
    free(skipped);
    return got >= 0;
}

static int64_t start_again(AudioReader *reader, Error *error)
{
    Decoder *fresh = open_decoder(&reader->source, error);
    if (!fresh)
        return -1;
    reader->decoder->close(reader->decoder);
    reader->decoder = fresh;
    return 0;
}

bool audio_seek(AudioReader *reader, int64_t frame, Error *error)
{
    if (frame == reader->position)
        return true;
    const int64_t reached = reader->decoder->seek      ? reader->decoder->seek(reader->decoder, frame, error)
                            : frame < reader->position ? start_again(reader, error)
                                                       : reader->position;
    if (reached < 0)
        return false;
    reader->position = reached;
    return reached == frame || skip_to(reader, frame, error);
}

int64_t audio_missing_frames(const AudioReader *reader)
{
    return max_int(reader->info.promised_frames - reader->position, 0);
}
