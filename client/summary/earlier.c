#include "client/summary/earlier.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/summary/columns.h"
#include "client/summary/csv.h"
#include "core/base/memory.h"
#include "core/base/text/parse.h"
#include "core/base/text/plain_text.h"

static const size_t ABSENT = SIZE_MAX;

/* Where each column is in the file. */
typedef struct {
    size_t ours[COLUMN_COUNT];
    size_t *notes, note_count;
} Places;

static bool is_word(const char *cell, const char *word)
{
    char *trimmed = memory_copy_text(cell + strspn(cell, " "));
    for (size_t length = strlen(trimmed); length && trimmed[length - 1] == ' ';)
        trimmed[--length] = '\0';
    const bool is_same = text_same_word(trimmed, word);
    free(trimmed);
    return is_same;
}

/* Returns whether the present row is a summary's header. */
static bool find_places(const CsvReader *reader, Places *places)
{
    places->note_count = 0;
    for (Column column = 0; column < COLUMN_COUNT; column++)
        places->ours[column] = ABSENT;
    for (size_t i = 0; i < reader->count; i++) {
        Column column = 0;
        while (column < COLUMN_COUNT && !is_word(reader->cells[i], COLUMNS[column].name))
            column++;
        if (column < COLUMN_COUNT && places->ours[column] == ABSENT) {
            places->ours[column] = i;
        } else if (*reader->cells[i]) {
            places->notes = memory_resize(places->notes, places->note_count + 1, sizeof i);
            places->notes[places->note_count++] = i;
        }
    }
    return places->ours[COLUMN_INPUT] != ABSENT && places->ours[COLUMN_OUTPUT] != ABSENT &&
           places->ours[COLUMN_STATUS] != ABSENT;
}

static bool find_header(const char *text, CsvReader *reader, Places *places)
{
    for (const char *separator = ",;\t"; *separator; separator++) {
        reader->rest = text;
        reader->separator = *separator;
        while (csv_next(reader))
            if (find_places(reader, places))
                return true;
    }
    return false;
}

/* One spelling for box/a.wav, ./box//a.wav and the whole path, and for a cell and the name that it was made from. */
static void append_path(Text *key, const char *path)
{
    path += strspn(path, "'");
    char *folder = *path == '/' ? NULL : getcwd(NULL, 0), *whole = text_format("%s/%s", folder ? folder : "", path);
    text_make_printable(whole);
    for (char *rest = whole, *part = NULL; (part = strsep(&rest, "/"));)
        if (*part && strcmp(part, ".") != 0)
            text_printf(key, "/%s", part);
    text_printf(key, "\n");
    free(whole);
    free(folder);
}

static Text key_of(const char *input, const char *output)
{
    Text key = {0};
    append_path(&key, input);
    append_path(&key, output);
    return key;
}

/* NAN if it is none. A column with decimals may have a decimal comma. */
static double number_in(const char *cell, Column column)
{
    char *copy = memory_copy_text(cell), *comma = strchr(copy, ',');
    if (comma && COLUMNS[column].decimals > 0)
        *comma = '.';
    double number = NAN;
    const bool is_number = COLUMNS[column].decimals != NOT_A_NUMBER && parse_number(copy, &number);
    free(copy);
    return is_number ? number : NAN;
}

static void append_ours(Text *line, const CsvReader *reader, const Places *places, Column first, Column end)
{
    for (Column column = first; column < end; column++) {
        const char *cell = csv_cell(reader, places->ours[column]);
        const double number = number_in(cell, column);
        if (isnan(number))
            csv_append_cell(line, cell);
        else
            text_printf(line, ",%.*f", COLUMNS[column].decimals, number);
    }
}

/* A note may have several lines. */
static void append_notes(Text *line, const CsvReader *reader, const Places *places)
{
    text_append(line, "", 0);
    for (size_t i = 0; i < places->note_count; i++) {
        char *note = memory_copy_text(csv_cell(reader, places->notes[i]));
        for (char *at = note; (at = strpbrk(at, "\n\t"));)
            *at = ' ';
        text_make_printable(note);
        if (parse_number(note, &(double){0}))
            text_printf(line, ",%s", note);
        else
            csv_append_cell(line, note);
        free(note);
    }
}

static void set_text(json_t *row, const char *member, Text *text)
{
    json_object_set_new(row, member, json_string(text->bytes));
    text_free(text);
}

static void add_row(Earlier *earlier, const CsvReader *reader, const Places *places)
{
    json_t *row = json_object();
    Text names = {0}, notes = {0}, findings = {0};
    append_ours(&names, reader, places, COLUMN_FILE, COLUMN_STATUS);
    set_text(row, "names", &names);
    append_notes(&notes, reader, places);
    set_text(row, "notes", &notes);
    if (is_word(csv_cell(reader, places->ours[COLUMN_STATUS]), "done")) {
        text_printf(&findings, ",done");
        append_ours(&findings, reader, places, COLUMN_REVIEW, COLUMN_COUNT);
        set_text(row, "findings", &findings);
        const double score = number_in(csv_cell(reader, places->ours[COLUMN_REVIEW]), COLUMN_REVIEW);
        if (!isnan(score))
            json_object_set_new(row, "score", json_real(score));
    }
    Text key = key_of(csv_cell(reader, places->ours[COLUMN_INPUT]), csv_cell(reader, places->ours[COLUMN_OUTPUT]));
    json_object_set_new(earlier->rows, key.bytes, row);
    text_free(&key);
}

static void read_rows(Earlier *earlier, CsvReader *reader, const Places *places)
{
    earlier->rows = json_object();
    append_notes(&earlier->note_names, reader, places);
    for (size_t i = 0; i < places->note_count; i++)
        text_printf(&earlier->empty_notes, ",");
    while (csv_next(reader))
        if (*csv_cell(reader, places->ours[COLUMN_INPUT]))
            add_row(earlier, reader, places);
}

bool earlier_read(Earlier *earlier, const char *bytes, size_t length)
{
    Text text = {0};
    CsvReader reader = {0};
    Places places = {0};
    const bool is_summary = plain_text_append(&text, bytes, length) && find_header(text.bytes, &reader, &places);
    if (is_summary)
        read_rows(earlier, &reader, &places);
    csv_close(&reader);
    free(places.notes);
    text_free(&text);
    return is_summary;
}

json_t *earlier_take(Earlier *earlier, const char *input, const char *output)
{
    Text key = key_of(input, output);
    json_t *row = json_incref(json_object_get(earlier->rows, key.bytes));
    json_object_del(earlier->rows, key.bytes);
    text_free(&key);
    return row;
}

void earlier_free(Earlier *earlier)
{
    json_decref(earlier->rows);
    text_free(&earlier->note_names);
    text_free(&earlier->empty_notes);
}
