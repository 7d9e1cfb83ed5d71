/* --summary: one CSV row for each file of a batch, those that most need an ear first, and last those with no findings.
 */
#pragma once

#include <jansson.h>

#include "client/arguments.h"
#include "client/files/inputs.h"

typedef struct Summary Summary;

/* Reads what an earlier run left, so that a file which is skipped now keeps the findings it had then, and every file
 * keeps its notes. */
Summary *summary_open(const Arguments *arguments);

void summary_add_done(Summary *summary, const Task *task, const json_t *outcome);
void summary_add_skipped(Summary *summary, const Task *task);

/* Its status is "failed", or after Ctrl-C "not done". */
void summary_add_failed(Summary *summary, const Task *task, const Error *cause);

/* Writes the file if it has not lately, so that the findings of a long batch outlast a crash. */
void summary_save_so_far(Summary *summary);

/* Writes the file, and frees the summary. */
bool summary_close(Summary *summary, Error *error);
