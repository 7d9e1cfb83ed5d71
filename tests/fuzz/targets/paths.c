/* Any text as a path: in a root that has links to the outside, within a batch, in a manifest's row, and in a list of
 * checksums, with '|' for the ends of its lines. None leads out of its place. */
#include <unistd.h>

#include "client/options/matching.h"
#include "core/audio/checksums/checksums.h"
#include "core/base/plain_text.h"
#include "core/jobs/batches/batches.h"
#include "core/jobs/roots/root.h"

#include "tests/fuzz/fuzz.h"

static const char *const RECORDINGS[] = {"a.wav", "a.flac", "d/a.wav", "d/Été.wav", "d/été.wav"};
static char scratch[] = "/tmp/shellac-fuzz-XXXXXX";
static Roots roots;
static RootPath top;

static void remove_scratch(void)
{
    folder_remove(scratch);
}

static void fill_scratch(void)
{
    FUZZ_CHECK(mkdtemp(scratch) && folder_make(path_of("%s/box/d", scratch).text, NULL));
    atexit(remove_scratch);
    const Path outside = path_of("%s/secret.wav", scratch);
    FUZZ_CHECK(file_save(outside.text, "outside", 7, false, NULL));
    for (size_t i = 0; i < COUNT_OF(RECORDINGS); i++)
        FUZZ_CHECK(file_save(path_of("%s/box/%s", scratch, RECORDINGS[i]).text, "", 0, false, NULL));
    const char *const links[][2] = {
        {"d/top", ".."}, {"up", ".."}, {"out", "../secret.wav"}, {"absolute", outside.text}, {"loop", "loop"}};
    for (size_t i = 0; i < COUNT_OF(links); i++)
        FUZZ_CHECK(symlink(links[i][1], path_of("%s/box/%s", scratch, links[i][0]).text) == 0);
    roots = (Roots){{{"box", .users = "ann, bob"}, {"other", .users = "bob", .is_writable = true}}, 2};
    snprintf(roots.items[0].path, sizeof roots.items[0].path, "%s/box", scratch);
    snprintf(roots.items[1].path, sizeof roots.items[1].path, "%s", scratch);
    FUZZ_CHECK(root_find(&roots, &(User){.name = "ann"}, "box", &top, NULL));
}

static void check_tidy(const char *path)
{
    const Path whole = path_of("/%s/", path);
    FUZZ_CHECK(!strstr(whole.text, "//") && !strstr(whole.text, "/./") && !strstr(whole.text, "/../"));
}

static void check_root(const char *text)
{
    const User ann = {.name = "ann"};
    RootPath path, again;
    Error error = {0};
    FUZZ_CHECK(!root_find_writable(&roots, &ann, text, &path, NULL));
    if (!root_find(&roots, &ann, text, &path, &error)) {
        fuzz_check_error(&error);
        return;
    }
    const Path spelt = root_path_text(&path), real = root_path_on_disk(&path);
    check_tidy(spelt.text);
    FUZZ_CHECK(path_is_within(text, "box") && path_is_within(text, spelt.text) && path_is_within(spelt.text, text));
    FUZZ_CHECK(root_find(&roots, &ann, spelt.text, &again, NULL) && strcmp(again.within.text, path.within.text) == 0);
    FUZZ_CHECK(!*real.text || path_is_within(real.text, root_path_on_disk(&top).text));
    struct stat status;
    const int fd = root_open_file(&path, &status, &error);
    if (fd < 0)
        fuzz_check_error(&error);
    else
        close(fd);
    FUZZ_CHECK(fd >= 0 ? !strstr(real.text, "secret") : !strstr(error.message, scratch) || strstr(text, scratch));
}

static void check_batch(const char *text)
{
    const Batch batch = {0};
    Job job = {0}, again = {0};
    Error error = {0};
    if (!batch_enrol(&batch, &job, text, &error)) {
        fuzz_check_error(&error);
        return;
    }
    check_tidy(job.relative_path);
    FUZZ_CHECK(text_is_utf8(job.relative_path) && !strpbrk(job.relative_path, "\\\r\n"));
    FUZZ_CHECK(batch_enrol(&batch, &again, job.relative_path, NULL) &&
               strcmp(again.relative_path, job.relative_path) == 0);
    job_clear(&job);
    job_clear(&again);
}

static void check_row(const char *text)
{
    TaskList list = {0};
    for (size_t i = 0; i < COUNT_OF(RECORDINGS); i++)
        inputs_add(&list, text_format("%s/%s", top.folder, RECORDINGS[i]), memory_copy_text(RECORDINGS[i]));
    char *const operands[] = {top.folder, NULL};
    Matching matching = matching_begin(&list, operands);
    Task *task = NULL;
    Error error = {0};
    if (matching_find(&matching, text, 2, &task, &error))
        FUZZ_CHECK(task >= list.tasks && task < list.tasks + list.count &&
                   !matching_find(&matching, text, 3, &task, NULL));
    else
        fuzz_check_error(&error);
    matching_end(&matching);
    inputs_free(&list);
    char *bare = spelling_bare(text);
    FUZZ_CHECK(text_is_utf8(bare) && text_is_utf8(name_folded(text).text));
    free(bare);
}

static bool look_at(const void *context, const char *path, struct stat *status)
{
    const RootPath place = root_below(context, path);
    return root_stat(&place, status, NULL);
}

static int open_path(const void *context, const char *path)
{
    const RootPath place = root_below(context, path);
    return *name_of_path(path) ? root_open_file(&place, &(struct stat){0}, NULL) : root_open_folder(&place, NULL);
}

static void check_list(char *text, size_t length)
{
    static const char *const names[] = {"list.md5", "a.wav.sha256", "a.md5"};
    for (char *bar = text; (bar = strchr(bar, '|'));)
        *bar = '\n';
    const Path path = path_of("%s/%s", top.folder, names[length % COUNT_OF(names)]);
    FUZZ_CHECK(file_save(path.text, text, length, false, NULL));
    const char *only = length % 2 ? RECORDINGS[0] : NULL;
    json_t *folder = checksums_read_folder(&(ChecksumDisk){look_at, open_path, &top, only, only}, "./", "box");
    for (size_t i = 0; i < COUNT_OF(RECORDINGS); i++) {
        struct stat status;
        Text digests = {0};
        FUZZ_CHECK(look_at(&top, RECORDINGS[i], &status));
        checksums_collect(folder, &status, &digests);
        FUZZ_CHECK(!digests.length || fixity_is_list(digests.bytes));
        text_free(&digests);
    }
    json_decref(folder);
    unlink(path.text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    if (!roots.count)
        fill_scratch();
    char *text = fuzz_text(bytes, length);
    check_root(text);
    check_batch(text);
    check_row(text);
    check_list(text, length);
    free(text);
    return 0;
}
