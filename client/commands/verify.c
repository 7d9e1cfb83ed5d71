/* `shellac verify`: repeats a restoration, and says whether it gives what the report records. */
#include "client/commands/commands.h"

#include <stdlib.h>
#include <string.h>

#include "client/cli/arguments.h"
#include "client/cli/interrupt.h"
#include "client/cli/progress.h"
#include "client/cli/terminal.h"
#include "client/files/deliver.h"
#include "core/base/json.h"
#include "core/base/memory.h"
#include "core/base/system/digest.h"
#include "core/base/system/version.h"
#include "core/math/cpu.h"
#include "core/pipeline/pipeline.h"

static const char *digest_in(const json_t *report, const char *file, const char *key)
{
    return member_text(json_object_get(report, file), key);
}

static json_t *load_report(const char *path, Error *error)
{
    json_error_t why;
    json_t *report = json_load_file(path, 0, &why);
    if (*digest_in(report, "input", "sha256") && *digest_in(report, "output", "samples_sha256") &&
        json_is_object(json_object_get(report, "given_options")))
        return report;
    error_set(error, ERROR_CONFLICT, "bad_report", "%s is not a report that shellac wrote: %s. Make one with --report",
              path, report ? "it lacks the digests or the options" : why.text);
    if (json_is_null(json_object_get(report, "output")))
        error_set(error, ERROR_CONFLICT, "bad_report", "%s records an inspection, which made no audio to verify", path);
    json_decref(report);
    return NULL;
}

static bool check_original(const char *path, const json_t *report, const Watch *watch, Error *error)
{
    Digest digest;
    const char *recorded = digest_in(report, "input", "sha256");
    return digest_of_file(path, watch, &digest, &(int64_t){0}, error) &&
           (strcmp(digest.hex, recorded) == 0 ||
            error_set(error, ERROR_CONFLICT, "wrong_original",
                      "this is not the original that the report names: its SHA-256 differs (%s, not %s)", digest.hex,
                      recorded));
}

/* Returns the report of the new run, and where `tables` is not NULL, puts their digests there. */
static json_t *repeat(const json_t *report, const char *original, int threads, json_t **tables, Error *error)
{
    Options *options = options_from_json(json_object_get(report, "given_options"), error);
    const Request request = {.options = options,
                             .limits = pipeline_default_limits(),
                             .with_residual = *digest_in(json_object_get(report, "files"), "residual", "sha256"),
                             .with_report = true};
    Progress progress = progress_of(name_of_path(original), 1, 1, false);
    const Watch whole = progress_watch(&progress, "verifying");
    const Watch hashing = watch_part(&whole, 0, 0.05), restoring = watch_part(&whole, 0.05, 1);
    Probe probe = {0};
    Path folder;
    json_t *repeated = NULL;
    if (options && check_original(original, report, &hashing, error) &&
        pipeline_probe(original, options, &request.limits, &probe, error) &&
        scratch_make(probe.working_bytes, &folder, error)) {
        if (scratch_add_original(folder.text, original, error) && pipeline_prepare(folder.text, &request, error) &&
            pipeline_run(folder.text, threads, &restoring, error))
            repeated = load_report(path_of("%s/report.json", folder.text).text, error);
        if (repeated && tables)
            *tables = delivered_digest_tables(folder.text);
        folder_remove(folder.text);
    }
    progress_clear(&progress);
    options_free(options);
    return repeated;
}

static bool agree_on(const json_t *report, const json_t *repeated, const char *key)
{
    return json_equal(json_object_get(report, key), json_object_get(repeated, key));
}

static bool agree_on_file(const json_t *files, const json_t *repeated_files, const char *name)
{
    return strcmp(digest_in(files, name, "sha256"), digest_in(repeated_files, name, "sha256")) == 0;
}

/* Of those that shape the result, or of those that shape only the listening copy. Returns whether there was any. */
static bool print_other_libraries(const json_t *report, const json_t *repeated, bool shape_result)
{
    Library libraries[LIBRARY_COUNT + 1] = {
        [LIBRARY_COUNT] = {"libavcodec", true, ""}}; /* which only a decoder loads */
    version_libraries(libraries);
    bool differs = false;
    for (const Library *library = libraries; library < libraries + COUNT_OF(libraries); library++) {
        const char *recorded = member_text(json_object_get(report, "libraries"), library->name);
        const char *found = member_text(json_object_get(repeated, "libraries"), library->name);
        if (library->shapes_result != shape_result || !*recorded || strcmp(recorded, found) == 0)
            continue;
        terminal_print(stdout, STYLE_WARNING, "%s differs: the report was made with %s %s, and this is %s.\n",
                       strcmp(library->name, "glibc") == 0 ? "The C library" : "A library", library->name, recorded,
                       found);
        differs = true;
    }
    return differs;
}

