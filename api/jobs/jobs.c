/* Looking at jobs, listing them, cancelling and deleting them. */
#include <math.h>
#include <string.h>

#include "api/job_json.h"
#include "api/jobs/handlers.h"
#include "api/parsers/percent.h"
#include "core/base/parse.h"

enum { USUAL_PAGE = 100, LONGEST_PAGE = 1000 };

void jobs_get(const Call *call)
{
    double wait_seconds = exchange_parameter(call->exchange, "wait") ? INFINITY : 0; /* unless it has a value */
    Job *job = call_time_parameter(call, "wait", &wait_seconds) ? call_job(call) : NULL;
    if (!job)
        return;
    if (wait_seconds > 0)
        waiting_for_job(call, job, wait_seconds);
    else
        call_send_job(call, 200, job);
    job_free(job);
}

static void on_cancelled(void *kept, const Job *job, const Error *error)
{
    if (job)
        call_send_job(kept, 200, job);
    else
        call_fail(kept, error);
    call_free(kept);
}

void jobs_cancel(const Call *call)
{
    queue_cancel(call->queue, &call->user, call->id, on_cancelled, call_keep(call));
}

void jobs_delete(const Call *call)
{
    queue_delete(call->queue, &call->user, call->id, call_on_done, call_keep(call));
}

/* A form sends a field that was left blank as empty. */
static const char *filter(const Call *call, const char *name)
{
    const char *value = exchange_parameter(call->exchange, name);
    return value && *value ? value : NULL;
}

static bool add_states(void *context, const char *key, const char *value)
{
    unsigned *states = context;
    for (Slice rest = slice_of(strcmp(key, "state") == 0 ? value : NULL), name; slice_next(&rest, ",", &name);) {
        JobState state = 0;
        while (state < JOB_STATES && !slice_is(name, job_state_name(state)))
            state++;
        if (state < JOB_STATES)
            *states |= 1u << state;
        else if (name.length)
            return false;
    }
    return true;
}

static bool read_query(const Call *call, JobQuery *query, Error *error)
{
    const char *limit = filter(call, "limit"), *sort = filter(call, "sort");
    int64_t count = USUAL_PAGE;
    if (limit && (!parse_integer(limit, &count) || count < 1))
        return error_set(error, ERROR_USAGE, "bad_parameter", "limit must be a whole number of 1 or more, not '%.80s'",
                         limit);
    *query = (JobQuery){
        .external_id = filter(call, "external_id"),
        .name = filter(call, "name"),
        .owner = filter(call, "owner"),
        .by_review = sort && text_same_word(sort, "review"),
        .after = filter(call, "after"),
        .limit = count < LONGEST_PAGE ? (int)count : LONGEST_PAGE,
    };
    if (sort && !query->by_review && !text_same_word(sort, "newest"))
        return error_set(error, ERROR_USAGE, "bad_parameter", "sort must be newest or review, not '%.80s'", sort);
    return exchange_visit_parameters(call->exchange, add_states, &query->states) ||
           error_set(error, ERROR_USAGE, "bad_parameter",
                     "state must be queued, running, done, failed or cancelled, or several with commas, not '%.80s'",
                     exchange_parameter(call->exchange, "state"));
}

typedef struct {
    const Call *call;
    Text text;
    int count;
} Page;

static void append_job(void *context, const Job *job)
{
    Page *page = context;
    text_append(&page->text, ",", page->count++ ? 1 : 0);
    job_json_append(&page->text, job, page->call->prefix);
}

static bool append_filter(void *text, const char *key, const char *value)
{
    if (strcmp(key, "after") != 0) {
        text_printf(text, "%s=", key); /* the router has let only known keys through */
        percent_append(text, value);
        text_printf(text, "&");
    }
    return true;
}

static void append_next(Page *page, const Cursor *next)
{
    if (!next->text[0]) {
        text_printf(&page->text, "null");
        return;
    }
    text_printf(&page->text, "\"%s/v1/jobs?", page->call->prefix);
    exchange_visit_parameters(page->call->exchange, append_filter, &page->text);
    text_printf(&page->text, "after=%s\"", next->text);
}

void jobs_list(const Call *call)
{
    Page page = {.call = call};
    JobQuery query;
    Cursor next;
    Error error;
    text_printf(&page.text, "{\"jobs\":[");
    if (!read_query(call, &query, &error) ||
        !queue_list(call->queue, &call->user, &query, append_job, &page, &next, &error)) {
        text_free(&page.text);
        call_fail(call, &error);
        return;
    }
    text_printf(&page.text, "],\"next\":");
    append_next(&page, &next);
    text_printf(&page.text, "}\n");
    call_send_text(call, 200, "application/json", &page.text);
}
