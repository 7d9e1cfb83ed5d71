#include "core/jobs/users.h"

#include <errno.h>
#include <grp.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/jobs/state/folder.h"
#include "core/jobs/state/queue_state.h"

/* A token is this prefix, by which a scanner knows one that has leaked, and 192 random bits. */
#define TOKEN_PREFIX "shellac_"

_Static_assert((int)LINK_SECRET_BYTES == (int)DIGEST_BYTES, "the link secret is a digest");

/* The start of the hash finds the row. How long that takes tells nothing that helps to guess a token. */
static Id key_of(const Digest *hash)
{
    Id key = {0};
    memcpy(key.text, hash->hex, ID_LETTERS);
    return key;
}

bool users_is_open(Queue *queue)
{
    bool any = true;
    if (!queue->has_had_user && store_any_user(queue->store, &any, NULL))
        queue->has_had_user = any;
    return !any;
}

bool users_authenticate(Queue *queue, const char *token, User *user, Error *error)
{
    if (users_is_open(queue)) {
        *user = (User){.is_admin = true};
        return true;
    }
    const Digest hash = digest_of_bytes(token ? token : "", token ? strlen(token) : 0);
    const Id key = key_of(&hash);
    Digest stored = {0};
    Error cause = {.kind = ERROR_NOT_FOUND};
    if (store_find_token(queue->store, &key, user, &stored, &cause) &&
        CRYPTO_memcmp(hash.hex, stored.hex, sizeof hash.hex) == 0)
        return true;
    *user = (User){0};
    if (cause.kind != ERROR_NOT_FOUND)
        return error_set(error, cause.kind, cause.code, "%s", cause.message);
    return error_set(error, ERROR_NOT_FOUND, "unauthorized", "the token is missing, unknown or revoked");
}

bool users_is_active(Queue *queue, int64_t number)
{
    User user;
    return number == 0 ? users_is_open(queue) : store_get_user(queue->store, number, &user, NULL) && !user.is_revoked;
}

const uint8_t *users_link_secret(const Queue *queue)
{
    return queue->link_secret.bytes;
}

static bool become_owner_of(const char *folder, Error *error)
{
    struct stat status;
    if (geteuid() != 0 || stat(folder, &status) != 0 || status.st_uid == 0)
        return true;
    return (setgroups(0, NULL) == 0 && setgid(status.st_gid) == 0 && setuid(status.st_uid) == 0) ||
           error_from_errno(error, errno, "cannot act as the owner of %s", folder);
}

static Store *open_as_owner(const char *folder, Error *error)
{
    return become_owner_of(folder, error) && state_folder_make(folder, error) ? store_open(folder, error) : NULL;
}

static Store *open_existing(const char *folder, Error *error)
{
    if (access(path_of("%s/" STORE_FILE_NAME, folder).text, F_OK) == 0 || errno != ENOENT)
        return open_as_owner(folder, error);
    error_set(error, ERROR_NOT_FOUND, "no_state", "%s is not a state folder yet: name the daemon's with --state",
              folder);
    return NULL;
}

static bool check_name(const char *name, Error *error)
{
    char printable[USER_NAME_BYTES];
    snprintf(printable, sizeof printable, "%s", name);
    text_make_printable(printable);
    return (*name && strcmp(name, printable) == 0 && !strchr(name, ' ')) ||
           error_set(error, ERROR_USAGE, "bad_user_name",
                     "a user's name is 1 to %d bytes of text, with no spaces or control characters",
                     USER_NAME_BYTES - 1);
}

bool users_add(const char *state_folder, const char *name, bool is_admin, Token *token, Error *error)
{
    Store *store = check_name(name, error) ? open_as_owner(state_folder, error) : NULL;
    User user = {.is_admin = is_admin, .created_ms = clock_wall_ms()};
    snprintf(user.name, sizeof user.name, "%s", name);
    snprintf(token->text, sizeof token->text, TOKEN_PREFIX "%s%s", id_new().text, id_new().text);
    const Digest hash = digest_of_bytes(token->text, strlen(token->text));
    const Id key = key_of(&hash);
    const bool is_added = store && store_add_user(store, &user, &key, &hash, error);
    store_close(store);
    return is_added;
}

bool users_revoke(const char *state_folder, const char *name, Error *error)
{
    Store *store = open_existing(state_folder, error);
    const bool is_revoked = store && store_revoke_user(store, name, error);
    if (store && !is_revoked && error && error->kind == ERROR_NOT_FOUND)
        error_set(error, ERROR_NOT_FOUND, "not_found", "there is no user named %s: see `shellacd user list`", name);
    store_close(store);
    return is_revoked;
}

bool users_list(const char *state_folder, void (*visit)(void *context, const User *user), void *context, Error *error)
{
    Error cause;
    Store *store = open_existing(state_folder, &cause);
    const bool is_listed = store ? store_each_user(store, visit, context, &cause) : cause.kind == ERROR_NOT_FOUND;
    store_close(store);
    return is_listed || error_set(error, cause.kind, cause.code, "%s", cause.message);
}
