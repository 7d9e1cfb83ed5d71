#include "client/summary/summary.h"

#include <math.h>
#include <stdlib.h>

#include "client/files/deliver.h"
#include "client/member.h"
#include "client/summary/columns.h"
#include "client/summary/csv.h"
#include "client/summary/earlier.h"
#include "client/terminal/findings.h"
#include "client/terminal/terminal.h"
#include "core/base/memory.h"
#include "core/base/system/clock.h"
#include "core/base/system/file.h"

static const double NO_SCORE = -1, SAVE_SECONDS = 5;

typedef struct {
    Text line; /* each cell comes after a comma, the first too */
    double score;
    size_t order;
} Row;

struct Summary {
    const char *path;
    Earlier earlier;
    Row *rows;
    size_t count;
    double saved_at;
};

static void add_number(Text *line, Column column, double number)
{
    text_printf(line, ",");
    if (!isnan(number))
        text_printf(line, "%.*f", COLUMNS[column].decimals, number);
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
    csv_append_cell(line, list.length ? list.bytes : "");
    text_free(&list);
}

Summary *summary_open(const Arguments *arguments)
{
    const char *path = arguments->summary;
    Summary *summary = memory_new(1, sizeof *summary);
    *summary = (Summary){.path = path, .saved_at = -INFINITY};
    Text text = {0};
    const bool is_there = !deliver_is_stream(path) && file_load(path, &text, NULL) && text.length;
    if (is_there && !earlier_read(&summary->earlier, text.bytes, text.length) && arguments->skip_existing &&
        !arguments->quiet) {
        terminal_print(stderr, STYLE_WARNING, "warning: ");
        terminal_print(stderr, STYLE_PLAIN,
                       "%s is not CSV with the columns input, output and status, so it is replaced, and recordings "
                       "that are skipped will have no findings in it\n",
                       path);
    }
    text_free(&text);
    return summary;
}

static Row *begin_row(Summary *summary, const Task *task)
{
    summary->rows = memory_resize(summary->rows, summary->count + 1, sizeof(Row));
    Row *row = &summary->rows[summary->count];
    *row = (Row){.score = NO_SCORE, .order = summary->count++};
    csv_append_cell(&row->line, task->name);
    csv_append_cell(&row->line, task->input);
    csv_append_cell(&row->line, task->paths[PRODUCT_RESULT]);
    return row;
}

static json_t *take_earlier(Summary *summary, const Task *task)
{
    return earlier_take(&summary->earlier, task->input, task->paths[PRODUCT_RESULT]);
}

/* Takes `earlier`. */
static void end_row(const Summary *summary, Row *row, json_t *earlier)
{
    const Text *empty = &summary->earlier.empty_notes;
    if (empty->length)
        text_printf(&row->line, "%s", earlier ? member_text(earlier, "notes") : empty->bytes);
    json_decref(earlier);
}

void summary_add_done(Summary *summary, const Task *task, const json_t *outcome)
{
    const json_t *found = json_object_get(outcome, "summary");
    Row *row = begin_row(summary, task);
    row->score = findings_review_score(outcome);
    csv_append_cell(&row->line, "done");
    add_number(&row->line, COLUMN_REVIEW, row->score);
    add_list(&row->line, json_object_get(json_object_get(found, "review"), "reasons"), "code");
    add_number(&row->line, COLUMN_CLICKS, member_number(found, "clicks"));
    add_number(&row->line, COLUMN_NOISE, member_number(found, "noise_dbfs"));
    add_number(&row->line, COLUMN_ALPHA, member_number(found, "alpha"));
    add_list(&row->line, json_object_get(found, "stages"), "restorer");
    csv_append_cell(&row->line, member_text(found, "description"));
    add_list(&row->line, json_object_get(outcome, "warnings"), "message");
    csv_append_cell(&row->line, "");
    end_row(summary, row, take_earlier(summary, task));
}

static void add_no_findings(Text *line, const char *status, const char *cause)
{
    for (Column column = COLUMN_STATUS; column < COLUMN_COUNT; column++)
        csv_append_cell(line, column == COLUMN_STATUS ? status : column == COLUMN_ERROR ? cause : "");
}

/* Its findings, or else this status. */
static void add_earlier(Text *line, const json_t *earlier, const char *status)
{
    if (*member_text(earlier, "findings"))
        text_printf(line, "%s", member_text(earlier, "findings"));
    else
        add_no_findings(line, status, "");
}

void summary_add_skipped(Summary *summary, const Task *task)
{
    Row *row = begin_row(summary, task);
    json_t *earlier = take_earlier(summary, task);
    row->score = fmax(member_number(earlier, "score"), NO_SCORE);
    add_earlier(&row->line, earlier, "skipped");
    end_row(summary, row, earlier);
}

void summary_add_failed(Summary *summary, const Task *task, const Error *cause)
{
    Row *row = begin_row(summary, task);
    add_no_findings(&row->line, cause->kind == ERROR_CANCELLED ? "not done" : "failed", cause->message);
    end_row(summary, row, take_earlier(summary, task));
}

static int compare_rows(const void *left, const void *right)
{
    const Row *a = left, *b = right;
    if (a->score != b->score)
        return a->score > b->score ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

static void append_header(Text *text, const Earlier *earlier)
{
    for (Column column = 0; column < COLUMN_COUNT; column++)
        text_printf(text, "%s%s", column ? "," : "", COLUMNS[column].name);
    text_printf(text, "%s\n", earlier->note_names.length ? earlier->note_names.bytes : "");
}

static void append_rows_to_come(Text *text, const Earlier *earlier)
{
    const char *key = NULL;
    const json_t *row = NULL;
    json_object_foreach (earlier->rows, key, row) {
        text_printf(text, "%s", json_string_value(json_object_get(row, "names")) + 1);
        add_earlier(text, row, "not done");
        text_printf(text, "%s\n", member_text(row, "notes"));
    }
}

/* Until the end, the earlier rows that we have yet to come to are kept too. */
static bool save(Summary *summary, bool is_final, Error *error)
{
    if (summary->count)
        qsort(summary->rows, summary->count, sizeof(Row), compare_rows);
    Text text = {0};
    append_header(&text, &summary->earlier);
    for (size_t i = 0; i < summary->count; i++)
        text_printf(&text, "%s\n", summary->rows[i].line.bytes + 1);
    if (!is_final)
        append_rows_to_come(&text, &summary->earlier);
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
    earlier_free(&summary->earlier);
    free(summary->rows);
    free(summary);
    return saved;
}
