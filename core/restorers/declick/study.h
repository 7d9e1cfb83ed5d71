/* What declick learns from the survey. */
#pragma once

#include "core/restorers/declick/load.h"

bool declick_study(const Survey *survey, void *findings, Verdict *verdict);
