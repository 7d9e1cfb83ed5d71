#include <criterion/criterion.h>
#include <stdint.h>
#include <string.h>

#include "core/base/memory.h"

/* The sizes lie on both sides of where a block gets a mapping, and of where its end is rounded to a huge page. */
Test(memory, arena_blocks_are_aligned_zeroed_and_apart)
{
    enum { MIB = 1 << 20 };
    const size_t sizes[] = {0, 1, 4097, 2 * MIB - 1, 2 * MIB, 2 * MIB + 1, 5 * MIB / 2 - 1, 5 * MIB / 2, 4 * MIB};
    uint8_t *blocks[COUNT_OF(sizes)];
    Arena arena = {0};
    for (int round = 0; round < 4; round++) {
        if (round == 1)
            memory_keep_pages();
        for (size_t i = 0; i < COUNT_OF(sizes); i++) {
            blocks[i] = ARENA_NEW(&arena, uint8_t, sizes[i]);
            cr_assert_eq((uintptr_t)blocks[i] % 64, 0);
            cr_assert(sizes[i] == 0 || (blocks[i][0] == 0 && memcmp(blocks[i], blocks[i] + 1, sizes[i] - 1) == 0));
            memset(blocks[i], (int)i + 1, sizes[i]);
        }
        for (size_t i = 1; i < COUNT_OF(sizes); i++)
            cr_assert(blocks[i][0] == i + 1 && blocks[i][sizes[i] - 1] == i + 1);
        arena_free(&arena);
        cr_assert_null(arena.top);
    }
    memory_release_pages();
}
