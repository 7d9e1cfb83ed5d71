/* Numbers, flags, times and sizes, as users type them: alone, and as each parameter of a picture. */
#include <math.h>

#include "core/base/parse.h"
#include "core/pipeline/pictures/pictures.h"
#include "tests/fuzz/fuzz.h"

static void check_picture(const char *value)
{
    static const char *const keys[] = {"of", "from", "to", "channel", "width", "height", "scale"};
    PictureQuery query = picture_query(PICTURE_SPECTROGRAM);
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        Error error = {0};
        if (!picture_set(&query, keys[i], value, &error))
            fuzz_check_error(&error);
    }
    FUZZ_CHECK(query.width > 0 && query.height > 0 && query.channel >= ALL_CHANNELS && !(query.from_seconds < 0));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    char *text = fuzz_text(bytes, length);
    int64_t whole = 0, size = 0;
    double number = 0, seconds = 0;
    bool flag = false;
    parse_flag(text, &flag);
    FUZZ_CHECK(!parse_number(text, &number) || isfinite(number));
    FUZZ_CHECK(!parse_integer(text, &whole) || (double)whole == number);
    FUZZ_CHECK(!parse_time(text, &seconds) || (isfinite(seconds) && seconds >= 0));
    FUZZ_CHECK(!parse_size(text, &size) || size >= 0);
    int64_t moment_ms = 0, length_ms = 0;
    FUZZ_CHECK(!parse_moment(text, &moment_ms, &length_ms) || (length_ms >= 0 && length_ms <= 86400000));
    check_picture(text);
    text_make_printable(text);
    FUZZ_CHECK(text_is_utf8(text));
    free(text);
    return 0;
}
