/* Pours one of a job's tables into a stream. Each piece is read on libuv's pool, and only when the client has taken
 * the last, so a table of any length takes little memory and never holds up the loop. */
#pragma once

#include "api/call.h"
#include "core/pipeline/tables.h"

/* Takes the exchange's hooks until `done`, which comes exactly once. It is told false if the client has left or the
 * table could not be read; the stream is then cut off, and cannot pass for a whole one. With `as_one_line` the ends
 * of lines are left out. */
void table_pipe_start(const Call *call, const Id *job, const TableQuery *query, bool as_one_line,
                      void (*done)(void *context, bool is_whole), void *context);
