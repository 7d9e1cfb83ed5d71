/* Takes out mains hum and turntable rumble, each only where the survey finds it. */
#pragma once

#include "core/restorers/restorer.h"

enum { DEHUM_HZ, DEHUM_HIGHPASS_HZ, DEHUM_HARMONICS, DEHUM_OPTIONS };

extern const Restorer dehum_restorer;
