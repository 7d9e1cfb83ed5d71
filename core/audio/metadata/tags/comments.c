#include "core/audio/metadata/tags/comments.h"

#include <inttypes.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/base/text/parse.h"
#include "core/math/scalar.h"

enum { MOST_COMMENTS = 1 << 16, PICTURE_MEASURES_BYTES = 16 };
static const double LATEST_CHAPTER_SECONDS = 1e9;

typedef struct {
    char name[128];
    Extent whole, value;
} Comment;

/* Takes a length and that many bytes off the front. */
static Extent take_counted(Extent *rest, ByteOrder order)
{
    const Extent taken = extent_part(*rest, 4, extent_number(*rest, 0, 4, order));
    *rest = extent_from(*rest, 4 + taken.size);
    return taken;
}

typedef struct {
    Extent rest;
    int64_t left;
} CommentWalk;

static CommentWalk walk_comments(Extent block)
{
    take_counted(&block, ORDER_LITTLE); /* the vendor */
    return (CommentWalk){extent_from(block, 4), min_int(extent_number(block, 0, 4, ORDER_LITTLE), MOST_COMMENTS)};
}

static bool next_comment(CommentWalk *walk, Comment *comment)
{
    if (walk->left-- <= 0 || walk->rest.size < 4)
        return false;
    comment->whole = take_counted(&walk->rest, ORDER_LITTLE);
    extent_read(comment->whole, comment->name, sizeof comment->name - 1);
    comment->name[sizeof comment->name - 1] = '\0';
    const size_t length = strcspn(comment->name, "=");
    comment->name[length] = '\0';
    comment->value = extent_from(comment->whole, (int64_t)length + 1);
    return true;
}

/* The number in CHAPTER001 or CHAPTER001NAME, or -1. */
static int chapter_number(const char *name, const char *suffix)
{
    const char *digits = name + strlen("CHAPTER");
    if (strncasecmp(name, "CHAPTER", strlen("CHAPTER")) != 0 || strspn(digits, "0123456789") != 3 ||
        strcasecmp(digits + 3, suffix) != 0)
        return -1;
    return (int)strtol(digits, NULL, 10);
}

static bool is_chapter(const char *name)
{
    return chapter_number(name, "") >= 0 || chapter_number(name, "NAME") >= 0;
}

static void read_chapters(Metadata *metadata, Extent block)
{
    CommentWalk times = walk_comments(block), names = times;
    Comment comment;
    while (next_comment(&times, &comment)) {
        const int number = chapter_number(comment.name, "");
        const char *time = number >= 0 ? model_text(metadata, comment.value, NULL) : NULL;
        double seconds = 0;
        if (time && parse_time(time, &seconds) && seconds < LATEST_CHAPTER_SECONDS)
            model_add_marker(metadata,
                             (Marker){.id = (uint32_t)number, .frame = llround(seconds * metadata->info.rate_hz)});
    }
    while (next_comment(&names, &comment)) {
        const int number = chapter_number(comment.name, "NAME");
        Marker *marker = number >= 0 ? model_find_marker(metadata, (uint32_t)number, ORIGIN_CONTAINER) : NULL;
        if (marker)
            marker->label = model_text(metadata, comment.value, NULL);
    }
}

void comments_read_picture(Metadata *metadata, Extent block)
{
    Picture picture = {.kind = (int)extent_number(block, 3, 1, ORDER_BIG)};
    block = extent_from(block, 4);
    picture.media_type = model_text(metadata, take_counted(&block, ORDER_BIG), NULL);
    picture.description = model_text(metadata, take_counted(&block, ORDER_BIG), NULL);
    block = extent_from(block, PICTURE_MEASURES_BYTES);
    picture.data = take_counted(&block, ORDER_BIG);
    model_add_picture(metadata, picture);
}

static void read_base64_picture(Metadata *metadata, Extent text)
{
    uint8_t *block = model_hold(metadata, text.size / 4 * 3 + 3);
    const int length = block ? EVP_DecodeBlock(block, text.memory + text.at, (int)text.size) : 0;
    if (length > 0)
        comments_read_picture(metadata, extent_of_memory(block, (size_t)length));
}

static void read_comment(Metadata *metadata, const Comment *comment)
{
    if (strcasecmp(comment->name, "METADATA_BLOCK_PICTURE") == 0) {
        read_base64_picture(metadata, comment->value);
        return;
    }
    const char *value = model_text(metadata, comment->value, NULL);
    if (value && strcasecmp(comment->name, TAG_CHANNEL_MASK) == 0) {
        metadata->info.has_channel_mask = true;
        metadata->info.channel_mask = (uint32_t)strtoul(value, NULL, 16);
    } else if (value) {
        const Extent name = extent_of_memory(comment->name, strlen(comment->name));
        model_add_tag(metadata, model_text(metadata, name, NULL), value, ORIGIN_CONTAINER);
    }
}

