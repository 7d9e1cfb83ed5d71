/* What runs on a cluster's node: `shellacd slurm-task ARGUMENTS...`, which only the daemon's own scripts call. */
#pragma once

#define SLURM_TASK_COMMAND "slurm-task"

/* Takes the words after the command, and returns the exit status. */
int slurm_task_main(int count, char **arguments);
