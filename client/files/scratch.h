/* A private folder for one job's work. It is never made beside the input, which may be a read-only master. */
#pragma once

#include <stdint.h>

#include "core/base/system/file.h"

/* In $TMPDIR, /var/tmp or /tmp: the first with room for `bytes`, or else the roomiest. Remove it with folder_remove. */
bool scratch_make(int64_t bytes, Path *folder, Error *error);

/* Makes FOLDER/original: a link to a plain file, or a copy of all that comes from "-", a pipe or a device. */
bool scratch_add_original(const char *folder, const char *input, Error *error);