void comments_read(Metadata *metadata, Extent block)
{
    metadata->comments = block;
    CommentWalk walk = walk_comments(block);
    for (Comment comment; next_comment(&walk, &comment);)
        if (!is_chapter(comment.name))
            read_comment(metadata, &comment);
    read_chapters(metadata, block);
}

typedef struct {
    Sink *sink;
    int64_t room, count;
    bool is_whole;
} CommentList;

static void list_extent(CommentList *list, Extent comment)
{
    if (4 + comment.size > list->room) {
        list->is_whole = false;
        return;
    }
    list->room -= 4 + comment.size;
    list->count++;
    sink_number(list->sink, 4, ORDER_LITTLE, comment.size);
    sink_copy(list->sink, comment);
}

/* A name may hold only printable ASCII, and no '='. */
static void list_comment(CommentList *list, const char *name, const char *value)
{
    Text comment = {0};
    text_printf(&comment, "%s=%s", name, value);
    for (size_t i = 0; name[i]; i++)
        if (name[i] < ' ' || name[i] > '}' || name[i] == '=')
            comment.bytes[i] = '_';
    list_extent(list, extent_of_memory(comment.bytes, comment.length));
    text_free(&comment);
}

/* Microseconds tell any two samples apart. */
static void list_chapter(CommentList *list, int number, const Marker *marker, int rate_hz)
{
    const int64_t seconds = marker->frame / rate_hz;
    char name[32], time[48];
    snprintf(name, sizeof name, "CHAPTER%03d", number);
    snprintf(time, sizeof time, "%02" PRId64 ":%02d:%02d.%06d", seconds / 3600, (int)(seconds / 60 % 60),
             (int)(seconds % 60), (int)((marker->frame % rate_hz * 1000000 + rate_hz / 2) / rate_hz));
    list_comment(list, name, time);
    snprintf(name, sizeof name, "CHAPTER%03dNAME", number);
    if (marker->label)
        list_comment(list, name, marker->label);
}

static void list_stored(const Metadata *metadata, CommentList *list)
{
    CommentWalk walk = walk_comments(metadata->comments);
    for (Comment comment; next_comment(&walk, &comment);) {
        const bool is_rewritten =
            strcasecmp(comment.name, TAG_CHANNEL_MASK) == 0 || (metadata->is_cut && is_chapter(comment.name));
        if (!is_rewritten && !model_is_outdated(metadata, comment.name))
            list_extent(list, comment.whole);
    }
}

static void list_all(const Metadata *metadata, const AudioFormat *format, CommentList *list)
{
    const bool is_at_home = model_is_at_home(metadata, CONTAINER_FLAC);
    if (is_at_home)
        list_stored(metadata, list);
    for (int i = 0; i < metadata->tag_count; i++)
        if (*metadata->tags[i].value && !(is_at_home && metadata->tags[i].origin == ORIGIN_CONTAINER))
            list_comment(list, metadata->tags[i].name, metadata->tags[i].value);
    for (int i = 0, number = 0; i < metadata->marker_count && (!is_at_home || metadata->is_cut); i++) {
        if (is_at_home && metadata->markers[i].origin == ORIGIN_ELSEWHERE)
            continue; /* it stays in the cue sheet */
        list->is_whole &= ++number <= MOST_CHAPTERS;
        if (number <= MOST_CHAPTERS)
            list_chapter(list, number, &metadata->markers[i], format->rate_hz);
    }
    char mask[16];
    snprintf(mask, sizeof mask, "0x%04X", format->channel_mask);
    if (format->has_channel_mask)
        list_comment(list, TAG_CHANNEL_MASK, mask);
}

bool comments_write(const Metadata *metadata, const AudioFormat *format, int64_t room, Sink *sink)
{
    static const char vendor[] = "shellac";
    Sink counter = sink_counter();
    CommentList counted = {&counter, room - 8 - (int64_t)strlen(vendor), 0, true}, written = counted;
    list_all(metadata, format, &counted);
    sink_number(sink, 4, ORDER_LITTLE, strlen(vendor));
    sink_write(sink, vendor, strlen(vendor));
    sink_number(sink, 4, ORDER_LITTLE, counted.count);
    written.sink = sink;
    list_all(metadata, format, &written);
    return written.is_whole;
}
