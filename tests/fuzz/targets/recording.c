/* Whole files: sniffing, chunks, bext, cues, ID3, comments and blocks. Whatever is read is written to a container,
 * whole or as an excerpt, as the file's length decides. What we write we must be able to read. */
#include <ogg/ogg.h>
#include <sanitizer/lsan_interface.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/audio/decode/decoder.h"
#include "core/audio/encode/writer.h"
#include "tests/fuzz/fuzz.h"

enum { FRAMES = 3, MOST_CHANNELS = 16 };

/* What a child would send, with no process between. */
typedef struct {
    Envelope base;
    const Metadata *metadata;
    DecodeRequest request;
} Direct;

static const char TAGS[] = "title=Set" TAG_END "DATE=" TAG_END;
static const double LEADS[] = {0, 2.5, -1};

static void write_side(Envelope *envelope, Side side, Sink *sink)
{
    const Direct *direct = (Direct *)envelope;
    metadata_write_part(direct->metadata, &direct->request, PART_BEFORE_AUDIO + side, sink);
}

static void write_and_read_back(Direct *direct)
{
    const int fd = memfd_create("result", 0);
    double samples[FRAMES + 1] = {0.5, -0.25, 0.125};
    AudioWriter *writer = writer_open(fd, &direct->request.format, FRAMES, &direct->base, NULL, NULL);
    FUZZ_CHECK(writer && writer_write(writer, samples, FRAMES, NULL) && writer_finish(writer, NULL));
    writer_close(writer);
    metadata_write_part(direct->metadata, &direct->request, PART_LOSSES, (Sink[]){sink_counter()});
    AudioStream stream;
    FUZZ_CHECK(stream_open(&stream, (Extent){fd, 0, lseek(fd, 0, SEEK_END), NULL}, (DecodeChoice){0}, NULL));
    if (stream.info.is_plain) {
        uint8_t bytes[2 * FRAMES];
        FUZZ_CHECK(stream.info.estimated_frames == FRAMES && extent_read(stream.layout.samples, bytes, sizeof bytes));
        pcm_decode(stream.info.pcm, bytes, memset(samples, 0, sizeof samples), FRAMES);
    } else {
        FUZZ_CHECK(stream_read(&stream, memset(samples, 0, sizeof samples), FRAMES + 1, NULL) == FRAMES);
    }
    FUZZ_CHECK(samples[FRAMES - 1] == 0.125);
    stream_close(&stream);
    close(fd);
}

static void carry_metadata(const AudioStream *stream, size_t choice)
{
    const Container home = stream->info.format.container;
    const bool stays_at_home = choice / 2 % 2 && container_is_lossless(home);
    const DecodeRequest request = {
        .is_excerpt = choice % 2,
        .format = {stays_at_home ? home : choice / 4 % (CONTAINER_FLAC + 1), 44100, 1, .bits = 16},
        .map = {100, 1 + choice % 3 / 2.0, {50, choice % 2 ? COUNT_OF(LEADS) : 0, LEADS}},
        .frames = 5000,
        .texts = {[TEXT_ORIGINATOR] = "Lab", [TEXT_HISTORY] = "fuzz", [TEXT_TAGS] = choice % 5 ? NULL : TAGS}};
    Metadata *metadata = metadata_edit(stream_metadata(stream), &request);
    write_and_read_back(&(Direct){{.write = write_side}, metadata, request});
    const DecodeRequest copy = {.is_for_listeners = true,
                                .format = {choice % 2 ? CONTAINER_OPUS : CONTAINER_MP3, 48000, .channels = 1},
                                .map.speed = 1};
    metadata = metadata_edit(metadata, &copy);
    metadata_write_part(metadata, &copy, PART_BEFORE_AUDIO, (Sink[]){sink_counter()});
    metadata_free(metadata);
}

/* The parent must never take an honest child for a broken one. */
static void read_samples(AudioStream *stream)
{
    double samples[FRAMES * MOST_CHANNELS];
    FileDescription told = {.info = stream->info, .faults = stream_faults(stream)};
    FUZZ_CHECK(child_makes_sense(&told, stream->source.file.size));
    for (int64_t frame = 5000; frame >= 0 && stream->decoder && told.info.format.channels <= MOST_CHANNELS;
         frame -= 2500) {
        int64_t reached = stream_seek(stream, frame, NULL), got = 1;
        FUZZ_CHECK(reached <= frame);
        for (; reached >= 0 && reached <= frame && got > 0; reached += got)
            FUZZ_CHECK((got = stream_read(stream, samples, FRAMES, NULL)) <= FRAMES);
    }
}

/* libsndfile loses this when it refuses an Ogg file. A leak of our own Vorbis decoder would show by its other parts. */
const char *__lsan_default_suppressions(void) /* NOLINT(bugprone-reserved-identifier) */
{
    return "leak:vorbis_info_init";
}

/* Or no change within an Ogg page would get past its checksum. */
static void mend_checksums(uint8_t *bytes, size_t length)
{
    enum { HEADER_BYTES = 27 };
    const uint8_t *end = bytes + length;
    for (uint8_t *at = bytes; (at = memmem(at, (size_t)(end - at), "OggS", 4)) && end - at > HEADER_BYTES; at++) {
        ogg_page page = {.header = at, .header_len = HEADER_BYTES + at[HEADER_BYTES - 1]};
        for (long i = HEADER_BYTES; i < page.header_len && i < end - at; i++)
            page.body_len += at[i];
        if (page.header_len + page.body_len > end - at)
            return;
        page.body = at + page.header_len;
        ogg_page_checksum_set(&page);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    const int fd = memfd_create("original", 0);
    uint8_t *file = (uint8_t *)fuzz_text(bytes, length);
    if (length % 4)
        mend_checksums(file, length);
    FUZZ_CHECK(write(fd, file, length) == (ssize_t)length);
    free(file);
    Error error = {0};
    AudioStream stream;
    if (stream_open(&stream, (Extent){fd, 0, (int64_t)length, NULL}, (DecodeChoice){0}, &error)) {
        read_samples(&stream);
        carry_metadata(&stream, length);
    } else {
        fuzz_check_error(&error);
    }
    stream_close(&stream);
    close(fd);
    return 0;
}
