#include "api/job_json.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/base/system/clock.h"

static const double PROGRESS_STEPS = 1e4;

static void put(Text *text, const char *raw)
{
    text_append(text, raw, strlen(raw));
}

/* In each of these, `before` is the text that leads up to the value. */

static void put_json(Text *text, const char *before, const char *json)
{
    put(text, before);
    put(text, json ? json : "null");
}

static void put_string(Text *text, const char *before, const char *value)
{
    put(text, before);
    if (!value || !text_is_utf8(value)) {
        put(text, "null");
        return;
    }
    put(text, "\"");
    while (*value) {
        size_t plain = 0;
        while ((unsigned char)value[plain] >= ' ' && value[plain] != '"' && value[plain] != '\\')
            plain++;
        text_append(text, value, plain);
        value += plain;
        if (*value == '"' || *value == '\\')
            text_printf(text, "\\%c", *value++);
        else if (*value)
            text_printf(text, "\\u%04x", (unsigned)*value++);
    }
    put(text, "\"");
}

static void put_number(Text *text, const char *before, double value)
{
    if (isfinite(value))
        text_printf(text, "%s%.15g", before, value);
    else
        put_json(text, before, NULL);
}

static void put_count(Text *text, const char *before, int64_t count, bool is_known)
{
    if (is_known)
        text_printf(text, "%s%" PRId64, before, count);
    else
        put_json(text, before, NULL);
}

static void put_time(Text *text, const char *before, int64_t wall_ms)
{
    put_string(text, before, wall_ms ? clock_timestamp(wall_ms).text : NULL);
}

static void put_notice(Text *text, const char *code, const char *message)
{
    put_string(text, "{\"code\":", code);
    put_string(text, ",\"message\":", message ? message : "");
    put(text, "}");
}

static void put_live_fields(Text *text, const Job *job)
{
    put_string(text, "{\"id\":", job->id.text);
    put_string(text, ",\"state\":", job_state_name(job->state));
    put_number(text, ",\"progress\":", floor(job->progress * PROGRESS_STEPS) / PROGRESS_STEPS);
    put_count(text, ",\"queue_position\":", job->queue_position, job->queue_position > 0);
    put_number(text, ",\"eta_seconds\":", round(job->eta_seconds * 10) / 10);
}

static void put_input(Text *text, const Job *job)
{
    put_count(text, ",\"input\":{\"rate\":", job->rate_hz, true);
    put_count(text, ",\"channels\":", job->channels, true);
    put_count(text, ",\"frames\":", job->frames, job->frames >= 0);
    put_count(text, ",\"bytes\":", job->bytes, true);
    put_string(text, ",\"sha256\":", job->sha256);
    put(text, "}");
}

static void put_notices(Text *text, const Job *job)
{
    if (job->pause_code) { /* so it has not ended, and has no other warning yet */
        put(text, ",\"warnings\":[");
        put_notice(text, job->pause_code, job->pause_reason);
        put(text, "]");
    } else {
        put_json(text, ",\"warnings\":", job->warnings_json ? job->warnings_json : "[]");
    }
    put(text, ",\"error\":");
    if (job->error_code)
        put_notice(text, job->error_code, job->error_message);
    else
        put(text, "null");
}

/* The options are compact JSON, in which a quote within a user's text has a backslash, and so cannot match. */
bool job_json_has_link(const Job *job, const Route *route)
{
    return route->link && (!route->asked_by || strstr(job->options_json, route->asked_by));
}

static void put_links(Text *text, const Job *job, const char *prefix)
{
    Text self = {0};
    text_printf(&self, "\":\"%s/v1/jobs/%s", prefix, job->id.text);
    put(text, ",\"links\":{\"self");
    put(text, self.bytes);
    for (const Route *route = ROUTES; route->path; route++) {
        if (!job_json_has_link(job, route))
            continue;
        put(text, "\",\"");
        put(text, route->link);
        put(text, self.bytes);
        put(text, strrchr(route->path, '/'));
    }
    put(text, "\"}");
    text_free(&self);
}

void job_json_append(Text *text, const Job *job, const char *prefix)
{
    put_live_fields(text, job);
    put_string(text, ",\"name\":", job->name);
    put_string(text, ",\"external_id\":", job->external_id);
    put_string(text, ",\"owner\":", job->owner_name[0] ? job->owner_name : NULL);
    put_json(text, ",\"options\":", job->options_json);
    put_input(text, job);
    put_json(text, ",\"summary\":", job->summary_json);
    put_json(text, ",\"files\":", job->files_json);
    put_notices(text, job);
    put_time(text, ",\"created\":", job->created_ms);
    put_time(text, ",\"started\":", job->started_ms);
    put_time(text, ",\"finished\":", job->finished_ms);
    put_links(text, job, prefix);
    put(text, "}");
}

void job_json_append_progress(Text *text, const Job *job)
{
    put_live_fields(text, job);
    put(text, "}");
}
