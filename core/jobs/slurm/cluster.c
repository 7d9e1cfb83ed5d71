#include "core/jobs/slurm/cluster.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/system/clock.h"
#include "core/base/system/log.h"
#include "core/jobs/slurm/talk/round.h"
#include "core/jobs/slurm/trouble.h"
#include "core/jobs/state/chores.h"

/* With nothing in flight, a poll only keeps health true. */
static const double IDLE_POLLS_APART = 5;

/* Slurm's commands go on trying for a long time when it is down, and health should not wait for that. */
static const double SILENCE_SECONDS = 5;

typedef struct Task {
    TAILQ_ENTRY(Task) link;
    Step *step;
    int64_t number; /* 0 until it is submitted */
    int64_t terms;  /* the cluster's when it was submitted; 0 if it was adopted */
    bool is_cancel_sent;
    double heard_at; /* when it last showed life, or was last not running */
} Task;

struct Cluster {
    Queue *queue;
    const QueueConfig *config;
    ClusterHooks hooks;
    Path files_folder, program, name_prefix;

    TAILQ_HEAD(, Task) tasks; /* a round's errands are the first of these, in order */
    int64_t *strays;          /* to be cancelled */
    int stray_count;

    SlurmConfig asked; /* by the latest round */
    int64_t terms;     /* counts the changes to what sbatch is asked for, from 1 */

    Round round; /* the pool's, while is_busy */
    bool is_busy, has_adopted;
    atomic_bool is_stopping;
    double polled_at;
    Trouble trouble;
};

Cluster *cluster_new(Queue *queue, const QueueConfig *config, const char *files_folder, const Id *identity,
                     const ClusterHooks *hooks, Error *error)
{
    Path program = {""};
    if (readlink("/proc/self/exe", program.text, sizeof program.text - 1) < 0) {
        error_from_errno(error, errno, "cannot find this program's own file");
        return NULL;
    }
    if (!round_write_script(files_folder, error))
        return NULL;
    Cluster *cluster = memory_new(1, sizeof *cluster);
    *cluster = (Cluster){queue,
                         config,
                         *hooks,
                         path_of("%s", files_folder),
                         program,
                         path_of("shellac-%.8s-", identity->text),
                         .asked = config->slurm,
                         .terms = 1,
                         .polled_at = -INFINITY};
    TAILQ_INIT(&cluster->tasks);
    return cluster;
}

void cluster_free(Cluster *cluster)
{
    if (!cluster)
        return;
    for (Task *task = TAILQ_FIRST(&cluster->tasks), *next = NULL; task; task = next) {
        next = TAILQ_NEXT(task, link);
        step_free(task->step);
        free(task);
    }
    free(cluster->strays);
    free(cluster);
}

const Error *cluster_problem(const Cluster *cluster)
{
    const Task *oldest = TAILQ_FIRST(&cluster->tasks);
    return trouble_cause(&cluster->trouble, oldest && oldest->number != 0);
}

bool cluster_takes_work(const Cluster *cluster)
{
    return cluster->has_adopted && trouble_allows_submit(&cluster->trouble);
}

static void add_task(Cluster *cluster, Step *step, int64_t number)
{
    Task *task = memory_new(1, sizeof *task);
    *task = (Task){.step = step, .number = number, .heard_at = clock_monotonic_seconds()};
    TAILQ_INSERT_TAIL(&cluster->tasks, task, link);
}

void cluster_run(Cluster *cluster, Step *step)
{
    add_task(cluster, step, 0);
}

static void add_stray(Cluster *cluster, int64_t number)
{
    cluster->strays = memory_resize(cluster->strays, cluster->stray_count + 1, sizeof number);
    cluster->strays[cluster->stray_count++] = number;
}

static void hand_back(Cluster *cluster, Task *task)
{
    Step *step = task->step;
    TAILQ_REMOVE(&cluster->tasks, task, link);
    free(task);
    cluster->hooks.finished(step);
}

static void take_files(const Cluster *cluster, Task *task, const Errand *errand)
{
    Step *step = task->step;
    while (step->finished < errand->finished)
        cluster->hooks.segment_done(step);
    if (!errand->has_status)
        return;
    if (errand->status.seconds != step->seconds)
        task->heard_at = clock_monotonic_seconds();
    step->seconds = errand->status.seconds;
    if (errand->status.segment == step->first + step->finished)
        step->fraction = errand->status.fraction;
}

static const Sighting *find_sighting(const Round *round, int64_t number)
{
    for (int i = 0; i < round->sighting_count; i++)
        if (round->sightings[i].number == number)
            return &round->sightings[i];
    return NULL;
}

