/* Spectrograms and playable excerpts, made on libuv's pool. Only a few are made at once, so that uploads always find
 * a free thread; the rest wait in line, and leave it if their clients do. */
#include <stdlib.h>

#include "api/gate.h"
#include "api/jobs/handlers.h"
#include "core/base/memory.h"
#include "core/pipeline/pictures/pictures.h"

enum { MOST_AT_ONCE = 2, CACHE_SECONDS = 86400 };
static const double LONGEST_WAIT_SECONDS = 60;

typedef struct Drawing {
    TAILQ_ENTRY(Drawing) link;
    Call *call;

    /* The pool's, while it works. */
    uv_work_t work;
    Path folder;
    PictureQuery query;
    bool is_made;
    Text bytes;
    Error error;
} Drawing;

static void free_drawing(Drawing *drawing)
{
    call_free(drawing->call);
    text_free(&drawing->bytes);
    free(drawing);
}

static void leave_line(Drawing *drawing)
{
    TAILQ_REMOVE(&drawing->call->api->waiting_pictures, drawing, link);
    exchange_set_hooks(drawing->call->exchange, NULL, NULL);
}

static void draw(uv_work_t *work)
{
    Drawing *drawing = work->data;
    drawing->is_made = picture_make(drawing->folder.text, &drawing->query, &drawing->bytes, &drawing->error);
}

static void start_next(Api *api);

static void after_drawing(uv_work_t *work, int status)
{
    (void)status;
    Drawing *drawing = work->data;
    const Call *call = drawing->call;
    if (drawing->is_made) {
        exchange_set_header(call->exchange, "Cache-Control", "private, max-age=%d", CACHE_SECONDS);
        call_send_text(call, 200, drawing->query.kind == PICTURE_SPECTROGRAM ? "image/png" : "audio/wav",
                       &drawing->bytes);
    } else {
        Job *job = call_job(call); /* a job that was deleted meanwhile is the better reason */
        if (job) {
            call_fail(call, &drawing->error);
            job_free(job);
        }
    }
    call->api->drawing_pictures--;
    start_next(call->api);
    free_drawing(drawing);
}

static void start_next(Api *api)
{
    Drawing *drawing = TAILQ_FIRST(&api->waiting_pictures);
    if (!drawing || api->drawing_pictures >= MOST_AT_ONCE)
        return;
    leave_line(drawing);
    api->drawing_pictures++;
    uv_queue_work(exchange_loop(drawing->call->exchange), &drawing->work, draw, after_drawing);
}

static void on_given_up(void *state)
{
    Drawing *drawing = state;
    exchange_set_header(drawing->call->exchange, "Retry-After", "5");
    call_refuse(drawing->call, 503, "busy", "too many pictures are being made just now: try again shortly");
    leave_line(drawing);
    free_drawing(drawing);
}

static void on_closed(void *state)
{
    leave_line(state);
    free_drawing(state);
}

static bool set_parameter(void *state, const char *key, const char *value)
{
    Drawing *drawing = state;
    return gate_is_own_parameter(drawing->call, key) || picture_set(&drawing->query, key, value, &drawing->error);
}

static void join_line(const Call *call, PictureKind kind)
{
    static const Hooks hooks = {.alarm = on_given_up, .stopping = on_given_up, .closed = on_closed};
    Job *job = call_job(call);
    if (!job)
        return;
    Drawing *drawing = memory_new(1, sizeof *drawing);
    *drawing = (Drawing){.call = call_keep(call), .work.data = drawing, .query = picture_query(kind)};
    drawing->folder = queue_job_folder(call->queue, &job->id);
    job_free(job);
    if (!exchange_visit_parameters(call->exchange, set_parameter, drawing)) {
        call_fail(call, &drawing->error);
        free_drawing(drawing);
        return;
    }
    TAILQ_INSERT_TAIL(&call->api->waiting_pictures, drawing, link);
    exchange_set_hooks(call->exchange, &hooks, drawing);
    exchange_set_alarm(call->exchange, LONGEST_WAIT_SECONDS);
    start_next(call->api);
}

void drawings_get_spectrogram(const Call *call)
{
    join_line(call, PICTURE_SPECTROGRAM);
}

void drawings_get_excerpt(const Call *call)
{
    join_line(call, PICTURE_EXCERPT);
}
