/* The token in an Authorization header (RFC 6750). */
#pragma once

#include <stdbool.h>

typedef struct {
    char text[256];
} Bearer;

/* False if the header is NULL, of another scheme, or holds what no token could be. */
bool bearer_parse(const char *header, Bearer *token);
