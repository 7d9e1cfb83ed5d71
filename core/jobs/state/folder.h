/* The state folder: the database, and beside it or elsewhere the files.
 *
 *     shellac.db      with its -wal and -shm
 *     identity        names the database that these files belong to
 *     jobs/ID/        a folder of core/pipeline/pipeline.h
 *     uploads/ID      a resumable upload
 *
 * A file is made before its row and removed after it. So a crash can leave a file without a row, but never the reverse,
 * and a sweep at the start puts that right. */
#pragma once

#include "core/base/system/file.h"
#include "core/store/store.h"

/* Makes it if need be, for its owner's eyes alone. */
bool state_folder_make(const char *folder, Error *error);

/* Returns a descriptor that holds the lock until it is closed or the process dies; or -1. Changes no file. */
int state_folder_lock(const char *folder, Error *error);

/* Makes the folders for files, refuses them if they hold another database's jobs, and sweeps them. */
bool state_folder_take_files(const char *folder, Store *store, const Id *identity, Path *absolute, Error *error);
