#include "core/base/memory.h"

#include <malloc.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Page faults cost a sixth of a short restoration. So middling buffers are reused from the heap, and large ones get a
 * mapping of their own, in huge pages where the system allows. */
enum { ALIGNMENT = 64, HUGE_PAGE_BYTES = 2 << 20, KEPT_FREE_BYTES = 24 << 20 };

/* An end of this size is sooner cleared as a whole huge page than faulted in as small ones. */
enum { LEAST_ROUNDED_BYTES = HUGE_PAGE_BYTES / 4 };

/* ASan watches the ends of heap blocks only. It cannot see a read of raw memory, so that is filled with NaNs. */
#ifdef __SANITIZE_ADDRESS__
static const bool IS_WATCHED = true;
#else
static const bool IS_WATCHED = false;
#endif

struct ArenaBlock {
    ArenaBlock *below;
    char *mapping; /* or NULL, where the items follow this head */
    size_t mapped_bytes, huge_bytes;
};

/* The huge pages of this thread's released blocks. Each is moved by itself into a new block, so that it fits one of any
 * size, and the thread never holds more than it once had in use. */
enum { MOST_SPARE_PAGES = 256 };
static _Thread_local struct {
    bool is_keeping;
    int count;
    void *pages[MOST_SPARE_PAGES];
} spares;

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

static char *aligned_up(void *start, size_t alignment)
{
    return (char *)start + (alignment - (uintptr_t)start % alignment) % alignment;
}

static void push_block(Arena *arena, size_t spare_bytes, bool is_zeroed)
{
    const size_t bytes = sizeof(ArenaBlock) + spare_bytes;
    ArenaBlock *block = is_zeroed ? memory_new(bytes, 1) : memory_resize(NULL, bytes, 1);
    if (IS_WATCHED && !is_zeroed)
        memset(block, 0xFF, bytes);
    *block = (ArenaBlock){.below = arena->top};
    arena->top = block;
}

/* A huge page must begin at a multiple of its size, so more is mapped, and the slack is given back. */
static void *map_block(ArenaBlock *block, size_t bytes, bool is_zeroed)
{
    block->huge_bytes = (bytes + HUGE_PAGE_BYTES - LEAST_ROUNDED_BYTES) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
    const size_t asked = block->huge_bytes + LEAST_ROUNDED_BYTES + HUGE_PAGE_BYTES;
    char *start = mmap(NULL, asked, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        run_out(bytes, 1);
    char *items = block->mapping = aligned_up(start, HUGE_PAGE_BYTES);
    block->mapped_bytes = asked - (size_t)(items - start);
    if (items > start)
        munmap(start, (size_t)(items - start));
    madvise(items, block->huge_bytes, MADV_HUGEPAGE);
    for (char *page = items; spares.count > 0 && page < items + block->huge_bytes; page += HUGE_PAGE_BYTES) {
        void *spare = spares.pages[--spares.count];
        if (mremap(spare, HUGE_PAGE_BYTES, HUGE_PAGE_BYTES, MREMAP_MAYMOVE | MREMAP_FIXED, page) == MAP_FAILED)
            run_out(bytes, 1);
        if (is_zeroed)
            memset(page, 0, HUGE_PAGE_BYTES);
    }
    return items;
}

static void unmap_block(const ArenaBlock *block)
{
    size_t kept = 0;
    for (; spares.is_keeping && spares.count < MOST_SPARE_PAGES && kept < block->huge_bytes; kept += HUGE_PAGE_BYTES)
        spares.pages[spares.count++] = block->mapping + kept;
    munmap(block->mapping + kept, block->mapped_bytes - kept);
}

void memory_keep_pages(void)
{
    spares.is_keeping = true;
}

void memory_release_pages(void)
{
    spares.is_keeping = false;
    while (spares.count > 0)
        munmap(spares.pages[--spares.count], HUGE_PAGE_BYTES);
}

static void *take(Arena *arena, size_t count, size_t size, bool is_zeroed)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX)
        run_out(count, size);
    const bool is_mapped = bytes >= HUGE_PAGE_BYTES && !IS_WATCHED;
    push_block(arena, is_mapped ? 0 : bytes + ALIGNMENT - 1, is_zeroed);
    return is_mapped ? map_block(arena->top, bytes, is_zeroed) : aligned_up(arena->top + 1, ALIGNMENT);
}

void *arena_new(Arena *arena, size_t count, size_t size)
{
    return take(arena, count, size, true);
}

void *arena_raw(Arena *arena, size_t count, size_t size)
{
    return take(arena, count, size, false);
}

void arena_rewind(Arena *arena, Arena mark)
{
    while (arena->top != mark.top) {
        ArenaBlock *block = arena->top;
        arena->top = block->below;
        if (block->mapping)
            unmap_block(block);
        free(block);
    }
}

void arena_free(Arena *arena)
{
    arena_rewind(arena, (Arena){0});
}

/* malloc_trim spares the free end of a thread's own heap. glibc cuts that off only when a large block is freed. */
void memory_trim(void)
{
    memory_release_pages();
    mallopt(M_TRIM_THRESHOLD, 0);
    void *volatile large = malloc(HUGE_PAGE_BYTES / 2);
    free(large);
    mallopt(M_TRIM_THRESHOLD, KEPT_FREE_BYTES);
    malloc_trim(0);
}

void memory_tune(void)
{
    mallopt(M_MMAP_THRESHOLD, HUGE_PAGE_BYTES);
    mallopt(M_TRIM_THRESHOLD, KEPT_FREE_BYTES);
}
