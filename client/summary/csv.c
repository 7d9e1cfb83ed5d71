#include "client/summary/csv.h"

#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"

/* A spreadsheet takes a cell that begins with one of =+-@ for a formula, unless a ' comes first. */
void csv_append_cell(Text *line, const char *text)
{
    char *printable = memory_copy_text(text);
    text_make_printable(printable);
    const char first = printable[strspn(printable, " ")];
    const char *quote = strpbrk(printable, ",;\"") ? "\"" : "";
    text_printf(line, ",%s%s", quote, first && strchr("=+-@", first) ? "'" : "");
    for (const char *letter = printable; *letter; letter++)
        text_printf(line, *letter == '"' ? "\"%c" : "%c", *letter);
    text_printf(line, "%s", quote);
    free(printable);
}

/* Stops at the separator or the line's end. A quote within a cell that did not begin with one is a letter. */
static char *read_cell(CsvReader *reader)
{
    Text cell = {0};
    text_append(&cell, "", 0);
    bool is_quoted = *reader->rest == '"';
    const char *at = reader->rest + is_quoted;
    for (; *at && (is_quoted || (*at != reader->separator && *at != '\n')); at++) {
        if (is_quoted && *at == '"' && at[1] != '"') {
            is_quoted = false;
            continue;
        }
        at += is_quoted && *at == '"';
        text_append(&cell, at, 1);
    }
    reader->rest = at;
    Text utf8 = {0}; /* cell by cell: a spreadsheet that took our UTF-8 for its own code page gives back a mixture */
    text_append(&utf8, "", 0);
    text_append_as_utf8(&utf8, cell.bytes);
    text_free(&cell);
    return utf8.bytes;
}

static void clear_row(CsvReader *reader)
{
    while (reader->count)
        free(reader->cells[--reader->count]);
}

bool csv_next(CsvReader *reader)
{
    clear_row(reader);
    if (!*reader->rest)
        return false;
    for (char end = reader->separator; end == reader->separator; reader->rest += end != '\0') {
        reader->cells = memory_resize(reader->cells, reader->count + 1, sizeof(char *));
        reader->cells[reader->count++] = read_cell(reader);
        end = *reader->rest;
    }
    return true;
}

const char *csv_cell(const CsvReader *reader, size_t index)
{
    return index < reader->count ? reader->cells[index] : "";
}

void csv_close(CsvReader *reader)
{
    clear_row(reader);
    free(reader->cells);
    reader->cells = NULL;
}
