/* A file that an upload is written to. It blocks, so it belongs on libuv's pool. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"

/* Start from {.fd = -1}. */
typedef struct {
    int fd;
    int64_t offset, flushed; /* where the next byte goes; and before where the disk has been asked to catch up */
} Incoming;

bool incoming_create(Incoming *file, const char *path, Error *error);

/* A file that exists, to be written from `offset` on. */
bool incoming_reopen(Incoming *file, const char *path, int64_t offset, Error *error);

bool incoming_write(Incoming *file, const char *bytes, size_t length, Error *error);

/* Harmless if it is not open. Does not sync. */
bool incoming_close(Incoming *file, Error *error);
