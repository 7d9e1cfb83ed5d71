/* Base64 with the standard alphabet, by libcrypto. */
#pragma once

#include "core/base/text/text.h"

void base64_append(Text *text, const void *bytes, size_t length);

/* Appends the decoded bytes. Padding may be left off. False, with nothing appended, if it is not base64. */
bool base64_decode(const char *encoded, size_t length, Text *decoded);
