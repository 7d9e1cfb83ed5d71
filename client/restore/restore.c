#include "client/restore/restore.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/interrupt.h"
#include "client/restore/deliver.h"
#include "client/restore/layout.h"
#include "client/restore/local.h"
#include "client/restore/summary.h"
#include "client/terminal/findings.h"
#include "client/terminal/terminal.h"

typedef struct {
    const Arguments *arguments;
    TaskList list;
    bool is_batch;
    FILE *words;      /* standard output, unless a file is going there */
    Summary *summary; /* or NULL */
    int restored, skipped, failed, needing_an_ear;
    int status;
} Run;

static bool goes_to_standard_output(const char *path)
{
    return path && strcmp(inputs_identity(path, STDOUT_FILENO).text, inputs_identity("-", STDOUT_FILENO).text) == 0;
}

static bool takes_standard_output(const Arguments *arguments)
{
    for (Product product = 0; product < PRODUCT_COUNT; product++)
        if (goes_to_standard_output(arguments->products[product]))
            return true;
    return goes_to_standard_output(arguments->summary);
}

static bool check_usage(const Arguments *arguments, Error *error)
{
    const char *output = arguments->products[PRODUCT_RESULT];
    if (!arguments->operand_count || !output)
        return error_set(error, ERROR_USAGE, "usage", "%s is missing: shellac restore INPUT... -o OUTPUT",
                         arguments->operand_count ? "-o OUTPUT" : "INPUT");
    if (goes_to_standard_output(output) && isatty(STDOUT_FILENO))
        return error_set(error, ERROR_USAGE, "usage",
                         "standard output is a terminal: pipe the audio on, or name a file");
    if (arguments->json && strcmp(output, "-") == 0)
        return error_set(error, ERROR_USAGE, "usage", "--json and -o - cannot share standard output");
    if (!arguments->server && options_text(arguments->options, "webhook"))
        return error_set(error, ERROR_USAGE, "usage", "only a daemon calls a webhook: add --server URL");
    return true;
}

/* All that can be known to be wrong before any work is done. */
static bool plan_run(Run *run, Error *error)
{
    const Arguments *arguments = run->arguments;
    if (!check_usage(arguments, error))
        return false;
    run->list = inputs_find(arguments->operands, arguments->operand_count, arguments->products);
    run->is_batch = layout_is_batch(arguments, &run->list);
    if (!run->list.count)
        return error_set(error, ERROR_NOT_FOUND, "not_found", "there is no recording in %s", arguments->operands[0]);
    Options *options =
        layout_tasks(arguments, &run->list, error) ? layout_options(arguments, run->list.tasks, error) : NULL;
    if (!options)
        return false;
    options_free(options);
    return !arguments->summary || deliver_check(arguments->summary, true, error);
}

static bool is_all_there(const Task *task)
{
    for (Product product = 0; product < PRODUCT_COUNT; product++)
        if (task->paths[product] && (!file_exists(task->paths[product]) || deliver_is_stream(task->paths[product])))
            return false;
    return true;
}

static bool check_task(const Run *run, const Task *task, Error *error)
{
    if (interrupt_is_pending())
        return error_cancelled(error);
    bool is_ready = inputs_check(task->input, error);
    for (Product product = 0; product < PRODUCT_COUNT; product++) {
        const char *place = run->arguments->products[product];
        if (is_ready && task->paths[product])
            is_ready = deliver_check(task->paths[product], run->is_batch || (place && !*name_of_path(place)), error);
    }
    return is_ready;
}

static json_t *printable_string(const char *text)
{
    Path copy = path_of("%s", text);
    if (!text_is_utf8(text))
        text_make_printable(copy.text);
    return json_string(copy.text);
}

/* Takes `details`. */
static void print_json_line(const Task *task, const char *status, json_t *details)
{
    json_t *line = json_pack("{so so ss}", "file", printable_string(task->input), "output",
                             printable_string(task->paths[PRODUCT_RESULT]), "status", status);
    json_object_update_missing_new(line, details);
    terminal_print_json(line);
    json_decref(line);
}

