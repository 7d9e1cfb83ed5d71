/* Restores one channel of a segment, at whatever rate the filter is to work, and logs what it did. */
#pragma once

#include "core/math/filters/polyphase.h"
#include "core/restorers/ekf/channel.h"
#include "core/restorers/gate/gate.h"

/* `lowering` leads to the model's rate. False if the watch said to stop. */
bool ekf_run_task(const Segment *segment, int channel, const EkfModel *model, Polyphase lowering, float hiss_share,
                  const Permit *permit, Removal *removal, Watch watch);
