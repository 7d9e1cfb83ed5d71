/* One request and its answer. Everything here is called on the loop's thread.
 *
 * An exchange is answered once, now or later; a second answer, or one to a client that has left, is dropped. So code
 * that answers later needs only to hold the exchange meanwhile. */
#pragma once

#include <stdint.h>
#include <uv.h>

#include "core/base/text.h"

typedef struct Exchange Exchange;

/* Keeps the exchange, though not its client, until the release. The server does not finish stopping before that. */
void exchange_hold(Exchange *exchange);
void exchange_release(Exchange *exchange);

uv_loop_t *exchange_loop(const Exchange *exchange);
bool exchange_is_open(const Exchange *exchange);

/* Whether the server is stopping, or has given this request's place to another: no long wait should begin. */
bool exchange_is_hurried(const Exchange *exchange);
bool exchange_is_stopping(const Exchange *exchange);

/* Counts the request as one of a party's; until then it is party 0's. When so many are under way that the last
 * connections must be kept for monitoring, it takes the place of one from the party that has most, which is hurried.
 * False if that would make the shares no more even. */
bool exchange_take_place(Exchange *exchange, int64_t party);

/* ---- The request. Its texts last while the exchange is open; after that, every header and parameter is NULL. ---- */

const char *exchange_method(const Exchange *exchange);
const char *exchange_path(const Exchange *exchange);
const char *exchange_header(const Exchange *exchange, const char *name);

/* A field that is a list: all its lines, joined by commas. The caller frees it. A trailer is there once the body has
 * ended. */
char *exchange_header_list(const Exchange *exchange, const char *name);
char *exchange_trailer_list(const Exchange *exchange, const char *name);

/* The last value of a query parameter: empty if it has none, and NULL if it is absent. */
const char *exchange_parameter(const Exchange *exchange, const char *name);

/* In order, until `visit` returns false, which this then does too. A form's word that it is in UTF-8 is left out. */
bool exchange_visit_parameters(const Exchange *exchange,
                               bool (*visit)(void *context, const char *key, const char *value), void *context);

/* -1 for a body in chunks. */
int64_t exchange_body_bytes(const Exchange *exchange);

/* Whether the URL had a %00, which cuts its texts short. */
bool exchange_url_has_nul(const Exchange *exchange);

/* Adds " key=value" to the request's line in the log. */
void exchange_note(Exchange *exchange, const char *key, const char *value);

/* ---- Work that goes on after the route's function has returned ---- */

/* Any may be NULL. Without `take`, the body is thrown away. */
typedef struct {
    bool (*take)(void *state, const char *bytes, size_t length); /* false: not now, and not until exchange_wake */
    void (*body_ended)(void *state);
    void (*drained)(void *state); /* all that was written to the stream has gone out */
    void (*alarm)(void *state);   /* see exchange_set_alarm */
    void (*hurry)(void *state);   /* answer now, or be cut off: see exchange_is_hurried */
    void (*closed)(void *state);  /* the answer is sent, or the client has left; the last call */
} Hooks;

/* Replaces the hooks; NULL removes them. Hooks of an exchange that has closed are never called. */
void exchange_set_hooks(Exchange *exchange, const Hooks *hooks, void *state);

void exchange_wake(Exchange *exchange);

/* Rings once, up to a tenth of a second late. It marks a long wait: meanwhile, a client that closes its sending side
 * is taken to have left. New hooks cancel it. */
void exchange_set_alarm(Exchange *exchange, double seconds);

/* Cuts the client off. `closed` comes later. */
void exchange_drop(Exchange *exchange);

/* ---- The answer ---- */

/* Before the answer. A later value for the same name wins. `name` is static. */
void exchange_set_header(Exchange *exchange, const char *name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A NULL type is for an answer without a body. The bytes are copied. */
void exchange_send(Exchange *exchange, int status, const char *type, const void *bytes, size_t length);

/* A 200 whose body is written piece by piece. Write more on `drained`, so that a slow client costs no memory. */
void exchange_send_stream(Exchange *exchange, const char *type);
void exchange_write(Exchange *exchange, const char *bytes, size_t length);
/* The same, but a stream that is drained swaps buffers with `piece`, and so spares a copy. */
void exchange_hand_over(Exchange *exchange, Text *piece);
void exchange_end_stream(Exchange *exchange);

/* The same for a body of known length, which ends with its last byte. */
void exchange_send_sized_stream(Exchange *exchange, int status, const char *type, int64_t length);
