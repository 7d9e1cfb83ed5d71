/* Any text as a form, an address and a download's name. None gets out of the place that it is put in. */
#include "api/parsers/coding.h"
#include "api/parsers/disposition.h"
#include "api/parsers/fields.h"
#include "api/webhooks/webhooks.h"
#include "core/base/address.h"

#include "tests/fuzz/fuzz.h"

static void check_download_name(const char *name)
{
    Text header = {0}, saved = {0};
    disposition_append(&header, "attachment", name, NULL);
    FUZZ_CHECK(!strpbrk(header.bytes, "\r\n/\\") && text_is_utf8(header.bytes));
    FUZZ_CHECK(disposition_filename(header.bytes, &saved) && saved.length <= 255 && saved.bytes[0] != '.');
    text_free(&header);
    text_free(&saved);
}

static void check_addresses(const char *text)
{
    static const WebhookConfig config = {.hosts = "localhost"};
    char prefix[PREFIX_BYTES];
    address_parse_prefix(text, prefix);
    FUZZ_CHECK(!strpbrk(prefix, "\"\\:?#\r\n") && !strstr(prefix, "//") && !strstr(prefix, "/."));
    FUZZ_CHECK(!address_is_own_origin(text, "localhost:1") || strcasestr(text, "localhost") || strpbrk(text, "7["));
    Error error = {0};
    if (!webhooks_check_url(&config, text, &error))
        fuzz_check_error(&error);
}

static void check_charsets(const char *text)
{
    const char *const charsets[] = {NULL, "Shift_JIS", "utf-16", text};
    for (size_t i = 0; i < COUNT_OF(charsets); i++) {
        Text decoded = {0};
        Error error = {0};
        if (form_charset_decode(charsets[i], text, &decoded, &error))
            FUZZ_CHECK(!decoded.bytes || text_is_utf8(decoded.bytes));
        else
            fuzz_check_error(&error);
        text_free(&decoded);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    char *text = fuzz_text(bytes, length);
    check_download_name(text);
    check_addresses(text);
    check_charsets(text);
    json_t *fields = fields_parse(text, length), *value = NULL;
    const char *key = NULL;
    json_object_foreach (fields, key, value)
        FUZZ_CHECK(json_is_string(value) && text_is_utf8(key));
    json_decref(fields);
    free(text);
    return 0;
}
