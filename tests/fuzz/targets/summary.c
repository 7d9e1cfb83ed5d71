/* The summary of an earlier batch, with '|' for the ends of lines, and '^' for our header. Whatever it held, each row
 * that would be written from it is one line, with a cell under each heading and no formula. */
#include "client/member.h"
#include "client/summary/columns.h"
#include "client/summary/csv.h"
#include "client/summary/earlier.h"

#include "tests/fuzz/fuzz.h"

/* Each comes after a comma. */
static size_t count_cells(const char *line)
{
    FUZZ_CHECK(text_is_utf8(line) && !strpbrk(line, "\r\n"));
    CsvReader reader = {.rest = line, .separator = ','};
    const size_t count = csv_next(&reader) ? reader.count - 1 : 0;
    for (size_t i = 0; i < reader.count; i++) {
        const char *cell = reader.cells[i] + strspn(reader.cells[i], " ");
        FUZZ_CHECK(!*cell || !strchr("=+-@", *cell) || strspn(cell, "+-.0123456789eE ") == strlen(cell));
    }
    FUZZ_CHECK(!*reader.rest);
    csv_close(&reader);
    return count;
}

static void check_rows(const Earlier *earlier)
{
    const size_t notes = count_cells(earlier->note_names.bytes);
    FUZZ_CHECK(earlier->empty_notes.length == notes);
    const char *key = NULL;
    const json_t *row = NULL;
    json_object_foreach (earlier->rows, key, row) {
        const size_t findings = count_cells(member_text(row, "findings"));
        FUZZ_CHECK(findings == 0 || findings == COLUMN_COUNT - COLUMN_STATUS);
        FUZZ_CHECK(count_cells(member_text(row, "names")) == COLUMN_STATUS);
        FUZZ_CHECK(count_cells(member_text(row, "notes")) == notes);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    Text text = {0};
    text_append(&text, "", 0);
    for (size_t i = 0; i < length; i++) {
        if (bytes[i] != '^')
            text_append(&text, bytes[i] == '|' ? (const void *)"\n" : bytes + i, 1);
        for (Column column = 0; bytes[i] == '^' && column < COLUMN_COUNT; column++)
            text_printf(&text, "%s%s", column ? "," : "", COLUMNS[column].name);
    }
    Earlier earlier = {0};
    if (earlier_read(&earlier, text.bytes, text.length))
        check_rows(&earlier);
    earlier_free(&earlier);
    text_free(&text);
    return 0;
}
