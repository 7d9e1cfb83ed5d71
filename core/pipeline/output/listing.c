#include "core/pipeline/output/listing.h"

#include <errno.h>
#include <sys/stat.h>

#include "core/base/system/digest.h"

static bool add_file(json_t *list, const Listed *file, bool with_digest, const Watch *watch, Error *error)
{
    struct stat status;
    Digest digest = {0};
    if (stat(file->path, &status) != 0)
        return error_from_errno(error, errno, "cannot read %s", file->path);
    if (with_digest && !file->sha256[0] && !digest_of_file(file->path, watch, &digest, &(int64_t){0}, error))
        return false;
    const char *sha256 = file->sha256[0] ? file->sha256 : digest.hex;
    json_object_set_new(list, file->name,
                        json_pack("{s:I, s:s, s:s, s:s*}", "bytes", (json_int_t)status.st_size, "media_type",
                                  container_media_type(file->container), "extension",
                                  container_extension(file->container), "sha256", with_digest ? sha256 : NULL));
    return true;
}

bool listing_add(json_t *outcome, const Listed *files, int count, bool with_digests, const Watch *watch, Error *error)
{
    if (!json_object_get(outcome, "files"))
        json_object_set_new(outcome, "files", json_object());
    for (int i = 0; i < count; i++) {
        const Watch part = watch_part(watch, (double)i / count, (i + 1.0) / count);
        if (!add_file(json_object_get(outcome, "files"), &files[i], with_digests, &part, error))
            return false;
    }
    return true;
}
