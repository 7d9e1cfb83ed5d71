/* A job's options, as KEY=VALUE with '&' between. A KEY of one byte picks a real one by its number, so that every key
 * is reached. What is accepted must come back the same from storage. */
#include "core/pipeline/options.h"

#include "core/pipeline/options/keys.h"
#include "tests/fuzz/fuzz.h"

static void check_round_trip(json_t *(*store)(const Options *options), const Options *options)
{
    json_t *stored = store(options);
    Options *loaded = options_from_json(stored, NULL);
    FUZZ_CHECK(loaded);
    json_t *again = store(loaded);
    FUZZ_CHECK(json_equal(stored, again));
    json_decref(again);
    options_free(loaded);
    json_decref(stored);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    char *text = fuzz_text(bytes, length), *rest = text;
    Options *options = options_new();
    Error error = {0};
    bool is_accepted = true;
    while (rest && is_accepted) {
        char *value = strsep(&rest, "&");
        const char *name = strsep(&value, "=");
        const Key picked = key_at((unsigned char)*name % key_count());
        is_accepted = options_set(options, strlen(name) == 1 ? picked.name : name, value ? value : "", &error);
    }
    if (is_accepted && options_check(options, &error)) {
        check_round_trip(options_given, options);
        check_round_trip(options_resolved, options);
    } else {
        fuzz_check_error(&error);
    }
    options_free(options);
    free(text);
    return 0;
}