/* Returns whether there was any. */
static bool print_other_conditions(const json_t *report, const json_t *repeated)
{
    const bool same_build = agree_on(report, repeated, "build") && agree_on(report, repeated, "version");
    const bool same_cpu = agree_on(report, repeated, "cpu") && agree_on(report, repeated, "cpu_types");
    if (!same_build)
        terminal_print(stdout, STYLE_WARNING,
                       "The build differs: the report is from shellac %s (build %s), and this is %s (build %s).\n",
                       member_text(report, "version"), member_text(report, "build"), version_number(), version_build());
    if (!same_cpu) {
        char *types = json_dumps(json_object_get(report, "cpu_types"), JSON_ENCODE_ANY);
        terminal_print(stdout, STYLE_WARNING,
                       "The CPU type differs: the report is from %s with segments on %s, and this is %s.\n",
                       member_text(report, "cpu"), types ? types : "none", cpu_name(cpu_level()));
        free(types);
    }
    return print_other_libraries(report, repeated, true) || !same_build || !same_cpu;
}

/* The same build, libraries and CPU type must repeat the whole record, and not just the samples. */
static const char *find_alteration(const json_t *report, const json_t *repeated)
{
    static const char *const keys[] = {"input", "output", "options", "seed", "stages"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (!agree_on(report, repeated, keys[i]))
            return keys[i];
    const json_t *files = json_object_get(report, "files"), *repeated_files = json_object_get(repeated, "files");
    for (Product product = 0; product < PRODUCT_COUNT; product++)
        if (!agree_on_file(files, repeated_files, product_info(product)->name) &&
            !(product == PRODUCT_ACCESS && print_other_libraries(report, repeated, false)))
            return "files";
    return NULL;
}

/* Other samples say nothing against a report that was made under other conditions. */
static void print_inconclusive(const json_t *report)
{
    terminal_print(stdout, STYLE_WARNING,
                   "This restoration cannot be repeated here: samples repeat only with the same build, libraries and "
                   "CPU type. That is no sign of damage, and the original is the one that the report names.\n");
    terminal_print(stdout, STYLE_PLAIN, "To repeat it, run shellac %s (build %s) on a system like the report's.\n",
                   member_text(report, "version"), member_text(report, "build"));
}

static bool judge(const json_t *report, const json_t *repeated, bool conditions_differ)
{
    const char *recorded = digest_in(report, "output", "samples_sha256"),
               *found = digest_in(repeated, "output", "samples_sha256");
    const char *altered = conditions_differ ? NULL : find_alteration(report, repeated);
    if (strcmp(recorded, found) != 0) {
        if (conditions_differ)
            print_inconclusive(report);
        else
            terminal_print(stdout, STYLE_BAD, "The samples differ: their SHA-256 is %s, and the report has %s.\n",
                           found, recorded);
        return false;
    }
    if (altered)
        terminal_print(stdout, STYLE_BAD,
                       "The report's \"%s\" differs from what this restoration gives: it has been altered.\n", altered);
    else
        terminal_print(stdout, STYLE_GOOD, "The samples match (SHA-256 %s).\n", found);
    return !altered;
}

/* The delivered files are checked against the report even if the restoration cannot be repeated. */
int verify_run(const Arguments *arguments)
{
    const char *original = arguments->operands[1];
    char *const *delivered = arguments->operands + 2;
    Error error;
    json_t *report = load_report(arguments->operands[0], &error), *tables = NULL;
    json_t *repeated =
        report ? repeat(report, original, arguments->threads, *delivered ? &tables : NULL, &error) : NULL;
    const bool is_alike = repeated && !print_other_conditions(report, repeated);
    int status = !repeated                            ? terminal_fail(report ? original : NULL, &error)
                 : judge(report, repeated, !is_alike) ? EXIT_SUCCESS
                                                      : EXIT_FAILURE;
    if (repeated && (status == EXIT_SUCCESS || !is_alike) && !*delivered)
        terminal_print(stdout, STYLE_DIM, "To check the delivered files too, name them after the original.\n");
    for (; report && *delivered && !interrupt_is_pending(); delivered++)
        if (!delivered_check(*delivered, report, tables, is_alike))
            status = EXIT_FAILURE;
    json_decref(report);
    json_decref(repeated);
    json_decref(tables);
    return status;
}
