#include "client/restore/restore.h"

#include "client/files/deliver.h"
#include "client/files/layout.h"
#include "client/files/task_options.h"
#include "client/interrupt.h"
#include "client/member.h"
#include "client/remote/download.h"
#include "client/remote/job.h"
#include "client/remote/upload.h"
#include "client/restore/local.h"
#include "client/restore/tally.h"
#include "client/terminal/terminal.h"

/* A daemon is sent this many recordings at once, so that its workers do not idle while we upload and download. */
enum { MOST_IN_FLIGHT = 4 };

/* A task between its start and its finish. With neither options nor an error, it was skipped. */
typedef struct {
    Options *options;
    json_t *job; /* on the daemon */
    Error error;
} Flight;

typedef struct {
    const Arguments *arguments;
    Server *server; /* NULL to work here */
    TaskList list;
    Tally tally;
    Flight flights[MOST_IN_FLIGHT];
} Run;

static bool check_usage(const Arguments *arguments, Error *error)
{
    if (!arguments->products[PRODUCT_RESULT])
        return error_set(error, ERROR_USAGE, "usage", "say where the result goes: -o OUTPUT");
    if (!arguments->server && options_text(arguments->options, "webhook"))
        return error_set(error, ERROR_USAGE, "usage", "only a daemon calls a webhook: add --server URL");
    return layout_check_standard_output(arguments, error);
}

/* All that can be known to be wrong before any work is done. */
static bool plan_run(Run *run, Error *error)
{
    const Arguments *arguments = run->arguments;
    if (!check_usage(arguments, error))
        return false;
    run->list = inputs_find(arguments->operands, arguments->operand_count, arguments->products);
    if (!inputs_check_found(&run->list, arguments->operands[0], error) || !layout_tasks(arguments, &run->list, error))
        return false;
    Options *options = task_options(arguments->options, run->list.tasks, error);
    if (!options)
        return false;
    options_free(options);
    if (arguments->server && !(run->server = server_open(arguments, error)))
        return false;
    return !arguments->summary || deliver_check(arguments->summary, true, error);
}

static bool is_all_there(const Task *task)
{
    for (Product product = 0; product < PRODUCT_COUNT; product++)
        if (task->paths[product] && (!file_exists(task->paths[product]) || deliver_is_stream(task->paths[product])))
            return false;
    return true;
}

static Progress task_progress(const Run *run, int index)
{
    return progress_of(run->list.tasks[index].name, index + 1, run->list.count, run->arguments->quiet);
}

static void start_task(Run *run, int index)
{
    const Task *task = &run->list.tasks[index];
    Flight *flight = &run->flights[index % MOST_IN_FLIGHT];
    *flight = (Flight){0};
    if (run->arguments->skip_existing && is_all_there(task))
        return;
    if (interrupt_is_pending())
        error_cancelled(&flight->error);
    else if (inputs_check(task->input, &flight->error) && layout_check_places(task, &flight->error))
        flight->options = task_options(run->arguments->options, task, &flight->error);
    if (flight->options && run->server) {
        Progress progress = task_progress(run, index);
        flight->job = upload_submit(run->server, task->input, flight->options, &progress, &flight->error);
    }
}

/* As local_restore, for a job that has been submitted. */
static json_t *collect(Server *server, const Task *task, const char *id, Progress *progress, json_t **trace,
                       Error *error)
{
    json_t *job = job_follow(server, id, progress, error);
    if (job && job_check_done(job, error) && download_products(server, job, task->paths, progress, error)) {
        if (trace)
            *trace = job_thin_trace(server, job);
        return job;
    }
    if (!job && interrupt_is_pending())
        job_abandon(server, id);
    json_decref(job);
    return NULL;
}

static void finish_task(Run *run, int index)
{
    const Task *task = &run->list.tasks[index];
    Flight *flight = &run->flights[index % MOST_IN_FLIGHT];
    Progress progress = task_progress(run, index);
    json_t *outcome = NULL, *trace = NULL, **wanted = terminal_is_live(run->tally.words) ? &trace : NULL;
    if (flight->job)
        outcome = collect(run->server, task, member_text(flight->job, "id"), &progress, wanted, &flight->error);
    else if (flight->options && !run->server)
        outcome = local_restore(task, flight->options, run->arguments->threads, &progress, wanted, &flight->error);
    if (outcome)
        tally_done(&run->tally, task, outcome, trace);
    else if (flight->error.kind != ERROR_NONE)
        tally_failed(&run->tally, task, &flight->error);
    else
        tally_skipped(&run->tally, task);
    json_decref(outcome);
    json_decref(trace);
    json_decref(flight->job);
    if (flight->options)
        options_free(flight->options);
}

static int restore_all(Run *run)
{
    const int count = run->list.count, most_in_flight = run->server ? MOST_IN_FLIGHT : 1;
    run->tally = tally_begin(run->arguments, layout_is_batch(run->arguments, &run->list));
    for (int started = 0, finished = 0; finished < count;) {
        if (started < count && started - finished < most_in_flight)
            start_task(run, started++);
        else
            finish_task(run, finished++);
    }
    return tally_end(&run->tally, &run->list);
}

int restore_run(const Arguments *arguments)
{
    Run run = {.arguments = arguments};
    Error error;
    const int status = plan_run(&run, &error) ? restore_all(&run) : terminal_fail(NULL, &error);
    server_close(run.server);
    inputs_free(&run.list);
    return status;
}
