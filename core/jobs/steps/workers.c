#include "core/jobs/steps/workers.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "core/base/memory.h"

/* A third of the loop's weight: the loop gets a core when it wants one, and other programs do not starve the work. */
enum { NICER_BY = 5 };

typedef struct Worker {
    SLIST_ENTRY(Worker) link;
    Workers *workers;
    pthread_t thread;
    pthread_cond_t has_step;
    Step *step; /* NULL when idle; this and is_finished are under the lock */
    bool is_finished;
} Worker;

struct Workers {
    SLIST_HEAD(, Worker) all; /* the loop's alone */
    void (*finished)(Step *step);
    uv_async_t wake_loop;
    pthread_mutex_t lock;
    bool is_stopping; /* under the lock; once set, nobody touches wake_loop */
};

static bool is_idle(const Worker *worker)
{
    return (!worker->step || worker->is_finished) && !worker->workers->is_stopping;
}

/* A step that comes within a second reuses the last one's memory. A worker that is idle for longer holds none. */
static void wait_for_step(Worker *worker)
{
    pthread_mutex_t *lock = &worker->workers->lock;
    struct timespec limit;
    clock_gettime(CLOCK_REALTIME, &limit);
    limit.tv_sec++;
    while (is_idle(worker) && pthread_cond_timedwait(&worker->has_step, lock, &limit) == 0)
        continue;
    if (!is_idle(worker))
        return;
    pthread_mutex_unlock(lock);
    memory_trim();
    pthread_mutex_lock(lock);
    while (is_idle(worker))
        pthread_cond_wait(&worker->has_step, lock);
}

static void *work(void *context)
{
    Worker *worker = context;
    Workers *workers = worker->workers;
    pthread_setname_np(pthread_self(), "worker");
    setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + NICER_BY); /* Linux's is per thread */
    pthread_mutex_lock(&workers->lock);
    for (wait_for_step(worker); !workers->is_stopping; wait_for_step(worker)) {
        Step *step = worker->step;
        pthread_mutex_unlock(&workers->lock);
        memory_keep_pages();
        step_run(step);
        pthread_mutex_lock(&workers->lock);
        worker->is_finished = true;
        if (!workers->is_stopping)
            uv_async_send(&workers->wake_loop);
    }
    pthread_mutex_unlock(&workers->lock);
    memory_release_pages();
    return NULL;
}

static Step *take_finished(Worker *worker)
{
    pthread_mutex_lock(&worker->workers->lock);
    Step *step = worker->is_finished ? worker->step : NULL;
    if (step) {
        worker->step = NULL;
        worker->is_finished = false;
    }
    pthread_mutex_unlock(&worker->workers->lock);
    return step;
}

static void hand_back_finished(uv_async_t *handle)
{
    const Workers *workers = handle->data;
    Worker *worker = NULL;
    SLIST_FOREACH (worker, &workers->all, link) {
        Step *step = take_finished(worker);
        if (step)
            workers->finished(step);
    }
}

Workers *workers_new(uv_loop_t *loop, void (*finished)(Step *step))
{
    Workers *workers = memory_new(1, sizeof *workers);
    workers->finished = finished;
    workers->wake_loop.data = workers;
    pthread_mutex_init(&workers->lock, NULL);
    if (uv_async_init(loop, &workers->wake_loop, hand_back_finished) != 0)
        abort(); /* out of memory, as memory.h has it */
    return workers;
}

static void free_worker(Worker *worker)
{
    pthread_cond_destroy(&worker->has_step);
    free(worker);
}

static bool add_worker(Workers *workers, Step *step, Error *error)
{
    Worker *worker = memory_new(1, sizeof *worker);
    worker->workers = workers;
    worker->step = step;
    pthread_cond_init(&worker->has_step, NULL);
    const int failure = pthread_create(&worker->thread, NULL, work, worker);
    if (failure) {
        free_worker(worker);
        return error_from_errno(error, failure, "cannot start a worker");
    }
    SLIST_INSERT_HEAD(&workers->all, worker, link);
    return true;
}

bool workers_run(Workers *workers, Step *step, Error *error)
{
    Worker *worker = NULL;
    pthread_mutex_lock(&workers->lock);
    SLIST_FOREACH (worker, &workers->all, link)
        if (!worker->step) {
            worker->step = step;
            pthread_cond_signal(&worker->has_step);
            break;
        }
    pthread_mutex_unlock(&workers->lock);
    return worker || add_worker(workers, step, error);
}

static void free_workers(uv_handle_t *handle)
{
    Workers *workers = handle->data;
    pthread_mutex_destroy(&workers->lock);
    free(workers);
}

bool workers_stop(Workers *workers)
{
    bool are_all_idle = true;
    Worker *worker = NULL;
    pthread_mutex_lock(&workers->lock);
    workers->is_stopping = true;
    SLIST_FOREACH (worker, &workers->all, link) {
        are_all_idle &= !worker->step;
        pthread_cond_signal(&worker->has_step);
    }
    pthread_mutex_unlock(&workers->lock);
    while (are_all_idle && (worker = SLIST_FIRST(&workers->all))) {
        SLIST_REMOVE_HEAD(&workers->all, link);
        pthread_join(worker->thread, NULL);
        free_worker(worker);
    }
    uv_close((uv_handle_t *)&workers->wake_loop, are_all_idle ? free_workers : NULL);
    return are_all_idle;
}
