/* Numbers, flags, times and sizes, as users type them. */
#include <math.h>

#include "core/base/parse.h"
#include "tests/fuzz/fuzz.h"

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
    text_make_printable(text);
    FUZZ_CHECK(text_is_utf8(text));
    free(text);
    return 0;
}
