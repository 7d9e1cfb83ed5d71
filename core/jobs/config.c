#include "core/jobs/config.h"

#include "core/math/cpu.h"

QueueConfig queue_default_config(void)
{
    const int cores = cpu_usable_cores();
    return (QueueConfig){
        .executor = EXECUTOR_THREADS,
        .workers = cores < QUEUE_MAX_WORKERS ? cores : QUEUE_MAX_WORKERS,
        .limits = pipeline_default_limits(),
        .max_upload_bytes = INT64_C(16) << 30,
        .max_queue = 10000,
        .reserve_bytes = -1,
        .upload_expiry_seconds = 24 * 3600,
        .stall_seconds = 60,
        .slurm = {.max_tasks = 32, .task_segments = 20, .poll_seconds = 2},
    };
}
