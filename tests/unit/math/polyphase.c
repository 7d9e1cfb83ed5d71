#include <criterion/criterion.h>

#include "core/math/filters/polyphase.h"
#include "core/math/silence.h"
#include "tests/unit/support/sound.h"

TestSuite(polyphase, .timeout = 120);

Test(polyphase, a_tone_keeps_its_level_and_time_wherever_the_arrays_begin)
{
    const Polyphase ratios[] = {{1, 2, 8}, {4, 1, 8}, {13, 24, 24}, {48, 13, 24}};
    for (size_t i = 0; i < COUNT_OF(ratios); i++) {
        Arena arena = {0};
        const Sound in = sound_silence(&arena, 6240, 1),
                    wanted = sound_silence(&arena, 6240.0 * ratios[i].up / ratios[i].down, 1);
        sound_add_tone(in, 700, 1);
        sound_add_tone(wanted, 700, 1);
        const PolyphaseSpan span = {wanted.frames / 7, wanted.frames / 2};
        float *out = ARENA_NEW(&arena, float, span.frames);
        polyphase_convert(ratios[i], cpu_level(), in.samples + 101, (PolyphaseSpan){101, 6000}, out, span, &arena);
        cr_expect_gt(sound_snr_db((Sound){0, span.frames, wanted.samples + span.first_frame}, out), 65, "ratio %zu", i);
        arena_free(&arena);
    }
}

Test(silence, only_runs_of_five_milliseconds_count, .timeout = 120)
{
    const float samples[] = {0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0};
    float values[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    const float kept[] = {1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0};
    silence_keep(samples, COUNT_OF(samples), 1000, values);
    cr_expect_arr_eq(values, kept, sizeof kept);
}
