/* ID3 tags into the model. */
#include <stdio.h>
#include <string.h>

#include "core/audio/metadata/id3/frames.h"
#include "core/audio/metadata/id3/id3.h"
#include "core/audio/metadata/tags/names.h"
#include "core/math/scalar.h"

enum { IS_UNSYNCHRONISED = 0x80, HAS_EXTENDED_HEADER = 0x40, CHAPTER_TIMES_BYTES = 16, MOST_VALUES = 64 };

/* Takes out the zero that was put after each 0xFF, lest old players took it for audio. */
static Extent resynchronise(Metadata *metadata, Extent extent)
{
    uint8_t *bytes = model_load(metadata, extent);
    size_t kept = 0;
    for (int64_t i = 0; bytes && i < extent.size; i++) {
        bytes[kept++] = bytes[i];
        i += bytes[i] == 0xFF && bytes[i + 1] == 0;
    }
    return extent_of_memory(bytes, kept);
}

static const char *take_text(Metadata *metadata, Extent *text, int encoding)
{
    const char *charset = encoding == ID3_UTF_16 ? "UTF-16" : encoding == ID3_UTF_16_BIG ? "UTF-16BE" : NULL;
    return model_text(metadata, id3_take_string(text, encoding), charset);
}

static int take_encoding(Extent *body)
{
    const int encoding = (int)extent_number(*body, 0, 1, ORDER_BIG);
    *body = extent_from(*body, 1);
    return encoding;
}

static void read_picture(Metadata *metadata, Extent body, int version, Origin origin)
{
    const int encoding = take_encoding(&body);
    Picture picture = {.origin = origin};
    if (version == 2) {
        picture.media_type = extent_starts_with(body, "PNG", 3) ? "image/png" : "image/jpeg";
        body = extent_from(body, 3);
    } else {
        picture.media_type = take_text(metadata, &body, ID3_LATIN_1);
    }
    picture.kind = (int)extent_number(body, 0, 1, ORDER_BIG);
    picture.data = extent_from(body, 1);
    picture.description = take_text(metadata, &picture.data, encoding);
    model_add_picture(metadata, picture);
}

static void read_chapter(Metadata *metadata, Extent body, int version)
{
    id3_take_string(&body, ID3_LATIN_1);
    Marker marker = {.id = (uint32_t)metadata->marker_count + 1, .origin = ORIGIN_ID3};
    marker.frame = llround((double)extent_number(body, 0, 4, ORDER_BIG) * metadata->info.rate_hz / 1000);
    Id3Walk walk = {version, extent_from(body, CHAPTER_TIMES_BYTES), 0};
    for (Id3Frame frame; !marker.label && id3_next(&walk, &frame);) {
        const int encoding = take_encoding(&frame.body);
        if (strcmp(frame.id, "TIT2") == 0)
            marker.label = take_text(metadata, &frame.body, encoding);
    }
    model_add_marker(metadata, marker);
}

/* False if it is not a frame of text that has a name elsewhere. */
static bool read_text(Metadata *metadata, Id3Frame frame, int version, Origin origin)
{
    const char *name = names_translate(version == 2 ? NAME_ID3_OLD : NAME_ID3, frame.id, NAME_VORBIS);
    const int encoding = take_encoding(&frame.body);
    if (strncmp(frame.id, "TXX", 3) == 0) {
        name = take_text(metadata, &frame.body, encoding);
    } else if (name && frame.id[0] != 'T') { /* a comment or lyrics: a language and a heading come first */
        frame.body = extent_from(frame.body, 3);
        id3_take_string(&frame.body, encoding);
    } else if (!name && frame.id[0] == 'T') {
        name = model_printf(metadata, "%s", frame.id);
    }
    for (int value = 0; name && frame.body.size && value < MOST_VALUES; value++)
        model_add_tag(metadata, name, take_text(metadata, &frame.body, encoding), origin);
    return name != NULL;
}

/* Frames of version 2.2 cannot be copied into a newer tag, so they are written again from the model. */
static void read_frame(Metadata *metadata, Id3Frame frame, int version)
{
    const Origin origin = version == 2 ? ORIGIN_ELSEWHERE : ORIGIN_ID3;
    if (frame.is_unsynchronised)
        frame.body = resynchronise(metadata, frame.body);
    if (id3_is_stale(&frame)) {
        metadata->has_stale_id3 = true;
    } else if (strcmp(frame.id, version == 2 ? "PIC" : "APIC") == 0) {
        read_picture(metadata, frame.body, version, origin);
    } else if (strcmp(frame.id, "CHAP") == 0) {
        read_chapter(metadata, frame.body, version);
    } else if (strcmp(frame.id, "CTOC") != 0 && !read_text(metadata, frame, version, origin)) {
        char what[32];
        snprintf(what, sizeof what, "the ID3 frame \"%s\"", frame.id);
        model_note_loss(metadata, version == 2 ? LOST_ABROAD : LOST_WITHOUT_ID3, what);
    }
}

static Extent find_frames(Metadata *metadata, Extent tag)
{
    uint8_t header[ID3_HEADER_BYTES], size[4];
    extent_read(tag, header, sizeof header);
    const int version = header[3], flags = header[5];
    Extent frames = extent_part(tag, ID3_HEADER_BYTES, bytes_syncsafe(header + 6));
    if (flags & IS_UNSYNCHRONISED && version < 4)
        frames = resynchronise(metadata, frames);
    if (!(flags & HAS_EXTENDED_HEADER))
        return frames;
    extent_read(frames, size, sizeof size);
    return extent_from(frames, version == 4 ? bytes_syncsafe(size) : 4 + (int64_t)bytes_big(size, 4));
}

void id3_read(Metadata *metadata, Extent extent)
{
    const Extent tag = extent_part(extent, 0, extent_id3_bytes(extent));
    if (tag.size && metadata->id3.size)
        model_note_loss(metadata, LOST_ABROAD, "a second ID3 tag");
    if (!tag.size || metadata->id3.size)
        return;
    metadata->id3 = tag;
    metadata->id3_frames = find_frames(metadata, tag);
    Id3Walk walk = id3_walk(tag, metadata->id3_frames);
    for (Id3Frame frame; id3_next(&walk, &frame);)
        read_frame(metadata, frame, walk.version);
}

static Extent without_trailing_spaces(Extent text)
{
    while (text.size && extent_number(text, text.size - 1, 1, ORDER_BIG) == ' ')
        text.size--;
    return text;
}

void id3_read_version_1(Metadata *metadata, Extent file)
{
    static const struct {
        const char *name;
        int offset, bytes;
    } fields[] = {{"TITLE", 3, 30}, {"ARTIST", 33, 30}, {"ALBUM", 63, 30}, {"DATE", 93, 4}, {"COMMENT", 97, 30}};
    const Extent tag = extent_id3_version_1(file);
    if (!tag.size)
        return;
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const Extent text =
            without_trailing_spaces(extent_until_nul(extent_part(tag, fields[i].offset, fields[i].bytes)));
        if (!model_find_tag(metadata, fields[i].name))
            model_add_tag(metadata, fields[i].name, model_text(metadata, text, NULL), ORIGIN_ELSEWHERE);
    }
}
