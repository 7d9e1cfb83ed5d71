#include "api/jobs/table_pipe.h"

#include <stdlib.h>

#include "core/base/memory.h"
#include "core/base/system/log.h"

enum { PIECE_BYTES = 64 << 10, READS_IN_A_TURN = 16 };

typedef struct {
    Exchange *exchange;
    void (*done)(void *context, bool is_whole);
    void *context;
    bool is_busy;

    /* The pool's, while it is busy. */
    uv_work_t work;
    Path folder;
    TableReader *reader;
    bool as_one_line, is_well;
    Text piece;
    Error error;
} TablePipe;

static void finish(TablePipe *pipe, bool is_whole)
{
    exchange_set_hooks(pipe->exchange, NULL, NULL);
    if (!is_whole)
        exchange_drop(pipe->exchange);
    pipe->done(pipe->context, is_whole);
    exchange_release(pipe->exchange);
    table_close(pipe->reader);
    text_free(&pipe->piece);
    free(pipe);
}

static void join_lines(Text *text)
{
    size_t kept = 0;
    for (size_t i = 0; i < text->length; i++) {
        if (text->bytes[i] != '\n')
            text->bytes[kept++] = text->bytes[i];
    }
    text->length = kept;
}

static void read_piece(uv_work_t *work)
{
    TablePipe *pipe = work->data;
    pipe->piece.length = 0;
    for (int i = 0; i < READS_IN_A_TURN && pipe->piece.length < PIECE_BYTES; i++) {
        if (pipe->is_well && !table_is_finished(pipe->reader))
            pipe->is_well = table_read(pipe->reader, &pipe->piece, &pipe->error);
    }
    if (pipe->as_one_line)
        join_lines(&pipe->piece);
    /* To the reader, segments that were deleted look like segments that are not done yet. */
    if (pipe->is_well && table_is_finished(pipe->reader) && !file_exists(pipe->folder.text))
        pipe->is_well = error_cancelled(&pipe->error);
}

static void after_piece(uv_work_t *work, int status)
{
    (void)status;
    TablePipe *pipe = work->data;
    pipe->is_busy = false;
    if (!pipe->is_well && pipe->error.kind != ERROR_CANCELLED)
        log_line(LOG_LEVEL_ERROR, "%s", pipe->error.message);
    if (!pipe->is_well || !exchange_is_open(pipe->exchange)) {
        finish(pipe, false);
        return;
    }
    exchange_write(pipe->exchange, pipe->piece.bytes, pipe->piece.length);
    if (table_is_finished(pipe->reader))
        finish(pipe, true);
}

static void on_drained(void *state)
{
    TablePipe *pipe = state;
    if (!pipe->is_busy)
        uv_queue_work(exchange_loop(pipe->exchange), &pipe->work, read_piece, after_piece);
    pipe->is_busy = true;
}

static void on_closed(void *state)
{
    TablePipe *pipe = state;
    if (!pipe->is_busy)
        finish(pipe, false);
}

void table_pipe_start(const Call *call, const Id *job, const TableQuery *query, bool as_one_line,
                      void (*done)(void *context, bool is_whole), void *context)
{
    static const Hooks hooks = {.drained = on_drained, .closed = on_closed};
    TablePipe *pipe = memory_new(1, sizeof *pipe);
    *pipe = (TablePipe){.exchange = call->exchange, .done = done, .context = context, .work.data = pipe};
    pipe->folder = queue_job_folder(call->queue, job);
    pipe->reader = table_open(pipe->folder.text, query);
    pipe->as_one_line = as_one_line;
    pipe->is_well = true;
    exchange_hold(call->exchange);
    exchange_set_hooks(call->exchange, &hooks, pipe);
    exchange_wake(call->exchange);
}
