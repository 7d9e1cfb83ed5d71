/* Where the paper's model starts from. The paper is told its two scales; here, those not given are measured. */
#pragma once

#include "core/restorers/stable_pf/design.h"
#include "core/restorers/stable_pf/model/noise.h"

PaperModel paper_start(const Design *design, const SignalModel *signal, const NoiseModel *noise);
