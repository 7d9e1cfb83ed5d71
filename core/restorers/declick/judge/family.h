/* The signs that an event takes from the other events of its track. */
#pragma once

#include "core/restorers/declick/judge/signs.h"

/* Fills the signs from SIGN_FAMILY_RISE on, given those before. */
void family_compare(Signs *signs, int count, double seconds, CpuLevel cpu, Arena *arena);
