#include "core/jobs/state/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "core/base/system/clock.h"
#include "core/base/system/log.h"

bool state_folder_make(const char *folder, Error *error)
{
    const bool is_new = !file_exists(folder);
    if (!folder_make(folder, error))
        return false;
    if (is_new && chmod(folder, 0700) != 0)
        return error_from_errno(error, errno, "cannot make %s private", folder);
    return access(folder, R_OK | W_OK | X_OK) == 0 ||
           error_from_errno(error, errno, "cannot write in the state folder %s", folder);
}

int state_folder_lock(const char *folder, Error *error)
{
    const int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
        return fd;
    if (errno == EWOULDBLOCK)
        error_set(error, ERROR_CONFLICT, "state_locked",
                  "the state folder %s is in use by another shellacd: stop that one, or choose another with --state",
                  folder);
    else
        error_from_errno(error, errno, "cannot lock the state folder %s", folder);
    if (fd >= 0)
        close(fd);
    return -1;
}

/* Only what is named like an id can be ours. */
static const char *next_id(DIR *listing)
{
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing))
        if (id_is_valid(entry->d_name))
            return entry->d_name;
    return NULL;
}

static bool holds_jobs(const char *folder)
{
    DIR *listing = opendir(path_of("%s/jobs", folder).text);
    if (!listing)
        return false;
    const bool holds = next_id(listing);
    closedir(listing);
    return holds;
}

/* Without this, a lost or mistaken database would make the sweep take every recording for an orphan. */
static bool claim_identity(const char *folder, const Id *identity, Error *error)
{
    const Path path = path_of("%s/identity", folder);
    Text found = {0};
    const bool is_marked = file_load(path.text, &found, NULL);
    const bool is_ours = is_marked && strncmp(found.bytes, identity->text, ID_LETTERS) == 0;
    text_free(&found);
    if (is_marked && !is_ours && holds_jobs(folder))
        return error_set(error, ERROR_CONFLICT, "state_damaged",
                         "the recordings in %s/jobs belong to another database than this " STORE_FILE_NAME
                         ": restore theirs from a backup, or move them away",
                         folder);
    return is_ours || file_save(path.text, identity->text, ID_LETTERS, true, error);
}

/* Whether a file has a row; ERROR_NOT_FOUND if not. */
typedef bool Keeper(Store *store, const char *path, const char *id, Error *error);

static bool keep_job(Store *store, const char *path, const char *id, Error *error)
{
    (void)path;
    return store_has_job(store, id, error);
}

static bool is_written_since_boot(const struct stat *status)
{
    struct timespec uptime;
    return clock_gettime(CLOCK_BOOTTIME, &uptime) == 0 && status->st_mtime > clock_wall_ms() / 1000 - uptime.tv_sec;
}

/* Bytes past the offset were arriving when the daemon died, and may be most of the recording. They are good unless the
 * machine went down too, since they were never synced. */
static bool keep_upload(Store *store, const char *path, const char *id, Error *error)
{
    Upload *upload = store_get_upload(store, id, error);
    if (!upload)
        return false;
    struct stat status;
    if (stat(path, &status) == 0 && status.st_size > upload->offset) {
        if (status.st_size <= upload->length && is_written_since_boot(&status) && file_sync(path, NULL)) {
            upload->offset = status.st_size;
            store_advance_upload(store, upload, NULL);
        } else {
            (void)!truncate(path, upload->offset);
        }
    }
    upload_free(upload);
    return true;
}

static bool sweep(const char *folder, Store *store, Keeper *keep, Error *error)
{
    if (!folder_make(folder, error))
        return false;
    DIR *listing = opendir(folder);
    if (!listing)
        return error_from_errno(error, errno, "cannot read %s", folder);
    int swept = 0;
    const char *id = next_id(listing);
    for (; id; id = next_id(listing)) {
        const Path path = path_of("%s/%s", folder, id);
        if (keep(store, path.text, id, error))
            continue;
        if (error->kind != ERROR_NOT_FOUND)
            break;
        swept += folder_remove(path.text);
    }
    const bool is_complete = !id;
    closedir(listing);
    if (swept > 0)
        log_line(LOG_LEVEL_INFO, "removed %d left-overs from %s", swept, folder);
    return is_complete;
}

bool state_folder_take_files(const char *folder, Store *store, const Id *identity, Path *absolute, Error *error)
{
    if (!state_folder_make(folder, error))
        return false;
    if (!realpath(folder, absolute->text))
        return error_from_errno(error, errno, "cannot find %s", folder);
    return claim_identity(folder, identity, error) && sweep(path_of("%s/jobs", folder).text, store, keep_job, error) &&
           sweep(path_of("%s/uploads", folder).text, store, keep_upload, error) && file_sync(folder, error);
}
