/* Opening a file with libsndfile, from any thread. */
#pragma once

#include <sndfile.h>

#include "core/base/error.h"

/* On failure the error's message is libsndfile's reason alone. */
SNDFILE *sndfile_open(SF_VIRTUAL_IO *io, int mode, SF_INFO *info, void *context, Error *error);
