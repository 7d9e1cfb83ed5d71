/* The guards on addresses, as pure functions: nothing here opens a socket or looks a name up. */
#include <arpa/inet.h>
#include <criterion/criterion.h>
#include <string.h>

#include "api/webhooks/webhooks.h"
#include "core/base/memory.h"
#include "daemon/sockets.h"

TestSuite(guards, .timeout = 120);

static struct sockaddr_storage socket_address(const char *text)
{
    struct sockaddr_storage address = {.ss_family = strchr(text, ':') ? AF_INET6 : AF_INET};
    void *bytes = strchr(text, ':') ? (void *)&((struct sockaddr_in6 *)&address)->sin6_addr
                                    : (void *)&((struct sockaddr_in *)&address)->sin_addr;
    cr_assert_eq(inet_pton(address.ss_family, text, bytes), 1);
    return address;
}

Test(guards, an_open_daemon_may_listen_on_loopback_only_and_says_how_to_add_a_user)
{
    static const char *const local[] = {"127.0.0.1", "127.8.9.1", "::1", "::ffff:127.0.0.1"};
    static const char *const reachable[] = {"0.0.0.0", "192.0.2.127", "::", "2001:db8::1", "::ffff:192.0.2.1"};
    for (size_t i = 0; i < COUNT_OF(local); i++) {
        const struct sockaddr_storage address = socket_address(local[i]);
        cr_expect(socket_check_local(&address, NULL), "%s", local[i]);
    }
    for (size_t i = 0; i < COUNT_OF(reachable); i++) {
        const struct sockaddr_storage address = socket_address(reachable[i]);
        Error error = {0};
        cr_expect_not(socket_check_local(&address, &error), "%s", reachable[i]);
        cr_expect(strstr(error.message, reachable[i]) && strstr(error.message, "shellacd user add"));
    }
}

Test(guards, a_webhook_goes_only_where_the_settings_allow)
{
    static const char *const allowed[] = {"http://a.example/x", "https://A.EXAMPLE:9/", "https://x.y.b.example/",
                                          "http://u:p@a.example/", "http://[2001:db8::1]:81/"};
    static const char *const refused[] = {
        "http://x.b.example/",
        "https://b.example/",
        "https://xb.example/",
        "http://a.example.c.example",
        "http://a.example@c.example/",
        "http://c.example/a.example",
        "http://c.example#@a.example",
        "http://[2001:db8::1]/",
        "ftp://a.example/",
        "file:///a.example",
        "a.example",
        "http://a.example/\r\nX: y",
    };
    const WebhookConfig config = {.hosts = "a.example, *.b.example:443 [2001:db8::1]:81"}, none = {0};
    for (size_t i = 0; i < COUNT_OF(allowed); i++)
        cr_expect(webhooks_check_url(&config, allowed[i], NULL) && !webhooks_check_url(&none, allowed[i], NULL), "%s",
                  allowed[i]);
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        cr_expect_not(webhooks_check_url(&config, refused[i], NULL), "%s", refused[i]);
}

Test(guards, an_origin_is_our_own_only_on_loopback_at_the_same_port)
{
    cr_expect(address_is_own_origin("http://localhost:7833", "127.0.0.1:7833"));
    cr_expect(address_is_own_origin("https://[::1]", "localhost"));
    cr_expect_not(address_is_own_origin("http://localhost", "localhost:7833"));
    cr_expect_not(address_is_own_origin("http://localhost.example:7833", "localhost:7833"));
    cr_expect_not(address_is_own_origin("http://localhost:7833@a.example", "localhost:7833"));
    cr_expect_not(address_is_own_origin("http://localhost:7833", NULL));
}
