/* The Upload-Metadata header of tus 1.0: "KEY BASE64,KEY,...". */
#pragma once

#include "core/base/error.h"
#include "core/base/text/text.h"

enum { TUS_METADATA_BYTES = 4096 };

/* Checks the whole header, which may be NULL, and appends to `name` its `filename`, or else its `name`, if any. */
bool tus_metadata_parse(const char *header, Text *name, Error *error);
