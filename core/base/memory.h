/* Allocation. Every size is bounded by a limit or by an option's range, so running out of memory is not an error to
 * handle but a crash, which the queue survives like any other. Nothing here returns NULL. */
#pragma once

#include <stddef.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Zeroed. Release with free(). */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
char *memory_copy_text(const char *text) __attribute__((returns_nonnull));

/* A new struct with these initialisers. */
#define MEMORY_OF(type, ...) ((type *)memcpy(memory_new(1, sizeof(type)), &(type){__VA_ARGS__}, sizeof(type)))

static inline char *memory_copy_any(const char *text_or_null)
{
    return text_or_null ? memory_copy_text(text_or_null) : NULL;
}

/* A stack of buffers that are freed together. Each is zeroed and aligned for any vector load. Large ones go back
 * to the system when released. Start from {0}. One thread at a time. */
typedef struct ArenaBlock ArenaBlock;
typedef struct {
    ArenaBlock *top;
} Arena;

void *arena_new(Arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
#define ARENA_NEW(arena, type, count) ((type *)arena_new((arena), (count), sizeof(type)))

/* The same, but not zeroed: for a buffer that is written before it is read. */
void *arena_raw(Arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
#define ARENA_RAW(arena, type, count) ((type *)arena_raw((arena), (count), sizeof(type)))

/* Frees all that was taken since `mark`, an earlier copy of *arena. */
void arena_rewind(Arena *arena, Arena mark);
void arena_free(Arena *arena);

/* Between these, the calling thread keeps the pages of its large buffers for its next ones. To clear a page costs a
 * fraction of getting it from the system, above all in a virtual machine. */
void memory_keep_pages(void);
void memory_release_pages(void);

/* The same release, and what is free in the heap goes back to the system too. For a time of rest. */
void memory_trim(void);

/* Call once at the start of a program: keeps the allocator from hoarding the large buffers of finished segments. */
void memory_tune(void);
