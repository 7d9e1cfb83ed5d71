/* The daemon's settings, from their defaults, an INI file and flags, in rising order of weight. */
#pragma once

#include "api/api.h"

/* A plain value: copy it freely. */
typedef struct {
    Address listen;
    QueueConfig queue; /* an empty state folder means the usual one, until settings_finish */
    ApiConfig api;
    Path webhook_secret_file;
} DaemonSettings;

DaemonSettings settings_default(void);

/* Checks and sets one value. Case, and '-' for '_', do not matter in a key. A relative path starts from `folder`.
 * A refusal names the key, and what it takes or the nearest known key. */
bool settings_set(DaemonSettings *settings, const char *key, const char *value, const char *folder, Error *error);

/* Takes the bytes of an INI file, however it was saved. It opens nothing: `path` is for messages, which also give the
 * line, and for relative paths. */
bool settings_parse(DaemonSettings *settings, const char *bytes, size_t length, const char *path, Error *error);

/* Reads the file at `path`, if that is not NULL. */
bool settings_load(DaemonSettings *settings, const char *path, Error *error);

/* Once all are set: fills in the state folder, reads the secret's file, and checks the settings against each other. */
bool settings_finish(DaemonSettings *settings, Error *error);

/* $STATE_DIRECTORY, or else shellac/ in the user's XDG state home. */
bool settings_usual_state_folder(Path *folder, Error *error);

/* An INI file with every setting at its default, explained and commented out. */
void settings_append_sample(Text *text);

/* An INI file with every setting as it is, but for the secret. */
void settings_append_values(Text *text, const DaemonSettings *settings);
