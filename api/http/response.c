/* An exchange's answer: bytes, or a stream. It waits in the exchange until libmicrohttpd can take it. */
#include <assert.h>
#include <gnutls/gnutls.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/http/internal.h"
#include "api/parsers/headers.h"
#include "core/base/system/clock.h"

enum { STREAM_BLOCK_BYTES = 16 << 10, SIZED_BLOCK_BYTES = 256 << 10 };

void exchange_set_header(Exchange *exchange, const char *name, const char *format, ...)
{
    char *value = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&value, format, arguments);
    va_end(arguments);
    if (length < 0)
        abort(); /* as every allocation does: see core/base/memory.h */
    text_make_printable(value);
    int index = 0;
    while (index < exchange->header_count && strcmp(exchange->headers[index].name, name) != 0)
        index++;
    assert(index < EXCHANGE_MOST_HEADERS);
    exchange->header_count += index == exchange->header_count;
    free(exchange->headers[index].value);
    exchange->headers[index].name = name;
    exchange->headers[index].value = value;
}

static bool can_answer(const Exchange *exchange)
{
    return exchange->connection && !exchange->status;
}

static void answer(Exchange *exchange, int status, const char *type, struct MHD_Response *response)
{
    if (!response) {
        exchange_drop(exchange);
        return;
    }
    if (type)
        MHD_add_response_header(response, "Content-Type", type);
    for (int i = 0; i < exchange->header_count; i++)
        MHD_add_response_header(response, exchange->headers[i].name, exchange->headers[i].value);
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "X-Request-Id", exchange->id);
    exchange->status = status;
    exchange->response = response;
    exchange->answered = clock_monotonic_seconds();
    exchange_wake(exchange);
}

void exchange_send(Exchange *exchange, int status, const char *type, const void *bytes, size_t length)
{
    if (!can_answer(exchange))
        return;
    answer(exchange, status, type, MHD_create_response_from_buffer(length, (void *)bytes, MHD_RESPMEM_MUST_COPY));
    if (exchange->response && status >= MHD_HTTP_BAD_REQUEST && exchange->is_receiving && !exchange->is_received)
        exchange_interrupt(exchange, bytes, length);
}

static ssize_t read_stream(void *context, uint64_t position, char *bytes, size_t most)
{
    (void)position;
    Exchange *exchange = context;
    Text *stream = &exchange->stream;
    if (!stream->length && !exchange->is_stream_ended && exchange->hooks && exchange->hooks->drained)
        exchange->hooks->drained(exchange->state);
    if (!exchange->connection || exchange->connection->is_dropped)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (!stream->length && exchange->is_stream_ended)
        return MHD_CONTENT_READER_END_OF_STREAM;
    if (!stream->length) {
        connection_suspend(exchange->connection);
        return 0;
    }
    const size_t unsent = stream->length - exchange->stream_sent, length = unsent < most ? unsent : most;
    memcpy(bytes, stream->bytes + exchange->stream_sent, length);
    exchange->stream_sent += length;
    if (length == unsent)
        stream->length = exchange->stream_sent = 0;
    return (ssize_t)length;
}

void exchange_send_stream(Exchange *exchange, const char *type)
{
    if (!can_answer(exchange))
        return;
    struct MHD_Response *response =
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK_BYTES, read_stream, exchange, NULL);
    /* The library ends a chunked answer with a last chunk even for HEAD, which would spoil the connection's next. */
    if (response && strcmp(exchange->method, "HEAD") == 0)
        MHD_set_response_options(response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    answer(exchange, MHD_HTTP_OK, type, response);
}

void exchange_send_sized_stream(Exchange *exchange, int status, const char *type, int64_t length)
{
    if (can_answer(exchange))
        answer(exchange, status, type,
               MHD_create_response_from_callback((uint64_t)length, SIZED_BLOCK_BYTES, read_stream, exchange, NULL));
}

void exchange_write(Exchange *exchange, const char *bytes, size_t length)
{
    text_append(&exchange->stream, bytes, length);
    exchange_wake(exchange);
}

void exchange_hand_over(Exchange *exchange, Text *piece)
{
    const Text spent = exchange->stream;
    if (spent.length) {
        exchange_write(exchange, piece->bytes, piece->length);
        return;
    }
    exchange->stream = *piece;
    *piece = spent;
    exchange_wake(exchange);
}

void exchange_end_stream(Exchange *exchange)
{
    exchange->is_stream_ended = true;
    exchange_wake(exchange);
}

/* Refuses a request in the middle of its body, which libmicrohttpd cannot. Otherwise a mistyped field at the head of
 * a large upload would be reported only after the whole of it, and an endless body never.
 *
 * Nothing else is being sent at that point, so the answer is written straight to the socket, whose buffer it fits. The
 * connection then ends, and linger.c takes what the client is still sending. */

static enum MHD_Result append_header(void *text, enum MHD_ValueKind kind, const char *name, const char *value)
{
    (void)kind;
    text_printf(text, "%s: %s\r\n", name, value);
    return MHD_YES;
}

static bool send_past_library(const Connection *connection, const Text *text)
{
    const union MHD_ConnectionInfo *tls =
        MHD_get_connection_info(connection->library, MHD_CONNECTION_INFO_GNUTLS_SESSION);
    const ssize_t sent = tls ? gnutls_record_send(tls->tls_session, text->bytes, text->length)
                             : send(connection->fd, text->bytes, text->length, MSG_DONTWAIT | MSG_NOSIGNAL);
    return sent == (ssize_t)text->length;
}

void exchange_interrupt(Exchange *exchange, const void *body, size_t length)
{
    Text text = {0};
    text_printf(&text, "HTTP/1.1 %d %s\r\nDate: %s\r\nConnection: close\r\nContent-Length: %zu\r\n", exchange->status,
                MHD_get_reason_phrase_for(exchange->status), http_date(clock_wall_ms()).text, length);
    MHD_get_response_headers(exchange->response, append_header, &text);
    text_printf(&text, "\r\n");
    text_append(&text, body, length);
    MHD_destroy_response(exchange->response);
    exchange->response = NULL;
    exchange->connection->should_linger = true;
    if (!send_past_library(exchange->connection, &text))
        connection_drop(exchange->connection);
    text_free(&text);
}
