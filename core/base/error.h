/* The one error convention: a function that can fail returns false or NULL, and fills the caller's Error.
 *
 * The code is stable, for programs. The message is for people, and names the cause and the cure. */
#pragma once

#include <stdbool.h>

/* Whose fault it is. The API turns this into a status, and the command into an exit code. */
typedef enum {
    ERROR_NONE,
    ERROR_USAGE,     /* a bad option, flag or setting */
    ERROR_NOT_AUDIO, /* not a recording that we can read */
    ERROR_LIMIT,     /* audio past a limit */
    ERROR_TOO_LARGE, /* too many bytes */
    ERROR_NOT_FOUND,
    ERROR_CONFLICT, /* not possible in the thing's present state */
    ERROR_BUSY,     /* a queue or quota is full: try later */
    ERROR_NO_SPACE, /* the disk is full: nothing is wrong with the request */
    ERROR_CANCELLED,
    ERROR_SYSTEM, /* a system call or a library failed */
} ErrorKind;

enum { ERROR_CODE_BYTES = 40, ERROR_MESSAGE_BYTES = 600 };

typedef struct {
    ErrorKind kind;
    char code[ERROR_CODE_BYTES];
    char message[ERROR_MESSAGE_BYTES]; /* always valid UTF-8, without control characters */
} Error;

/* Both return false, so that a failing function can end with `return error_set(...)`. `error` may be NULL. */
bool error_set(Error *error, ErrorKind kind, const char *code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* "What was being done: errno's text". A full disk becomes ERROR_NO_SPACE, and all else ERROR_SYSTEM. */
bool error_from_errno(Error *error, int number, const char *format, ...) __attribute__((format(printf, 3, 4)));

bool error_cancelled(Error *error);
