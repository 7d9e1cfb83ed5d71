/* Who gets in. A token is random and is stored only as its hash. The daemon asks the database at every request, so a
 * change made by another process holds at once. */
#pragma once

#include "core/jobs/queue.h"

/* Whether no user has ever been made. False if the database cannot tell. */
bool users_is_open(Queue *queue);

/* Finds the token's user. While the daemon is open, any token or none (NULL) gives the user who sees everything.
 * A missing, unknown or revoked token is ERROR_NOT_FOUND. */
bool users_authenticate(Queue *queue, const char *token, User *user, Error *error);

/* Whether the user of that number may still come in: for a stream or a signed link that outlives its request. */
bool users_is_active(Queue *queue, int64_t number);

/* LINK_SECRET_BYTES random bytes, made with the state folder, for signing links. */
const uint8_t *users_link_secret(const Queue *queue);

/* The rest is for `shellacd user`: it needs no queue, blocks, and works beside a running daemon. When run as root on
 * a state folder that is another account's, the process becomes that account for good, so that every file it makes
 * is one that the service can open. */

typedef struct {
    char text[64];
} Token;

/* Makes the state folder if need be. A name in use is ERROR_CONFLICT; a revoked one gets a new token and keeps its
 * jobs. A name that is empty, too long, or has spaces or control characters is ERROR_USAGE. */
bool users_add(const char *state_folder, const char *name, bool is_admin, Token *token, Error *error);

bool users_revoke(const char *state_folder, const char *name, Error *error);

/* In order of name, revoked ones too. */
bool users_list(const char *state_folder, void (*visit)(void *context, const User *user), void *context, Error *error);
