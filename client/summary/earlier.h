/* The summary that an earlier run left, which someone may since have sorted, added notes to, and saved from a
 * spreadsheet. Its cells come back as we would write them, each after a comma. */
#pragma once

#include <jansson.h>

#include "core/base/text/text.h"

/* Start from {0}. */
typedef struct {
    json_t *rows;     /* that have not been taken, by their input and output */
    Text note_names;  /* the headings of columns that are not ours */
    Text empty_notes; /* an empty cell for each of those */
} Earlier;

/* False if the bytes are no summary. */
bool earlier_read(Earlier *earlier, const char *bytes, size_t length);

/* Gives a recording's row, once, or NULL. Its members are "names" and "notes"; and if it was done, "findings", from the
 * status on, and perhaps "score". The caller drops the reference. */
json_t *earlier_take(Earlier *earlier, const char *input, const char *output);

void earlier_free(Earlier *earlier);
