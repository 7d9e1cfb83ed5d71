#include "core/base/version.h"

/* The Makefile defines both. Linters see the file without them. */
#ifndef SHELLAC_VERSION
#define SHELLAC_VERSION "0"
#define SHELLAC_BUILD "unknown"
#endif

const char *version_number(void)
{
    return SHELLAC_VERSION;
}

const char *version_build(void)
{
    return SHELLAC_BUILD;
}
