#include <criterion/criterion.h>
#include <stdlib.h>

#include "core/audio/pcm.h"
#include "core/base/memory.h"
#include "core/math/draws/random.h"

/* Whole words are moved where they can be. The buffers end at the last sample, so ASan sees a word that passes it. */
Test(pcm, the_common_codings_come_back_exactly_at_every_short_length)
{
    const PcmCoding codings[] = {
        {PCM_SIGNED, 2, ORDER_LITTLE}, {PCM_SIGNED, 3, ORDER_LITTLE}, {PCM_FLOAT, 4, ORDER_LITTLE}};
    Random random = random_from_seed(1);
    for (size_t c = 0; c < COUNT_OF(codings); c++)
        for (size_t count = 1; count < 20; count++) {
            double *samples = memory_new(count, sizeof(double)), *back = memory_new(count, sizeof(double));
            uint8_t *bytes = memory_new(count, codings[c].width);
            const int bits = codings[c].width == 2 ? 16 : 24;
            for (size_t i = 0; i < count; i++)
                samples[i] = (double)(random_bits(&random) >> (64 - bits)) / (1 << (bits - 1)) - 1;
            pcm_encode(codings[c], samples, bytes, count);
            pcm_decode(codings[c], bytes, back, count);
            cr_assert_arr_eq(back, samples, count * sizeof(double));
            free(samples);
            free(back);
            free(bytes);
        }
}
