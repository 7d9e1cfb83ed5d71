/* The settings file, with '|' for the ends of lines so that a seed can have several. '^' and one more byte stand for a
 * real key, by its number, so that every key is reached. */
#include "daemon/settings/keys.h"

#include "tests/fuzz/fuzz.h"

static const char *pick_key(size_t number)
{
    size_t count = 1;
    while (SETTINGS[count].name)
        count++;
    return SETTINGS[number % count].name;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    Text text = {0};
    text_append(&text, "", 0);
    for (size_t i = 0; i < length; i++) {
        if (bytes[i] == '^' && i + 1 < length)
            text_printf(&text, "%s", pick_key(bytes[++i]));
        else
            text_append(&text, bytes[i] == '|' ? (const void *)"\n" : bytes + i, 1);
    }
    DaemonSettings settings = {0};
    Error error = {0};
    Text shown = {0};
    if (settings_parse(&settings, text.bytes, text.length, "/etc/a.ini", &error))
        settings_append_values(&shown, &settings);
    else
        fuzz_check_error(&error);
    if (!error.kind && !sections_check(&settings, &error))
        fuzz_check_error(&error);
    FUZZ_CHECK(settings.queue.workers >= 0 || error.kind == ERROR_USAGE);
    text_free(&shown);
    text_free(&text);
    return 0;
}
