/* A job's options as the restorers take them. */
#pragma once

#include "core/pipeline/options.h"
#include "core/pipeline/options/keys.h"

ChainRequest options_chain_request(const Options *options);

/* The spans of `noise` or `protect`. `spans` has room for MOST_SPANS. */
int options_spans(const Options *options, const char *key, TimeSpan *spans);

/* Adds a stage's own options to what options_resolved gave. */
void options_resolve_stage(json_t *resolved, int restorer, const Settings *settings);
