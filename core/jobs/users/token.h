/* A token is random, and is stored only as its hash. */
#pragma once

#include "core/store/records.h"

typedef struct {
    char text[64];
} Token;

/* What is stored. The key is the start of the hash, and finds the row: how long that takes tells nothing that helps to
 * guess a token. */
typedef struct {
    Id key;
    Digest hash;
} TokenProof;

Token token_new(void);
TokenProof token_proof(const char *token);
