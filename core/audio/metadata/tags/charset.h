/* Text from one character set to another, by iconv. */
#pragma once

#include "core/base/text/text.h"

/* Appends as much as is valid, skipping each byte that is not. */
void charset_convert(const char *bytes, size_t length, const char *from, const char *to, Text *text);
