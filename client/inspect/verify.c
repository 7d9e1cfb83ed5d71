#include "client/inspect/verify.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "client/arguments.h"
#include "client/files/scratch.h"
#include "client/interrupt.h"
#include "client/member.h"
#include "client/terminal/progress.h"
#include "client/terminal/terminal.h"
#include "core/base/system/digest.h"
#include "core/base/text/parse.h"
#include "core/base/version.h"
#include "core/math/cpu.h"
#include "core/pipeline/pipeline.h"

static const char HELP[] =
    "Examples:\n"
    "  shellac verify side-a.report.json side-a.wav\n"
    "\n"
    "Usage: shellac verify REPORT ORIGINAL [--threads N]\n"
    "\n"
    "Repeats the restoration that REPORT records, and says whether the samples match, or that the build or the CPU\n"
    "type differs. It keeps no file. The exit status is 0 if they match, and 1 if they do not.\n"
    "\n"
    "  --threads N   how many cores to use (default: all)\n";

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

/* Returns the report of the new run. */
static json_t *repeat(const json_t *report, const char *original, int threads, Error *error)
{
    Options *options = options_from_json(json_object_get(report, "given_options"), error);
    const Request request = {.options = options, .limits = pipeline_default_limits(), .with_report = true};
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
    return !same_build || !same_cpu;
}

/* The same build on the same CPU type must repeat the whole record, and not just the samples. */
static const char *find_alteration(const json_t *report, const json_t *repeated)
{
    static const char *const keys[] = {"input", "output", "options", "seed", "stages"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (!agree_on(report, repeated, keys[i]))
            return keys[i];
    return NULL;
}

static bool judge(const json_t *report, const json_t *repeated)
{
    const char *recorded = digest_in(report, "output", "samples_sha256"),
               *found = digest_in(repeated, "output", "samples_sha256");
    const bool conditions_differ = print_other_conditions(report, repeated);
    const char *altered = conditions_differ ? NULL : find_alteration(report, repeated);
    if (strcmp(recorded, found) != 0) {
        terminal_print(stdout, STYLE_BAD, "The samples differ: their SHA-256 is %s, and the report has %s.\n", found,
                       recorded);
        if (conditions_differ)
            terminal_print(stdout, STYLE_PLAIN, "Samples repeat exactly only with the same build and CPU type.\n");
        return false;
    }
    if (altered)
        terminal_print(stdout, STYLE_BAD,
                       "The report's \"%s\" differs from what this restoration gives: it has been altered.\n", altered);
    else
        terminal_print(stdout, STYLE_GOOD, "The samples match (SHA-256 %s).\n", found);
    return !altered;
}

static int verify(const char *report_path, const char *original, int threads)
{
    Error error;
    json_t *report = load_report(report_path, &error);
    json_t *repeated = report ? repeat(report, original, threads, &error) : NULL;
    const int status = !repeated                 ? terminal_fail(report ? original : NULL, &error)
                       : judge(report, repeated) ? EXIT_SUCCESS
                                                 : EXIT_FAILURE;
    json_decref(report);
    json_decref(repeated);
    return status;
}

static int fail_usage(const char *problem)
{
    Error error;
    error_set(&error, ERROR_USAGE, "usage", "%s. Try `shellac verify --help`", problem);
    return terminal_fail(NULL, &error);
}

int verify_main(int argc, char **argv)
{
    static const struct option flags[] = {
        {"threads", required_argument, NULL, 't'}, {"help", no_argument, NULL, 'h'}, {0}};
    int64_t threads = cpu_usable_cores();
    for (int flag; (flag = getopt_long(argc, argv, ":h", flags, NULL)) != -1;) {
        if (flag == 'h') {
            fputs(HELP, stdout);
            return EXIT_SUCCESS;
        }
        if (flag != 't' || !parse_integer(optarg, &threads) || threads < 1 || threads > MOST_THREADS)
            return fail_usage("the only flag is --threads N, from 1 to 1024");
    }
    if (argc - optind != 2)
        return fail_usage("verify takes a REPORT and its ORIGINAL");
    interrupt_catch();
    return verify(argv[optind], argv[optind + 1], (int)threads);
}
