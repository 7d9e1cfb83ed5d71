/* What a request says. */
#include <string.h>

#include "api/http/internal.h"

enum { CROWDED_EIGHTHS = 7 };

uv_loop_t *exchange_loop(const Exchange *exchange)
{
    return exchange->server->loop;
}

bool exchange_is_open(const Exchange *exchange)
{
    return exchange->connection != NULL;
}

bool exchange_is_stopping(const Exchange *exchange)
{
    return exchange->server->stop_deadline != 0;
}

const char *exchange_method(const Exchange *exchange)
{
    return exchange->method;
}

const char *exchange_path(const Exchange *exchange)
{
    return exchange->path;
}

const char *exchange_header(const Exchange *exchange, const char *name)
{
    const Connection *connection = exchange->connection;
    return connection ? MHD_lookup_connection_value(connection->library, MHD_HEADER_KIND, name) : NULL;
}

typedef struct {
    bool (*visit)(void *context, const char *key, const char *value);
    void *context;
    bool goes_on;
} Visit;

static enum MHD_Result visit_parameter(void *context, enum MHD_ValueKind kind, const char *key, const char *value)
{
    (void)kind;
    Visit *visit = context;
    if (key && (*key || value)) /* "a=1&&b=2" has nothing in the middle */
        visit->goes_on = visit->visit(visit->context, key, value ? value : "");
    return visit->goes_on ? MHD_YES : MHD_NO;
}

bool exchange_visit_parameters(const Exchange *exchange,
                               bool (*visit)(void *context, const char *key, const char *value), void *context)
{
    Visit course = {visit, context, true};
    if (exchange->connection)
        MHD_get_connection_values(exchange->connection->library, MHD_GET_ARGUMENT_KIND, visit_parameter, &course);
    return course.goes_on;
}

typedef struct {
    const char *name, *value;
} Search;

static bool note_match(void *context, const char *key, const char *value)
{
    Search *search = context;
    if (strcmp(key, search->name) == 0)
        search->value = value;
    return true;
}

const char *exchange_parameter(const Exchange *exchange, const char *name)
{
    Search search = {name, NULL};
    exchange_visit_parameters(exchange, note_match, &search);
    return search.value;
}

int64_t exchange_body_bytes(const Exchange *exchange)
{
    return exchange->body_bytes;
}

bool exchange_url_has_nul(const Exchange *exchange)
{
    return exchange->connection && exchange->connection->url_has_nul;
}

bool exchange_is_crowded(const Exchange *exchange)
{
    const HttpCounts *counts = &exchange->server->counts;
    return counts->requests_in_flight > counts->max_connections * CROWDED_EIGHTHS / 8;
}

void exchange_note(Exchange *exchange, const char *key, const char *value)
{
    text_printf(&exchange->notes, " %s=%s", key, value);
}
