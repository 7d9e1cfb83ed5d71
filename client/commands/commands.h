/* The subcommands. Each goes on past an operand that fails, and returns the exit status.
 * With --json each prints one JSON object on a line: for each job, or for the whole of a list. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "client/remote/server.h"

int restore_run(const Arguments *arguments);
int inspect_run(const Arguments *arguments);
int restorers_run(const Arguments *arguments);
int score_run(const Arguments *arguments);
int verify_run(const Arguments *arguments);
int submit_run(Server *server, const Arguments *arguments);
int list_run(Server *server, const Arguments *arguments);
int batches_run(Server *server, const Arguments *arguments);
int watch_run(Server *server, const Arguments *arguments);
int fetch_run(Server *server, const Arguments *arguments);
int cancel_run(Server *server, const Arguments *arguments);
int retry_run(Server *server, const Arguments *arguments);
int delete_run(Server *server, const Arguments *arguments);

/* Follows the `number`th of `count` jobs or batches to its end, and says how it went. */
int watch_subject(Server *server, const Arguments *arguments, const char *id, int number, int count);

/* What the two halves of `submit` share. The first prints a new job or batch, and the second follows them if asked. */
void submit_announce(const Arguments *arguments, const json_t *subject);
int submit_follow(Server *server, const Arguments *arguments, const json_t *ids);

/* submit_named.c. For URLs, and for --path without a manifest. */
bool submit_check_operands(const Arguments *arguments, Error *error);
int submit_named(Server *server, const Arguments *arguments);

/* delivered.c. Whether a file that was handed over is still one of those that a report's restoration made. */

/* The report has no digests of the tables, so they are taken from a folder in which the restoration has been repeated.
 * A new object, from each digest to the table's name. */
json_t *delivered_digest_tables(const char *folder);

/* Prints the verdict. `tables` may be NULL. They are true if they were made under the report's own conditions. */
bool delivered_check(const char *path, const json_t *report, const json_t *tables, bool has_true_tables);
