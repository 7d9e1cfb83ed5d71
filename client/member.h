/* The members of a daemon's answer or a report, any of which may be missing. */
#pragma once

#include <jansson.h>
#include <math.h>

/* "" where it is absent or not text. */
static inline const char *member_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* NAN where it is absent or not a number. */
static inline double member_number(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}
