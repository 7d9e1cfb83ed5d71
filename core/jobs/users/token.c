#include "core/jobs/users/token.h"

#include <stdio.h>
#include <string.h>

/* A prefix, by which a scanner knows one that has leaked, and 192 random bits. */
Token token_new(void)
{
    Token token;
    snprintf(token.text, sizeof token.text, "shellac_%s%s", id_new().text, id_new().text);
    return token;
}

TokenProof token_proof(const char *token)
{
    TokenProof proof = {.hash = digest_of_bytes(token, strlen(token))};
    memcpy(proof.key.text, proof.hash.hex, ID_LETTERS);
    return proof;
}
