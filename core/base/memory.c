#include "core/base/memory.h"

#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* Page faults cost a sixth of a short restoration. So middling buffers are reused from the heap, and large ones get a
 * mapping of their own, in huge pages where the system allows. */
enum { ALIGNMENT = 64, PAGE_BYTES = 4096, OWN_MAPPING_BYTES = 2 << 20, KEPT_FREE_BYTES = 6 << 20 };

struct ArenaBlock {
    ArenaBlock *below;
};

static _Noreturn void run_out(size_t count, size_t size)
{
    fprintf(stderr, "shellac: out of memory (%zu items of %zu bytes)\n", count, size);
    abort();
}

void *memory_new(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size ? size : 1);
    if (!memory)
        run_out(count, size);
    return memory;
}

void *memory_resize(void *memory, size_t count, size_t size)
{
    void *resized = reallocarray(memory, count ? count : 1, size ? size : 1);
    if (!resized)
        run_out(count, size);
    return resized;
}

char *memory_copy_text(const char *text)
{
    const size_t bytes = strlen(text) + 1;
    return memcpy(memory_new(bytes, 1), text, bytes);
}

void *arena_new(Arena *arena, size_t count, size_t size)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || __builtin_add_overflow(bytes, ALIGNMENT, &bytes))
        run_out(count, size);
    ArenaBlock *block = memory_new(bytes, 1);
    if (bytes >= OWN_MAPPING_BYTES)
        madvise((char *)block + (PAGE_BYTES - (uintptr_t)block % PAGE_BYTES), bytes - PAGE_BYTES, MADV_HUGEPAGE);
    block->below = arena->top;
    arena->top = block;
    return (char *)block + (ALIGNMENT - (uintptr_t)block % ALIGNMENT);
}

void arena_rewind(Arena *arena, Arena mark)
{
    while (arena->top != mark.top) {
        ArenaBlock *block = arena->top;
        arena->top = block->below;
        free(block);
    }
}

void arena_free(Arena *arena)
{
    arena_rewind(arena, (Arena){0});
}

void memory_tune(void)
{
    mallopt(M_MMAP_THRESHOLD, OWN_MAPPING_BYTES);
    mallopt(M_TRIM_THRESHOLD, KEPT_FREE_BYTES);
}
