/* WIDE before a function has it compiled for each width of vector, and the widest that the CPU has is chosen when the
 * program loads. It is for plain loops that the compiler can vectorise. No sum is reordered and no product is fused, so
 * every width gives the same bits: a test looks for fused instructions.
 *
 * All that it calls in its own file must be inlined, since each width passes vectors in its own way. So it does nothing
 * in a build that does not inline. */
#pragma once

#if defined(__x86_64__) && !defined(__clang__) && !defined(__NO_INLINE__) && !defined(__SANITIZE_ADDRESS__) &&         \
    !defined(__SANITIZE_THREAD__)
#define WIDE __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define WIDE
#endif
