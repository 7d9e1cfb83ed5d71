#include "api/jobs/line.h"

#include "api/call.h"

static const double LONGEST_WAIT_SECONDS = 60;

void line_init(Line *line, int most_at_once, const char *work)
{
    *line = (Line){.free_places = most_at_once, .work = work};
    TAILQ_INIT(&line->waiting);
}

static void leave(Turn *turn)
{
    TAILQ_REMOVE(&turn->line->waiting, turn, link);
    exchange_set_hooks(turn->call->exchange, NULL, NULL);
}

static void start_next(Line *line)
{
    Turn *turn = TAILQ_FIRST(&line->waiting);
    if (!turn || !line->free_places)
        return;
    leave(turn);
    line->free_places--;
    turn->begin(turn->state);
}

static void on_closed(void *state)
{
    Turn *turn = state;
    leave(turn);
    turn->given_up(turn->state);
}

static void on_time_up(void *state)
{
    const Turn *turn = state;
    exchange_set_header(turn->call->exchange, "Retry-After", "5");
    call_refuse(turn->call, 503, "busy", "too many %s are under way just now: try again shortly", turn->line->work);
    on_closed(state);
}

static void on_stopping(void *state)
{
    const Turn *turn = state;
    call_refuse_stopping(turn->call);
    on_closed(state);
}

void line_join(Line *line, Turn *turn)
{
    static const Hooks hooks = {.alarm = on_time_up, .stopping = on_stopping, .closed = on_closed};
    turn->line = line;
    TAILQ_INSERT_TAIL(&line->waiting, turn, link);
    exchange_set_hooks(turn->call->exchange, &hooks, turn);
    exchange_set_alarm(turn->call->exchange, LONGEST_WAIT_SECONDS);
    start_next(line);
}

void line_finish(const Turn *turn)
{
    turn->line->free_places++;
    start_next(turn->line);
}
