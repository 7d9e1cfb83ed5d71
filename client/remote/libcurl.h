/* libcurl, loaded when a daemon is first needed. Linked in the usual way, it and the thirty libraries behind it would
 * be loaded for every local restoration too, and would take longer than the work on a short clip. */
#pragma once

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>

#include "core/base/error.h"

/* clang-format off */
#define LIBCURL_FUNCTIONS(EACH) \
    EACH(easy_init) EACH(easy_cleanup) EACH(easy_reset) EACH(easy_setopt) EACH(easy_perform) EACH(easy_getinfo) \
    EACH(easy_header) EACH(easy_escape) EACH(easy_strerror) EACH(slist_append) EACH(slist_free_all) EACH(free)
/* clang-format on */

#define LIBCURL_MEMBER(name) __typeof__(curl_##name) *(name);
typedef struct {
    LIBCURL_FUNCTIONS(LIBCURL_MEMBER)
} Libcurl;

bool libcurl_load(Libcurl *curl, Error *error);
