/* The settings file, with '|' for the ends of lines so that a seed can have several. */
#include "daemon/settings/settings.h"

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    char *text = fuzz_text(bytes, length);
    for (char *at = text; (at = strchr(at, '|'));)
        *at = '\n';
    DaemonSettings settings = {0};
    Error error = {0};
    Text shown = {0};
    if (settings_parse(&settings, text, length, "/etc/a.ini", &error))
        settings_append_values(&shown, &settings);
    else
        fuzz_check_error(&error);
    FUZZ_CHECK(settings.queue.workers >= 0 || error.kind == ERROR_USAGE);
    text_free(&shown);
    free(text);
    return 0;
}
