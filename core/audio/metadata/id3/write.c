/* The model into an ID3v2 tag: of the original's version where its frames are copied, and otherwise 2.4. */
#include <string.h>
#include <strings.h>

#include "core/audio/metadata/id3/frames.h"
#include "core/audio/metadata/id3/id3.h"
#include "core/audio/metadata/tags/charset.h"
#include "core/audio/metadata/tags/names.h"

enum { NEWEST_VERSION = 4, LARGEST_TAG = (1 << 28) - 1 };

static int stored_version(const Metadata *metadata)
{
    return id3_walk(metadata->id3, metadata->id3_frames).version;
}

static int written_version(const Metadata *metadata)
{
    return stored_version(metadata) == 3 ? 3 : NEWEST_VERSION;
}

static void write_size(Sink *sink, int version, int64_t size)
{
    const int bits = version == NEWEST_VERSION ? 7 : 8;
    for (int byte = 3; byte >= 0; byte--)
        sink_number(sink, 1, ORDER_BIG, size >> bits * byte & ((1 << bits) - 1));
}

/* Version 2.3 has no UTF-8. */
static void append_encoding(Text *body, int version)
{
    bytes_append_big(body, 1, version == NEWEST_VERSION ? ID3_UTF_8 : ID3_UTF_16);
}

static void append_string(Text *body, int version, const char *string)
{
    if (version == NEWEST_VERSION) {
        text_append(body, string, strlen(string) + 1);
        return;
    }
    text_append(body, "\xFF\xFE", 2);
    charset_convert(string, strlen(string) + 1, "UTF-8", "UTF-16LE", body);
}

/* Empties `body`. */
static void write_frame(Sink *sink, int version, const char *id, Text *body, Extent more)
{
    sink_write(sink, id, 4);
    write_size(sink, version, (int64_t)body->length + more.size);
    sink_zeros(sink, 2);
    sink_write(sink, body->bytes, body->length);
    sink_copy(sink, more);
    text_free(body);
}

static void write_tag(Sink *sink, int version, const char *name, const char *value)
{
    const char *id = names_translate(NAME_VORBIS, name, NAME_ID3);
    Text body = {0};
    append_encoding(&body, version);
    if (id && id[0] != 'T')
        text_append(&body, "XXX", 3); /* an unknown language */
    if (!id || id[0] != 'T')
        append_string(&body, version, id ? "" : name);
    append_string(&body, version, value);
    write_frame(sink, version, id ? id : "TXXX", &body, (Extent){0});
}

static void write_picture(Sink *sink, int version, const Picture *picture)
{
    Text body = {0};
    append_encoding(&body, version);
    text_append(&body, picture->media_type, strlen(picture->media_type) + 1);
    bytes_append_big(&body, 1, picture->kind);
    append_string(&body, version, picture->description);
    write_frame(sink, version, "APIC", &body, picture->data);
}

/* An excerpt's chapters are written as the container's own markers. */
static bool still_holds(const Metadata *metadata, const Id3Frame *frame)
{
    const bool is_timed = strcmp(frame->id, "CHAP") == 0 || strcmp(frame->id, "CTOC") == 0;
    return !id3_is_stale(frame) && !(is_timed && metadata->is_cut) &&
           !model_is_outdated(metadata, id3_label(frame).text);
}

/* Returns whether all were copied. */
static bool copy_frames(const Metadata *metadata, Sink *sink)
{
    Id3Walk walk = id3_walk(metadata->id3, metadata->id3_frames);
    bool is_whole = true;
    for (Id3Frame frame; walk.version > 2 && id3_next(&walk, &frame);) {
        if (still_holds(metadata, &frame))
            sink_copy(sink, frame.whole);
        else
            is_whole = false;
    }
    return is_whole && !metadata->has_stale_id3;
}

static bool is_in_a_frame(const Metadata *metadata, const char *name)
{
    for (int i = 0; i < metadata->tag_count; i++)
        if (metadata->tags[i].origin == ORIGIN_ID3 && strcasecmp(metadata->tags[i].name, name) == 0)
            return true;
    return false;
}

/* A tag may have only one frame of each name, so several values are joined. */
static void add_frames(const Metadata *metadata, Id3Wants *wants, Sink *sink)
{
    for (int i = 0; i < metadata->tag_count; i++) {
        const Tag *tag = &metadata->tags[i];
        if (is_in_a_frame(metadata, tag->name) || model_find_tag(metadata, tag->name) != tag || !*tag->value ||
            !wants(metadata, tag))
            continue;
        Text values = {0};
        metadata_append_values(metadata, tag->name, &values);
        write_tag(sink, written_version(metadata), tag->name, values.bytes);
        text_free(&values);
    }
    for (int i = 0; i < metadata->picture_count; i++)
        if (metadata->pictures[i].origin != ORIGIN_ID3)
            write_picture(sink, written_version(metadata), &metadata->pictures[i]);
}

bool id3_any_tag(const Metadata *metadata, const Tag *tag)
{
    (void)metadata, (void)tag;
    return true;
}

void id3_write(const Metadata *metadata, Id3Wants *wants, Sink *sink)
{
    Sink copied = sink_counter(), added = sink_counter();
    const bool is_whole = copy_frames(metadata, &copied);
    add_frames(metadata, wants, &added);
    if ((is_whole && !added.size) || copied.size + added.size > LARGEST_TAG) {
        sink_copy(sink, metadata->id3);
    } else if (copied.size + added.size) {
        sink_write(sink, (uint8_t[]){'I', 'D', '3', (uint8_t)written_version(metadata), 0, 0}, 6);
        write_size(sink, NEWEST_VERSION, copied.size + added.size);
        copy_frames(metadata, sink);
        add_frames(metadata, wants, sink);
    }
}

void id3_write_chunk(const Metadata *metadata, Id3Wants *wants, Container container, Sink *sink)
{
    Sink counter = sink_counter();
    id3_write(metadata, wants, &counter);
    if (!counter.size)
        return;
    sink_chunk_header(sink, container, container == CONTAINER_AIFF ? "ID3 " : "id3 ", NULL, counter.size);
    id3_write(metadata, wants, sink);
    sink_chunk_padding(sink, container, counter.size);
}
