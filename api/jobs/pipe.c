#include "api/jobs/pipe.h"

#include <stdlib.h>

#include "core/base/memory.h"
#include "core/base/system/log.h"

typedef struct {
    Call *call;
    const PipeSource *source;
    void *state;
    bool is_busy, is_streaming;

    /* The pool's, while it is busy. */
    uv_work_t work;
    Text piece;
    bool is_well, is_last;
    Error error;
} Pipe;

static void start_work(Pipe *pipe, uv_work_cb work, uv_after_work_cb after)
{
    pipe->is_busy = true;
    uv_queue_work(exchange_loop(pipe->call->exchange), &pipe->work, work, after);
}

static void finish(Pipe *pipe, bool is_whole)
{
    exchange_set_hooks(pipe->call->exchange, NULL, NULL);
    pipe->source->done(pipe->state, pipe->call->exchange, is_whole);
    call_free(pipe->call);
    text_free(&pipe->piece);
    free(pipe);
}

static void close_source(uv_work_t *work)
{
    const Pipe *pipe = work->data;
    pipe->source->close(pipe->state);
}

static void after_closing(uv_work_t *work, int status)
{
    (void)status;
    finish(work->data, false);
}

static void give_up(Pipe *pipe)
{
    if (pipe->is_streaming)
        exchange_drop(pipe->call->exchange);
    start_work(pipe, close_source, after_closing);
}

static void read_piece(uv_work_t *work)
{
    Pipe *pipe = work->data;
    pipe->piece.length = 0;
    pipe->is_well = pipe->source->read(pipe->state, &pipe->piece, &pipe->is_last, &pipe->error);
    if (pipe->is_well && pipe->is_last)
        close_source(work);
}

static void after_piece(uv_work_t *work, int status)
{
    (void)status;
    Pipe *pipe = work->data;
    Exchange *exchange = pipe->call->exchange;
    pipe->is_busy = false;
    if (pipe->is_well)
        exchange_hand_over(exchange, &pipe->piece);
    else if (pipe->error.kind != ERROR_CANCELLED)
        log_line(LOG_LEVEL_ERROR, "%s", pipe->error.message);
    if (pipe->is_well && pipe->is_last)
        finish(pipe, exchange_is_open(exchange));
    else if (!pipe->is_well || !exchange_is_open(exchange))
        give_up(pipe);
}

static void open_source(uv_work_t *work)
{
    Pipe *pipe = work->data;
    pipe->is_well = !pipe->source->open || pipe->source->open(pipe->state, &pipe->error);
}

static void after_opening(uv_work_t *work, int status)
{
    (void)status;
    Pipe *pipe = work->data;
    const Call *call = pipe->call;
    pipe->is_busy = false;
    if (!pipe->is_well)
        call_fail_to_read(call, &pipe->error);
    else if (exchange_is_open(call->exchange))
        pipe->is_streaming = !pipe->source->answer || pipe->source->answer(pipe->state, call);
    if (pipe->is_streaming)
        exchange_wake(call->exchange);
    else
        give_up(pipe);
}

static void on_drained(void *state)
{
    Pipe *pipe = state;
    if (!pipe->is_busy)
        start_work(pipe, read_piece, after_piece);
}

static void on_closed(void *state)
{
    Pipe *pipe = state;
    if (!pipe->is_busy)
        give_up(pipe);
}

void pipe_start(const Call *call, const PipeSource *source, void *state)
{
    static const Hooks hooks = {.drained = on_drained, .closed = on_closed};
    Pipe *pipe = memory_new(1, sizeof *pipe);
    *pipe = (Pipe){call_keep(call), source, state, .work.data = pipe};
    exchange_set_hooks(call->exchange, &hooks, pipe);
    start_work(pipe, open_source, after_opening);
}
