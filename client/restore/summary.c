#include "client/restore/summary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/files/deliver.h"
#include "client/member.h"
#include "client/terminal/findings.h"
#include "client/terminal/terminal.h"
#include "core/base/memory.h"
#include "core/base/system/clock.h"
#include "core/base/system/file.h"

static const char HEADER[] =
    "file,input,output,status,review,reasons,clicks,noise_dbfs,alpha,stages,description,warnings,error\n";
static const char DONE[] = "done,";
static const double NO_SCORE = -1, SAVE_SECONDS = 5;

typedef struct {
    Text line;
    double score;
    size_t order;
} Row;

struct Summary {
    const char *path;
    json_t *earlier; /* the rest of each finished row of an earlier run, by its cells of names, until it is replaced */
    Row *rows;
    size_t count;
    double saved_at;
};

/* With its comma. A spreadsheet takes a cell that begins with one of =+-@ for a formula, unless a ' comes first. */
static void add_text(Text *line, const char *text)
{
    char *printable = memory_copy_text(text);
    text_make_printable(printable);
    const char first = printable[strspn(printable, " ")];
    const bool is_quoted = strpbrk(printable, ",;\"") != NULL;
    text_printf(line, "%s%s", is_quoted ? "\"" : "", first && strchr("=+-@", first) ? "'" : "");
    for (const char *letter = printable; *letter; letter++)
        text_printf(line, *letter == '"' ? "\"%c" : "%c", *letter);
    text_printf(line, "%s,", is_quoted ? "\"" : "");
    free(printable);
}

static void add_number(Text *line, const json_t *number, int decimals)
{
    if (json_is_number(number))
        text_printf(line, "%.*f", decimals, json_number_value(number));
    text_printf(line, ",");
}

/* One member of each item, with the time of those that have one. Stages that did not run are left out. */
static void add_list(Text *line, const json_t *items, const char *key)
{
    Text list = {0};
    size_t index = 0;
    const json_t *item = NULL;
    json_array_foreach (items, index, item) {
        if (json_is_false(json_object_get(item, "ran")))
            continue;
        const json_t *time = json_object_get(item, "time");
        text_printf(&list, "%s%s", list.length ? " | " : "", member_text(item, key));
        if (json_is_number(time))
            text_printf(&list, " at %s", terminal_clock(json_number_value(time)).text);
    }
    add_text(line, list.length ? list.bytes : "");
    text_free(&list);
}

/* Just past the comma that ends a cell, or at the line's end. */
static char *skip_cell(char *cell)
{
    for (bool is_quoted = false; *cell; cell++) {
        is_quoted ^= *cell == '"';
        if (*cell == ',' && !is_quoted)
            return cell + 1;
    }
    return cell;
}

Summary *summary_open(const char *path)
{
    Summary *summary = memory_new(1, sizeof *summary);
    *summary = (Summary){.path = path, .earlier = json_object(), .saved_at = -INFINITY};
    Text text = {0};
    if (!deliver_is_stream(path) && file_load(path, &text, NULL) && strncmp(text.bytes, HEADER, strlen(HEADER)) == 0) {
        for (char *rest = text.bytes, *line = NULL; (line = strsep(&rest, "\n"));) {
            const char *status = skip_cell(skip_cell(skip_cell(line)));
            if (strncmp(status, DONE, strlen(DONE)) == 0)
                json_object_setn_new(summary->earlier, line, (size_t)(status - line), json_string(status));
        }
    }
    text_free(&text);
    return summary;
}

static Row *begin_row(Summary *summary, const Task *task)
{
    summary->rows = memory_resize(summary->rows, summary->count + 1, sizeof(Row));
    Row *row = &summary->rows[summary->count];
    *row = (Row){.score = NO_SCORE, .order = summary->count++};
    add_text(&row->line, task->name);
    add_text(&row->line, task->input);
    add_text(&row->line, task->paths[PRODUCT_RESULT]);
    return row;
}

void summary_add_done(Summary *summary, const Task *task, const json_t *outcome)
{
    const json_t *found = json_object_get(outcome, "summary");
    Row *row = begin_row(summary, task);
    json_object_del(summary->earlier, row->line.bytes);
    row->score = findings_review_score(outcome);
    text_printf(&row->line, "%s%.3f,", DONE, row->score);
    add_list(&row->line, json_object_get(json_object_get(found, "review"), "reasons"), "code");
    add_number(&row->line, json_object_get(found, "clicks"), 0);
    add_number(&row->line, json_object_get(found, "noise_dbfs"), 1);
    add_number(&row->line, json_object_get(found, "alpha"), 2);
    add_list(&row->line, json_object_get(found, "stages"), "restorer");
    add_text(&row->line, member_text(found, "description"));
    add_list(&row->line, json_object_get(outcome, "warnings"), "message");
}

static void end_without_findings(Row *row, const char *status, const char *cause)
{
    text_printf(&row->line, "%s,,,,,,,,,", status);
    add_text(&row->line, cause);
    row->line.length--; /* the last cell has no comma */
}

void summary_add_skipped(Summary *summary, const Task *task)
{
    Row *row = begin_row(summary, task);
    const char *earlier = member_text(summary->earlier, row->line.bytes);
    if (!*earlier) {
        end_without_findings(row, "skipped", "");
        return;
    }
    row->score = strtod(earlier + strlen(DONE), NULL);
    const size_t key_bytes = row->line.length;
    text_printf(&row->line, "%s", earlier);
    json_object_deln(summary->earlier, row->line.bytes, key_bytes);
}

void summary_add_failed(Summary *summary, const Task *task, const Error *cause)
{
    end_without_findings(begin_row(summary, task), cause->kind == ERROR_CANCELLED ? "not done" : "failed",
                         cause->message);
}

static int compare_rows(const void *left, const void *right)
{
    const Row *a = left, *b = right;
    if (a->score != b->score)
        return a->score > b->score ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

/* Until the end, the earlier rows that we have yet to come to are kept too. */
static bool save(Summary *summary, bool is_final, Error *error)
{
    if (summary->count)
        qsort(summary->rows, summary->count, sizeof(Row), compare_rows);
    Text text = {0};
    text_printf(&text, "%s", HEADER);
    for (size_t i = 0; i < summary->count; i++)
        text_printf(&text, "%.*s\n", (int)summary->rows[i].line.length, summary->rows[i].line.bytes);
    const char *names = NULL;
    const json_t *rest = NULL;
    json_t *earlier = is_final ? NULL : summary->earlier;
    json_object_foreach (earlier, names, rest)
        text_printf(&text, "%s%s\n", names, json_string_value(rest));
    const bool saved = deliver_text(&text, summary->path, error);
    text_free(&text);
    summary->saved_at = clock_monotonic_seconds();
    return saved;
}

void summary_save_so_far(Summary *summary)
{
    if (clock_monotonic_seconds() - summary->saved_at >= SAVE_SECONDS && !deliver_is_stream(summary->path))
        save(summary, false, NULL);
}

bool summary_close(Summary *summary, Error *error)
{
    const bool saved = save(summary, true, error);
    for (size_t i = 0; i < summary->count; i++)
        text_free(&summary->rows[i].line);
    json_decref(summary->earlier);
    free(summary->rows);
    free(summary);
    return saved;
}