/* Why a task should no longer be waited for, or NULL. */
static const char *reason_to_part(const Cluster *cluster, Task *task, const Sighting *sighting)
{
    const double now = clock_monotonic_seconds();
    if (!sighting)
        return "is unknown to Slurm";
    if (sighting->phase == TASK_GONE)
        return "ended";
    if (sighting->phase == TASK_PUT_BACK)
        return "was requeued";
    if (sighting->phase != TASK_RUNNING && sighting->phase != TASK_LEAVING)
        task->heard_at = now;
    return now - task->heard_at > cluster->config->stall_seconds ? "fell silent" : NULL;
}

static bool is_other_build(const Errand *errand)
{
    return strcmp(errand->status.error.code, TASK_OTHER_BUILD) == 0;
}

/* A task writes its status before it touches the recording. So this is never the job's fault, and must not be held
 * against it: a node without the program would otherwise fail the whole queue, one job after another. */
static bool is_false_start(const Errand *errand, const Sighting *sighting)
{
    const bool has_failed =
        sighting && (strcmp(sighting->state, "FAILED") == 0 || strcmp(sighting->state, "BOOT_FAIL") == 0);
    return is_other_build(errand) || (errand->has_folder && !errand->has_status && has_failed);
}

static void take_false_start(Cluster *cluster, const Errand *errand, Error *error)
{
    error_set(error, ERROR_BUSY, "slurm_down", "Slurm's tasks fail as they start: %s",
              is_other_build(errand) ? errand->status.error.message
                                     : "check that every node can run the program and write in the job folders");
    trouble_note(&cluster->trouble, TROUBLE_START, error);
}

static void explain_loss(Cluster *cluster, Step *step, const Errand *errand, const char *reason)
{
    const Sighting *sighting = find_sighting(&cluster->round, errand->number);
    if (is_false_start(errand, sighting))
        take_false_start(cluster, errand, &step->error);
    else if (errand->status.error.kind && errand->status.error.kind != ERROR_CANCELLED)
        step->error = errand->status.error;
    else
        error_set(&step->error, ERROR_SYSTEM, "task_lost",
                  "Slurm job %" PRId64 " %s (%s) before it had finished segment %d: check the time and memory that "
                  "tasks are given",
                  errand->number, reason, sighting ? sighting->state : "no state", step->first + step->finished);
}

/* Slurm keeps a task that asks too much waiting for ever, so settings that were mended must reach it too. */
static bool is_blocked_on_old_terms(const Cluster *cluster, const Task *task, const Sighting *sighting)
{
    return sighting && sighting->phase == TASK_BLOCKED && task->terms != cluster->terms;
}

static void judge_task(Cluster *cluster, Task *task, const Errand *errand)
{
    Step *step = task->step;
    const Sighting *sighting = find_sighting(&cluster->round, task->number);
    const char *reason = reason_to_part(cluster, task, sighting);
    task->is_cancel_sent &= sighting && sighting->phase == TASK_LEAVING; /* otherwise it did not arrive */
    if (errand->has_status && !is_other_build(errand))
        trouble_note(&cluster->trouble, TROUBLE_START, NULL);
    if (is_blocked_on_old_terms(cluster, task, sighting))
        error_set(&step->error, ERROR_BUSY, "slurm_down", "the task is replaced by one with the present settings");
    else if (!reason)
        return;
    else if (step->finished < step->count)
        explain_loss(cluster, step, errand, reason);
    hand_back(cluster, task);
}

static bool is_known(const Cluster *cluster, int64_t number)
{
    const Task *task = NULL;
    TAILQ_FOREACH (task, &cluster->tasks, link)
        if (task->number == number)
            return true;
    return false;
}

/* Only the first list can hold an earlier daemon's tasks. Later, one that is unknown has been given up. */
static void adopt_or_cancel(Cluster *cluster, const Sighting *sighting)
{
    if (sighting->phase == TASK_GONE || sighting->phase == TASK_LEAVING || is_known(cluster, sighting->number))
        return;
    Step *step = !cluster->has_adopted && sighting->is_this_build
                     ? cluster->hooks.adopt(cluster->hooks.context, &sighting->job, sighting->first, sighting->count)
                     : NULL;
    if (!step) {
        add_stray(cluster, sighting->number);
        return;
    }
    log_line(LOG_LEVEL_INFO, "job %s adopts Slurm job %" PRId64, sighting->job.text, sighting->number);
    add_task(cluster, step, sighting->number);
}

static void take_list(Cluster *cluster)
{
    const Round *round = &cluster->round;
    Error blocked = {0};
    bool is_any_running = false;
    for (int i = 0; i < round->sighting_count; i++) {
        const Sighting *sighting = &round->sightings[i];
        adopt_or_cancel(cluster, sighting);
        is_any_running |= sighting->phase == TASK_RUNNING;
        if (sighting->phase == TASK_BLOCKED)
            error_set(&blocked, ERROR_SYSTEM, "slurm_down", "Slurm cannot start our tasks: %s", sighting->reason);
    }
    trouble_note(&cluster->trouble, TROUBLE_NODES, is_any_running ? NULL : &blocked);
    cluster->has_adopted = true;
}

