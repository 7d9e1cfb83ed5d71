/* SHA-256 of a stream, worked out on another thread while the caller makes the next bytes. A short stream starts no
 * thread, and where none can be started the caller does the work. */
#pragma once

#include "core/base/system/digest.h"

typedef struct SideHasher SideHasher;

SideHasher *side_hasher_new(void);

/* Copies the bytes. */
void side_hasher_add(SideHasher *side, const void *bytes, size_t length);

/* Both free the hasher. Only side_hasher_free takes NULL. */
Digest side_hasher_finish(SideHasher *side);
void side_hasher_free(SideHasher *side);
