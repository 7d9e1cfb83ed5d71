/* A report as PREMIS 3: an object for each file, the restoration as an event, and shellac as its agent. */
#pragma once

#include <jansson.h>

#include "core/base/text/text.h"

void premis_write(const json_t *report, Text *text);
