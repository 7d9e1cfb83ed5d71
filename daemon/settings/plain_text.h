/* Text files as editors really save them. */
#pragma once

#include "core/base/text/text.h"

/* Appends the text in UTF-8, with LF at the ends of lines. It may have come in UTF-16, with a byte-order mark, with
 * CR LF or CR, or with the curly quotes and hard spaces of a word processor. False if it is not text. */
bool plain_text_append(Text *plain, const char *bytes, size_t length);
