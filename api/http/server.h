/* An HTTP server on a libuv loop: libmicrohttpd, with no thread of its own, and with limits on what a client can cost.
 * It knows nothing of jobs. */
#pragma once

#include "api/http/exchange.h"
#include "core/base/error.h"
#include "core/base/system/file.h"

typedef struct {
    Path tls_certificate, tls_key; /* PEM files; both empty for plain HTTP */
    int64_t max_connections;       /* lowered to what the limit on descriptors allows */
    double client_timeout_seconds; /* for a request's headers, and for any silence after them */
    int64_t min_upload_rate;       /* in bytes a second, over each such span */
} HttpConfig;

typedef struct {
    int64_t connections, max_connections, requests_in_flight;
    int64_t answers[6]; /* by the first digit of the status; [0] counts clients that left without one */
    int64_t received_bytes;
} HttpCounts;

typedef struct HttpServer HttpServer;

/* `handle` is called once for each request, when its headers are in. */
HttpServer *http_server_new(uv_loop_t *loop, const HttpConfig *config,
                            void (*handle)(void *context, Exchange *exchange), void *context, Error *error);

/* Takes over a socket that is listening. */
void http_server_listen(HttpServer *server, int fd);

/* Reads the certificate again, for new connections. On failure nothing changes. */
bool http_server_reconfigure(HttpServer *server, const HttpConfig *config, Error *error);

/* Whether a server could start with this certificate and key. */
bool http_config_check(const HttpConfig *config, Error *error);

HttpCounts http_server_counts(const HttpServer *server);

/* Takes no more requests, gives answers that are under way a moment, and cuts off the rest. Once every exchange is
 * released, it frees the server and calls `stopped`. */
void http_server_stop(HttpServer *server, void (*stopped)(void *context), void *context);