static void take_errand(Cluster *cluster, Task *task, const Errand *errand)
{
    const Round *round = &cluster->round;
    if (errand->number == 0) {
        error_set(&task->step->error, ERROR_BUSY, "slurm_down", "%s", round->submit_failure.message);
        hand_back(cluster, task);
        return;
    }
    if (task->number == 0) {
        trouble_note(&cluster->trouble, TROUBLE_SUBMIT, &round->submit_failure);
        task->terms = cluster->terms;
    }
    task->number = errand->number;
    if (round->must_poll)
        take_files(cluster, task, errand);
    if (round->must_poll && !round->poll_failure.kind)
        judge_task(cluster, task, errand);
}

static void finish_round(void *context, const Error *unused)
{
    (void)unused;
    Cluster *cluster = context;
    Round *round = &cluster->round;
    if (cluster->is_stopping) {
        round_clear(round);
        return;
    }
    if (round->submit_failure.kind)
        trouble_note(&cluster->trouble, TROUBLE_SUBMIT, &round->submit_failure);
    if (TAILQ_EMPTY(&cluster->tasks))
        trouble_fade(&cluster->trouble);
    trouble_note(&cluster->trouble, TROUBLE_ANSWER, &round->poll_failure);
    Task *task = TAILQ_FIRST(&cluster->tasks);
    for (int i = 0; i < round->errand_count; i++) {
        Task *next = TAILQ_NEXT(task, link);
        take_errand(cluster, task, &round->errands[i]);
        task = next;
    }
    if (round->must_poll)
        cluster->polled_at = clock_monotonic_seconds();
    if (round->must_poll && !round->poll_failure.kind)
        take_list(cluster);
    round_clear(round);
    cluster->is_busy = false;
}

static bool run_round(void *context, Error *error)
{
    (void)error;
    Cluster *cluster = context;
    round_run(&cluster->round);
    return true;
}

/* Returns whether any task is to be submitted. */
static bool gather_errands(Cluster *cluster, Round *round)
{
    bool has_new = false;
    Task *task = NULL;
    TAILQ_FOREACH (task, &cluster->tasks, link) {
        const Step *step = task->step;
        if (step->is_cancelled && task->number != 0 && !task->is_cancel_sent) {
            add_stray(cluster, task->number);
            task->is_cancel_sent = true;
        }
        has_new |= task->number == 0;
        round->errands = memory_resize(round->errands, round->errand_count + 1, sizeof(Errand));
        round->errands[round->errand_count++] =
            (Errand){task->number, step->job, step->first, step->count, .finished = step->finished};
    }
    return has_new;
}

static bool asks_the_same(const SlurmConfig *a, const SlurmConfig *b)
{
    return strcmp(a->partition, b->partition) == 0 && strcmp(a->account, b->account) == 0 &&
           strcmp(a->time, b->time) == 0 && strcmp(a->memory, b->memory) == 0;
}

static void start_round(Cluster *cluster)
{
    const SlurmConfig *config = &cluster->config->slurm;
    const bool is_idle = TAILQ_EMPTY(&cluster->tasks) && !cluster_problem(cluster);
    const double poll_at = cluster->polled_at + config->poll_seconds * (is_idle ? IDLE_POLLS_APART : 1);
    Round *round = &cluster->round;
    const bool has_new = gather_errands(cluster, round);
    round->must_poll = clock_monotonic_seconds() >= poll_at || cluster->trouble.causes[TROUBLE_ANSWER].kind;
    if (!has_new && cluster->stray_count == 0 && clock_monotonic_seconds() < poll_at) {
        round_clear(round);
        return;
    }
    cluster->terms += !asks_the_same(&cluster->asked, config);
    round->config = cluster->asked = *config;
    if (!config->program.text[0])
        round->config.program = cluster->program;
    round->files_folder = cluster->files_folder.text;
    round->name_prefix = cluster->name_prefix.text;
    round->must_stop = &cluster->is_stopping;
    round->unwanted = cluster->strays;
    round->unwanted_count = cluster->stray_count;
    round->command_at = clock_monotonic_seconds();
    cluster->strays = NULL;
    cluster->stray_count = 0;
    cluster->is_busy = true;
    chore_start(cluster->queue, run_round, finish_round, cluster);
}

void cluster_wake(Cluster *cluster)
{
    if (cluster->is_stopping)
        return;
    if (!cluster->is_busy) {
        start_round(cluster);
    } else if (clock_monotonic_seconds() - cluster->round.command_at > SILENCE_SECONDS) {
        Error silence;
        error_set(&silence, ERROR_SYSTEM, "slurm_down", "Slurm does not answer: check slurmctld and munge");
        trouble_note(&cluster->trouble, TROUBLE_ANSWER, &silence);
    }
}

void cluster_stop(Cluster *cluster)
{
    cluster->is_stopping = true;
}
