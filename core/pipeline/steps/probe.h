#pragma once

#include "core/audio/reader.h"
#include "core/pipeline/steps/layout.h"

/* Checks a request against a header, and gives the layout that its estimated length would have. */
bool probe_layout(const AudioInfo *info, const Request *request, Layout *layout, Error *error);
