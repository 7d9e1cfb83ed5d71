/* A checksum at the end of a file of our own, by which damage to it is noticed: gzip's CRC-32 of all that goes before.
 *
 * `number` is part of the sum, so that one of a numbered set of files cannot stand in for another. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"
#include "core/base/watch.h"

enum { SEAL_BYTES = 4 };

/* `fd` is open for reading and writing. `path` is for messages. */
bool seal_add(int fd, const char *path, int number, Error *error);

/* A file that is missing is ERROR_NOT_FOUND, and one that has changed is ERROR_CONFLICT (damaged_folder). `watch` may
 * be NULL, and is told of no progress. */
bool seal_check(const char *path, int number, const Watch *watch, Error *error);
