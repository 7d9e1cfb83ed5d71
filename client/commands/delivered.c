#include "client/commands/commands.h"

#include <stdlib.h>
#include <string.h>

#include "client/cli/interrupt.h"
#include "client/cli/terminal.h"
#include "client/files/deliver.h"
#include "core/audio/reader.h"
#include "core/base/json.h"
#include "core/base/memory.h"
#include "core/base/system/digest.h"
#include "core/base/system/file.h"

enum { BLOCK_FRAMES = 4096 };

json_t *delivered_digest_tables(const char *folder)
{
    static const char *const NAMES[] = {"table.csv", "table.json", "table.txt"}; /* one for each format */
    json_t *tables = json_object();
    for (Product product = 0; product < PRODUCT_COUNT; product++) {
        const ProductInfo *info = product_info(product);
        for (size_t i = 0; info->is_table && i < COUNT_OF(NAMES); i++) {
            const TableQuery query = {.kind = info->table, .format = product_table_format(product, NAMES[i])};
            const Path path = path_of("%s/%s", folder, NAMES[i]);
            Digest digest;
            if (table_save(folder, &query, path.text, &(Error){0}) &&
                digest_of_file(path.text, NULL, &digest, &(int64_t){0}, NULL))
                json_object_set_new(tables, digest.hex, json_string(info->name));
        }
    }
    return tables;
}

static const char *find_listed(const json_t *report, const Digest *digest)
{
    for (int product = PRODUCT_RESULT; product >= 0; product--) {
        const char *name = product_info((Product)product)->name;
        if (strcmp(member_text(json_object_get(json_object_get(report, "files"), name), "sha256"), digest->hex) == 0)
            return name;
    }
    return NULL;
}

/* As the report's samples_sha256. Empty if a sample cannot be read. */
static Digest digest_samples(AudioReader *reader)
{
    const AudioInfo *info = audio_info(reader);
    const PcmCoding coding = {info->format.is_float ? PCM_FLOAT : PCM_SIGNED, (info->format.bits + 7) / 8,
                              ORDER_LITTLE};
    double *samples = memory_new((size_t)info->format.channels * BLOCK_FRAMES, sizeof *samples);
    uint8_t *packed = memory_new((size_t)info->format.channels * BLOCK_FRAMES, sizeof *samples);
    Hasher *hasher = hasher_new();
    bool is_whole = true;
    for (int64_t frames = 1; frames > 0 && is_whole;) {
        frames = audio_read(reader, samples, BLOCK_FRAMES, &(Error){0});
        is_whole = frames >= 0 && !interrupt_is_pending();
        const size_t count = is_whole ? (size_t)frames * (size_t)info->format.channels : 0;
        for (size_t i = 0; i < count; i++)
            is_whole &= !isnan(samples[i]);
        pcm_encode(coding, samples, packed, is_whole ? count : 0);
        hasher_add(hasher, packed, count * (size_t)coding.width);
    }
    free(samples);
    free(packed);
    const Digest digest = hasher_finish(hasher);
    return is_whole ? digest : (Digest){0};
}

static bool has_samples_of(const char *path, const json_t *output)
{
    AudioReader *reader = deliver_is_stream(path) ? NULL : audio_open(path, &(Error){0});
    if (!reader)
        return false;
    const AudioInfo *info = audio_info(reader);
    const bool is_same = info->format.rate_hz == member_number(output, "rate") &&
                         info->format.channels == member_number(output, "channels") &&
                         info->format.bits == member_number(output, "bits") &&
                         strcmp(digest_samples(reader).hex, member_text(output, "samples_sha256")) == 0;
    audio_close(reader);
    return is_same;
}

static bool is_the_report(const char *path, const json_t *report)
{
    json_t *loaded = deliver_is_stream(path) ? NULL : json_load_file(path, 0, NULL);
    const bool is_same = json_equal(loaded, report);
    json_decref(loaded);
    return is_same;
}

static const char *explain(const char *path, const Digest *digest, const json_t *report, bool has_true_tables)
{
    if (strcmp(digest->hex, member_text(json_object_get(report, "input"), "sha256")) == 0)
        return "is the original, and not a file that was made from it";
    if (has_samples_of(path, json_object_get(report, "output")))
        return "differs from the result, though its samples are the same: its tags or its container have changed";
    if (!has_true_tables)
        return "is none of the report's audio files. If it is a table, it can be checked only where the restoration "
               "repeats exactly; if not, it has changed, or belongs to another";
    return "differs from every file of this restoration: it has changed, or belongs to another";
}

bool delivered_check(const char *path, const json_t *report, const json_t *tables, bool has_true_tables)
{
    Error error;
    Digest digest;
    const Watch watch = interrupt_watch();
    if (!digest_of_file(path, &watch, &digest, &(int64_t){0}, &error)) {
        terminal_fail(NULL, &error);
        return false;
    }
    const char *name = find_listed(report, &digest);
    name = name ? name : is_the_report(path, report) ? "report" : member_text(tables, digest.hex);
    if (*name)
        terminal_print(stdout, STYLE_GOOD, "%s is intact (%s).\n", path, name);
    else
        terminal_print(stdout, STYLE_BAD, "%s %s.\n", path, explain(path, &digest, report, has_true_tables));
    return *name;
}
