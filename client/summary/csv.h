/* CSV as a spreadsheet takes it, and as one saves it. */
#pragma once

#include "core/base/text/text.h"

/* Appends a comma and the cell, which is made printable, and safe from being taken for a formula. */
void csv_append_cell(Text *line, const char *text);

/* Start with `rest` as the text, whose lines end in LF, and a separator. The text must outlive it. */
typedef struct {
    const char *rest;
    char separator;
    char **cells; /* of the present row, in UTF-8 */
    size_t count;
} CsvReader;

/* Moves to the next row. False at the end. */
bool csv_next(CsvReader *reader);

/* "" past the row's end. */
const char *csv_cell(const CsvReader *reader, size_t index);

void csv_close(CsvReader *reader);
