/* A list of hosts, a URL and where that redirects to, with '|' between them. Nothing is called or looked up. A URL
 * passes only by a host of the list, and what is kept of it holds no secret. */
#include <strings.h>

#include "core/jobs/errands/hosts.h"

#include "tests/fuzz/fuzz.h"

static const char OWN_HOSTS[] = "files.example:8080, *.archive.example";

static void check_url(const char *url)
{
    Address target, kept;
    Error error = {0};
    if (!url_check_fetch(OWN_HOSTS, url, &error)) {
        fuzz_check_error(&error);
        return;
    }
    FUZZ_CHECK(url_find_target(url, &target));
    const size_t length = strlen(target.host), tail = strlen(".archive.example");
    FUZZ_CHECK((strcasecmp(target.host, "files.example") == 0 && target.port == 8080) ||
               (length > tail && strcasecmp(target.host + length - tail, ".archive.example") == 0));
    char *shown = url_without_secrets(url), *name = url_file_name(url);
    FUZZ_CHECK(!strpbrk(shown, "?#\r\n") && url_find_target(shown, &kept) && kept.port == target.port &&
               strcasecmp(kept.host, target.host) == 0);
    FUZZ_CHECK(!memchr(strstr(shown, "//") + 2, '@', strcspn(strstr(shown, "//") + 2, "/")));
    FUZZ_CHECK(!name || (*name && !strchr(name, '/')));
    free(shown);
    free(name);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    char *text = fuzz_text(bytes, length), *rest = text;
    const char *hosts = strsep(&rest, "|"), *url = rest ? strsep(&rest, "|") : "";
    Address target;
    if (hosts_are_valid(hosts) && url_find_target(url, &target) && hosts_allow(hosts, &target))
        FUZZ_CHECK(strspn(hosts, ", \t") < strlen(hosts));
    check_url(url);
    Error error = {0};
    char *next = rest && url_find_target(url, &target) ? url_follow(url, rest, &error) : NULL;
    if (next) {
        FUZZ_CHECK(strncasecmp(url, "https:", 6) != 0 || strncmp(next, "https:", 6) == 0);
        check_url(next);
    }
    free(next);
    free(text);
    return 0;
}
