/* The outcome's list of a job's files, with their sizes, types and digests. */
#pragma once

#include <jansson.h>

#include "core/audio/format.h"
#include "core/base/error.h"
#include "core/base/watch.h"

typedef struct {
    const char *name; /* in the list */
    const char *path; /* where the file is now, which may still be its draft */
    Container container;
    const char *sha256; /* empty unless it is known already */
} Listed;

/* Adds to the outcome's "files". `watch` covers the digests. */
bool listing_add(json_t *outcome, const Listed *files, int count, bool with_digests, const Watch *watch, Error *error);
