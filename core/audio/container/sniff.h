/* Tells what a file is from its first bytes. */
#pragma once

#include "core/audio/container/source.h"

/* Sets the container and byte order, and moves the body past any filler before the audio. Refuses what is known to be
 * something else. */
bool sniff_source(Source *source, Error *error);
