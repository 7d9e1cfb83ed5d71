/* Percent-encoding, as in URLs and in the bodies of HTML forms. */
#pragma once

#include "api/parsers/text/slice.h"
#include "core/base/text/text.h"

/* Leaves only letters, digits and "-._~" as they are. */
void percent_append(Text *text, const char *plain);

/* Appends the decoded bytes. A '%' that begins no escape stands for itself. */
void percent_decode(Slice encoded, bool plus_is_space, Text *decoded);