static void note_done(Run *run, const Task *task, json_t *outcome, const json_t *trace)
{
    run->restored++;
    run->needing_an_ear += findings_review_score(outcome) >= NEEDS_AN_EAR;
    if (run->summary)
        summary_add_done(run->summary, task, outcome);
    const char *arrow = terminal_is_live(run->words) && terminal_has_unicode() ? "→" : "->";
    if (run->arguments->json)
        print_json_line(task, "done", json_incref(outcome));
    else if (!run->arguments->quiet)
        findings_print(run->words, path_of("%s %s %s", task->name, arrow, task->paths[PRODUCT_RESULT]).text, outcome,
                       trace);
    if (!run->arguments->quiet)
        findings_print_warnings(task->name, outcome);
}

static void note_skipped(Run *run, const Task *task)
{
    run->skipped++;
    if (run->summary)
        summary_add_skipped(run->summary, task);
    if (run->arguments->json)
        print_json_line(task, "skipped", json_object());
    else if (!run->arguments->quiet)
        terminal_print(run->words, STYLE_DIM, "%s: skipped, since %s exists\n", task->name,
                       task->paths[PRODUCT_RESULT]);
}

static void note_failed(Run *run, const Task *task, const Error *cause)
{
    if (run->summary)
        summary_add_failed(run->summary, task, cause);
    if (interrupt_is_pending())
        return;
    run->failed++;
    const int status = terminal_fail(task->input, cause);
    run->status = run->is_batch ? EXIT_FAILURE : status;
    if (run->arguments->json)
        print_json_line(task, "failed",
                        json_pack("{s{ss ss}}", "error", "code", cause->code, "message", cause->message));
}

static void restore_task(Run *run, int index)
{
    const Arguments *arguments = run->arguments;
    const Task *task = &run->list.tasks[index];
    if (arguments->skip_existing && is_all_there(task)) {
        note_skipped(run, task);
        return;
    }
    Error error;
    Progress progress = progress_of(task->name, index + 1, run->list.count, arguments->quiet);
    Options *options = check_task(run, task, &error) ? layout_options(arguments, task, &error) : NULL;
    json_t *outcome = NULL, *trace = NULL, **wanted_trace = terminal_is_live(run->words) ? &trace : NULL;
    if (options) {
        outcome = local_restore(task, options, arguments->threads, &progress, wanted_trace, &error);
        options_free(options);
    }
    if (outcome)
        note_done(run, task, outcome, trace);
    else
        note_failed(run, task, &error);
    json_decref(outcome);
    json_decref(trace);
}

static void sum_up(const Run *run)
{
    Text line = {0};
    text_printf(&line, "%d of %d restored", run->restored, run->list.count);
    if (run->skipped)
        text_printf(&line, ", %d skipped as done before", run->skipped);
    if (run->failed)
        text_printf(&line, ", %d failed", run->failed);
    if (run->needing_an_ear)
        text_printf(&line, "; %d need%s an ear", run->needing_an_ear, run->needing_an_ear == 1 ? "s" : "");
    if (run->list.passed_over)
        text_printf(&line, "; %d other file%s not audio", run->list.passed_over,
                    run->list.passed_over == 1 ? " is" : "s are");
    if (interrupt_is_pending())
        text_printf(&line, "; stopped: add --skip-existing to go on from here");
    terminal_print(run->words, run->failed ? STYLE_BAD : STYLE_GOOD, "%s\n", line.bytes);
    text_free(&line);
}

int restore_run(const Arguments *arguments)
{
    Run run = {.arguments = arguments, .words = takes_standard_output(arguments) ? stderr : stdout};
    Error error;
    if (!plan_run(&run, &error)) {
        inputs_free(&run.list);
        return terminal_fail(NULL, &error);
    }
    run.summary = arguments->summary ? summary_open(arguments->summary) : NULL;
    for (int index = 0; index < run.list.count; index++)
        restore_task(&run, index);
    if (run.summary && !summary_close(run.summary, &error))
        run.status = terminal_fail(NULL, &error);
    if (run.is_batch && !arguments->quiet && !arguments->json)
        sum_up(&run);
    inputs_free(&run.list);
    return run.status;
}
