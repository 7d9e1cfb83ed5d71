/* The HTTP API and the web page, served from a queue on the same loop. All of it runs on that loop's thread. */
#pragma once

#include "api/http/server.h"
#include "api/parsers/headers/address.h"
#include "api/webhooks/webhooks.h"
#include "core/jobs/queue.h"

/* A file that is built into the program. A list of them ends in one whose path is NULL. */
typedef struct {
    const char *path; /* without a leading slash */
    const unsigned char *bytes;
    size_t length;
} Asset;

/* A plain value: copy it freely. */
typedef struct {
    HttpConfig http;
    char path_prefix[PREFIX_BYTES]; /* "" or "/a/b": where a proxy in front of us shows the API */
    char cors_origins[2048];        /* divided by commas or spaces; "*" for any, once there are users */
    WebhookConfig webhooks;
} ApiConfig;

ApiConfig api_default_config(void);

typedef struct Api Api;

/* `page` holds the web page's files, and outlives the API. */
Api *api_new(uv_loop_t *loop, Queue *queue, const ApiConfig *config, const Asset *page, Error *error);

/* Takes over a socket that is listening. */
void api_listen(Api *api, int fd);

/* Also reads the certificate again. On failure nothing changes. */
bool api_reconfigure(Api *api, const ApiConfig *config, Error *error);

/* In this order: api_stop; once it has called back, queue_stop; and once that has, api_free. */
void api_stop(Api *api, void (*stopped)(void *context), void *context);
void api_free(Api *api);
