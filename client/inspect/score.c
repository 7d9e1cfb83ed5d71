/* The command line of `shellac score`, and its table and JSON. Nothing is printed unless every file can be scored. */
#include "client/inspect/score.h"

#include <getopt.h>
#include <math.h>
#include <stdlib.h>

#include "client/terminal/terminal.h"
#include "core/base/memory.h"
#include "core/base/text/parse.h"
#include "core/pipeline/score/score.h"

static const char HELP[] =
    "Examples:\n"
    "  shellac score clean.wav restored.wav\n"
    "  shellac score clean.wav ekf.wav stable-pf.wav --noisy noisy.wav --alpha 1.7 --json\n"
    "\n"
    "Usage: shellac score CLEAN RESULT... [FLAG]...\n"
    "Prints each result's SNR, SNR-alpha, RMSE and log-spectral distance from the clean recording.\n"
    "All must have the same rate, channels and length, and line up sample for sample.\n"
    "\n"
    "      --noisy FILE    what was restored: also print each result's gain over it\n"
    "      --alpha NUMBER  the exponent of SNR-alpha, from 0.1 to 2 (default 1.4)\n"
    "      --json          print JSON in place of a table\n"
    "  -h, --help          print this\n";

static const double LEAST_ALPHA = 0.1, MOST_ALPHA = 2;
static const double DEFAULT_ALPHA = 1.4; /* that of Lombardi and Godsill's synthetic experiments */

typedef struct {
    const char *clean, *noisy; /* `noisy` may be NULL */
    char **results;
    int result_count;
    double alpha;
    bool wants_json, wants_help;
} Request;

static bool take_flag(int flag, const char *word, Request *request, Error *error)
{
    if (flag == ':')
        return error_set(error, ERROR_USAGE, "usage", "%s needs a value", word);
    if (flag == '?')
        return error_set(error, ERROR_USAGE, "usage", "unknown flag %s: see `shellac score --help`", word);
    if (flag == 'n')
        request->noisy = optarg;
    request->wants_json |= flag == 'j';
    request->wants_help |= flag == 'h';
    return flag != 'a' ||
           (parse_number(optarg, &request->alpha) && request->alpha >= LEAST_ALPHA && request->alpha <= MOST_ALPHA) ||
           error_set(error, ERROR_USAGE, "usage", "--alpha must be a number from %g to %g, not \"%s\"", LEAST_ALPHA,
                     MOST_ALPHA, optarg);
}

static bool parse_request(int argc, char **argv, Request *request, Error *error)
{
    static const struct option FLAGS[] = {{"noisy", required_argument, NULL, 'n'},
                                          {"alpha", required_argument, NULL, 'a'},
                                          {"json", no_argument, NULL, 'j'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};
    *request = (Request){.alpha = DEFAULT_ALPHA};
    for (int flag; (flag = getopt_long(argc, argv, ":h", FLAGS, NULL)) != -1;)
        if (!take_flag(flag, argv[optind - 1], request, error))
            return false;
    request->clean = argv[optind];
    request->results = argv + optind + 1;
    request->result_count = argc - optind - 1;
    return request->wants_help || request->result_count > 0 ||
           error_set(error, ERROR_USAGE, "usage",
                     "`shellac score` needs CLEAN and at least one RESULT: see `shellac score --help`");
}

static json_t *number_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *score_json(const char *path, Score score, Score noisy)
{
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "file", terminal_json_text(path), "snr_db",
                     number_or_null(score.snr_db), "snr_alpha_db", number_or_null(score.snr_alpha_db), "gain_db",
                     number_or_null(score.snr_db - noisy.snr_db), "gain_alpha_db",
                     number_or_null(score.snr_alpha_db - noisy.snr_alpha_db), "rmse", number_or_null(score.rmse),
                     "lsd_db", number_or_null(score.lsd_db));
}

static void print_json(const Request *request, const Score *scores, Score noisy)
{
    json_t *results = json_array();
    for (int i = 0; i < request->result_count; i++)
        json_array_append_new(results, score_json(request->results[i], scores[i], noisy));
    json_t *whole =
        json_pack("{s:o, s:f, s:o, s:o}", "clean", terminal_json_text(request->clean), "alpha", request->alpha,
                  "results", results, "noisy", request->noisy ? score_json(request->noisy, noisy, noisy) : json_null());
    terminal_print_json(whole);
    json_decref(whole);
}

static void print_row(Style style, const char *path, Score score, double gain_db)
{
    char gain[32] = "-";
    if (!isnan(gain_db))
        snprintf(gain, sizeof gain, "%.2f", gain_db);
    terminal_print(stdout, style, "%8.2f %14.2f %9s %11.5g %8.2f  %s\n", score.snr_db, score.snr_alpha_db, gain,
                   score.rmse, score.lsd_db, path);
}

static void print_table(const Request *request, const Score *scores, Score noisy)
{
    terminal_print(stdout, STYLE_BOLD, "%8s %14s %9s %11s %8s  %s\n", "SNR dB", "SNR-alpha dB", "gain dB", "RMSE",
                   "LSD dB", "file");
    if (request->noisy)
        print_row(STYLE_DIM, request->noisy, noisy, NAN);
    for (int i = 0; i < request->result_count; i++)
        print_row(STYLE_PLAIN, request->results[i], scores[i], scores[i].snr_db - noisy.snr_db);
}

static bool score_all(const Request *request, Error *error)
{
    ScoreReference reference;
    Score noisy = {NAN, NAN, NAN, NAN}, *scores = memory_new(request->result_count, sizeof *scores);
    bool is_scored = score_read_reference(request->clean, &reference, error) &&
                     (!request->noisy || score_measure(&reference, request->noisy, request->alpha, &noisy, error));
    for (int i = 0; is_scored && i < request->result_count; i++)
        is_scored = score_measure(&reference, request->results[i], request->alpha, &scores[i], error);
    if (is_scored)
        (request->wants_json ? print_json : print_table)(request, scores, noisy);
    free(scores);
    return is_scored;
}

int score_main(int argc, char **argv)
{
    Request request;
    Error error;
    if (!parse_request(argc, argv, &request, &error))
        return terminal_fail(NULL, &error);
    if (request.wants_help)
        fputs(HELP, stdout);
    else if (!score_all(&request, &error))
        return terminal_fail(NULL, &error);
    return EXIT_SUCCESS;
}
