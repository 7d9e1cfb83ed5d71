/* What a round's answers mean: which segments are done, which tasks are lost and why, and which to adopt or cancel. */
#pragma once

#include "core/jobs/slurm/cluster.h"

/* For the round that has just ended. Calls the hooks. */
void reckon_round(Cluster *cluster);
