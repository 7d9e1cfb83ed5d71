#include "core/jobs/queue/errands.h"

#include <libdeflate.h>
#include <math.h>
#include <stdlib.h>

#include "core/base/json.h"
#include "core/base/memory.h"
#include "core/base/system/clock.h"
#include "core/base/system/log.h"
#include "core/jobs/errands/errand.h"
#include "core/jobs/errands/hosts.h"
#include "core/jobs/errands/recall.h"
#include "core/jobs/queue/background.h"
#include "core/jobs/queue/lifecycle.h"
#include "core/jobs/queue/scheduler.h"

enum { ERRANDS_IN_A_LANE = 4, MOST_FAILURES = 5 };
static const double FIRST_RETRY_SECONDS = 0.5, FULL_DISK_RETRY_SECONDS = 5;

struct Trip {
    Errand errand; /* first, so that an errand is its own trip */
    LIST_ENTRY(Trip) link;
    Ticket *ticket;
    const Files *files;
    bool is_files_fault;
    Disk disk;

    /* The errand's thread asks the loop for room. */
    uv_async_t question;
    sem_t answered;
    _Atomic int64_t recording_bytes, result_bytes;
    Error refusal;
};

/* Two texts with one checksum only share a lane. */
static uint32_t checksum_of(uint32_t before, const char *text, size_t length)
{
    return libdeflate_crc32(before, text, length);
}

static uint32_t lane_to(const Ticket *ticket, const char *place)
{
    return checksum_of((uint32_t)ticket->job->owner, place, strcspn(place, "/"));
}

static uint32_t name_to_deliver(const char *stem)
{
    return checksum_of(0, stem, strlen(stem)) | 1;
}

static void await_errand(Ticket *ticket)
{
    if (!ticket->awaits_errand)
        TAILQ_INSERT_TAIL(&ticket->queue->errand_line, ticket, errand_link);
    ticket->awaits_errand = ticket->queue->are_errands_due = true;
}

static void leave_line(Ticket *ticket)
{
    if (ticket->awaits_errand)
        TAILQ_REMOVE(&ticket->queue->errand_line, ticket, errand_link);
    ticket->awaits_errand = false;
}

void errands_prepare(Ticket *ticket)
{
    const Job *job = ticket->job;
    Address host = {0};
    if (!ticket_is_live(ticket) || !job_awaits_original(job))
        return;
    if (!job->source_stamp && url_find_target(job->source, &host))
        await_errand(ticket);
    ticket->errand_lane = lane_to(ticket, job->source_stamp ? job->source : host.host);
}

void errands_forget(Ticket *ticket)
{
    leave_line(ticket);
    json_decref(ticket->outcome);
}

bool errands_have_room(const Ticket *ticket)
{
    int count = 0;
    const Trip *trip = NULL;
    LIST_FOREACH (trip, &ticket->queue->trips, link) {
        const Ticket *other = trip->ticket;
        if ((ticket->delivered_name && other->delivered_name == ticket->delivered_name) ||
            (other->errand_lane == ticket->errand_lane && ++count == ERRANDS_IN_A_LANE))
            return false;
    }
    return !ticket->delivered_name || ticket->delivered_name != ticket->queue->recalled_name;
}

static bool ask_for_room(Errand *errand, int64_t recording_bytes, int64_t result_bytes, Error *error)
{
    Trip *trip = (Trip *)errand;
    trip->recording_bytes = recording_bytes;
    trip->result_bytes = result_bytes;
    uv_async_send(&trip->question);
    TEMP_FAILURE_RETRY(sem_wait(&trip->answered));
    if (trip->refusal.kind)
        *error = trip->refusal;
    return !trip->refusal.kind;
}

/* A download is held to all that an upload is. Once the recording is here, only the quota can refuse it: a job waits
 * for disk. */
static void answer_for_room(uv_async_t *question)
{
    Trip *trip = question->data;
    Ticket *ticket = trip->ticket;
    Room *room = ticket->queue->room;
    const int64_t bytes = trip->recording_bytes, results = trip->result_bytes;
    const int64_t kept_bytes = bytes + results - ticket->job->stored_bytes, arriving_bytes = results ? 0 : bytes;
    const Claim more = {ticket->job->owner, .promised = arriving_bytes - ticket->arriving_bytes,
                        .results = kept_bytes - ticket->kept_bytes};
    if ((trip->errand.kind == ERRAND_COPY || room_allows_size(room, bytes, &trip->refusal)) &&
        room_allows_job(room, bytes, results, &trip->refusal) && room_allows(room, &more, &trip->refusal)) {
        ticket->kept_bytes = kept_bytes;
        ticket->arriving_bytes = arriving_bytes;
        ticket_book(ticket);
    }
    sem_post(&trip->answered);
}

static bool travel(void *context, Error *error)
{
    Trip *trip = context;
    const bool is_done = errand_run(&trip->errand, error);
    if (!is_done && error->kind != ERROR_CANCELLED)
        trip->is_files_fault = !files_check_by_writing(trip->files, error);
    trip->disk = room_measure(trip->files->folder.text);
    return is_done;
}

static void judge_failure(const Trip *trip, const Error *error)
{
    Ticket *ticket = trip->ticket;
    double wait_seconds = 0;
    if (trip->errand.has_advanced)
        ticket->failures = 0;
    if (trip->is_files_fault || error->kind == ERROR_CANCELLED) {
        wait_seconds = FIRST_RETRY_SECONDS;
    } else if (error->kind == ERROR_NO_SPACE && !trip->refusal.kind) {
        ticket->is_short_of_disk = true;
        wait_seconds = FULL_DISK_RETRY_SECONDS;
    } else if (error->kind == ERROR_SYSTEM && ++ticket->failures < MOST_FAILURES) {
        log_line(LOG_LEVEL_WARNING, "job %s will try again: %s", ticket->id.text, error->message);
        wait_seconds = ldexp(FIRST_RETRY_SECONDS, ticket->failures - 1);
    } else {
        ending_fail(ticket, error);
        return;
    }
    ticket->retry_at = clock_monotonic_seconds() + wait_seconds;
    if (trip->errand.kind != ERRAND_COPY)
        await_errand(ticket);
}

static void free_trip(uv_handle_t *question)
{
    Trip *trip = question->data;
    sem_destroy(&trip->answered);
    job_free(trip->errand.job);
    json_decref(trip->errand.outcome);
    free(trip);
}

static void take_original(Ticket *ticket, const Job *brought)
{
    Job *job = job_copy(ticket->job);
    job_take_original(job, brought);
    ticket->course.cost_seconds = job->cost_seconds;
    ticket->kept_bytes = job->kept_bytes;
    ticket_publish(ticket, job);
    if (ticket_is_live(ticket) && !ticket->share.lane)
        ticket_join_turns(ticket);
}

static void end_trip(void *context, const Error *error)
{
    Trip *trip = context;
    Ticket *ticket = trip->ticket;
    Queue *queue = ticket->queue;
    LIST_REMOVE(trip, link);
    ticket->trip = NULL;
    ticket->arriving_bytes = 0;
    ticket->is_short_of_disk = false;
    if (!error)
        ticket->failures = 0;
    if (job_awaits_original(ticket->job))
        ticket->kept_bytes = ticket->job->kept_bytes;
    if (error && ticket_is_live(ticket))
        judge_failure(trip, error);
    else if (!error && trip->errand.kind != ERRAND_FINISH)
        take_original(ticket, trip->errand.job);
    else if (!error)
        ending_succeed(ticket, trip->errand.outcome, trip->errand.folder_bytes);
    ticket_book(ticket);
    uv_close((uv_handle_t *)&trip->question, free_trip);
    queue->are_errands_due = true;
    dispatch(queue);
    ending_release(ticket);
}

static bool apply_original(Store *store, void *context, Error *error)
{
    const Trip *trip = context;
    return store_note_original(store, trip->errand.job, error);
}

/* Not synced: an errand whose commit a power cut takes is done again. */
static void come_back(void *context, const Error *error)
{
    Trip *trip = context;
    Queue *queue = trip->ticket->queue;
    Error cancelled;
    error_cancelled(&cancelled);
    room_note_disk(queue->room, trip->disk);
    if (trip->is_files_fault)
        upkeep_note_fault(queue, error);
    if (!ticket_is_live(trip->ticket))
        end_trip(trip, &cancelled);
    else if (error || trip->errand.kind == ERRAND_FINISH)
        end_trip(trip, error);
    else
        writer_submit(queue->writer, (Change){apply_original, end_trip, trip, .skips_sync = true});
}

static const char *target_of(const Ticket *ticket)
{
    return member_text(json_object_get(ticket->outcome, "options"), "deliver");
}

/* The owner's rights are judged again, since the settings may have changed since the job came. */
static bool find_roots(const Ticket *ticket, Errand *errand, Error *error)
{
    const Queue *queue = ticket->queue;
    const Job *job = ticket->job;
    const Roots *roots = &queue->config.roots;
    User owner = {.is_admin = true};
    if (job->owner && !store_get_user(queue->store, job->owner, &owner, error))
        return false;
    return (!job->source_stamp || root_find(roots, &owner, job->source, &errand->master, error)) &&
           (!*target_of(ticket) || root_find_writable(roots, &owner, target_of(ticket), &errand->target, error));
}

void errands_start(Ticket *ticket)
{
    Queue *queue = ticket->queue;
    Trip *trip = memory_new(1, sizeof *trip);
    Errand *errand = &trip->errand;
    *errand = (Errand){ticket->outcome             ? ERRAND_FINISH
                       : ticket->job->source_stamp ? ERRAND_COPY
                                                   : ERRAND_DOWNLOAD,
                       job_copy(ticket->job),
                       queue_job_folder(queue, &ticket->id),
                       queue->config.state_folder,
                       .outcome = json_deep_copy(ticket->outcome),
                       .book = ask_for_room,
                       .heard_at = clock_monotonic_seconds()};
    memcpy(errand->hosts, queue->config.fetch_hosts, sizeof errand->hosts);
    trip->ticket = ticket;
    trip->files = &queue->files;
    trip->question.data = trip;
    sem_init(&trip->answered, false, 0);
    if (uv_async_init(queue->loop, &trip->question, answer_for_room) != 0)
        abort(); /* out of memory, as memory.h has it */
    LIST_INSERT_HEAD(&queue->trips, trip, link);
    leave_line(ticket);
    ticket->trip = trip;
    ticket->retry_at = 0;
    ticket->holds++;
    ticket_book(ticket);
    Error error;
    if (find_roots(ticket, errand, &error))
        background_start_apart(queue, travel, come_back, trip);
    else
        background_answer(queue, come_back, trip, &error);
}

void errands_start_due(Queue *queue)
{
    if (!queue->are_errands_due)
        return;
    queue->are_errands_due = false;
    for (Ticket *ticket = TAILQ_FIRST(&queue->errand_line), *next = NULL; ticket; ticket = next) {
        next = TAILQ_NEXT(ticket, errand_link);
        if (errands_have_room(ticket) && ticket_is_live(ticket) && ticket_may_run(ticket))
            errands_start(ticket);
    }
}

void errands_finish(Ticket *ticket, const Step *step)
{
    const Job *job = ticket->job;
    ticket->outcome = json_incref(step->outcome);
    const char *target = target_of(ticket);
    if (!*target && !job->source_stamp) {
        ending_succeed(ticket, step->outcome, step->folder_bytes);
        return;
    }
    const Path stem = deliver_stem(job);
    ticket->errand_lane = lane_to(ticket, *target ? target : job->source);
    ticket->delivered_name = *target ? name_to_deliver(stem.text) : 0;
    ticket->failures = 0;
    fair_remove(&ticket->share);
    await_errand(ticket);
}

typedef struct {
    Queue *queue;
    Id job;
    Path state_folder;
    RootPath folder;
} Recall;

static bool recall(void *context, Error *error)
{
    const Recall *order = context;
    Store *store = store_open(order->state_folder.text, error);
    const bool is_recalled = store && recall_shipment(store, &order->job, &order->folder, error);
    store_close(store);
    return is_recalled;
}

static void end_recall(void *context, const Error *error)
{
    (void)error; /* a later round tries again */
    const Recall *order = context;
    order->queue->recalled_name = 0;
    free(context);
}

void errands_recall_one(Queue *queue)
{
    Recall order = {queue, .state_folder = queue->config.state_folder};
    char *text = queue->recalled_name ? NULL : store_get_shipment(queue->store, &order.job, NULL);
    if (!text)
        return;
    json_t *note = json_loads(text, 0, NULL);
    const uint32_t name = name_to_deliver(member_text(note, "stem"));
    bool is_due =
        !ticket_find(queue, order.job.text) && root_find_writable(&queue->config.roots, &(User){.is_admin = true},
                                                                  member_text(note, "folder"), &order.folder, NULL);
    const Trip *trip = NULL;
    LIST_FOREACH (trip, &queue->trips, link)
        is_due = is_due && trip->ticket->delivered_name != name;
    json_decref(note);
    free(text);
    if (!is_due)
        return;
    Recall *kept = memory_new(1, sizeof *kept);
    *kept = order;
    queue->recalled_name = name;
    background_start_apart(queue, recall, end_recall, kept);
}

void errands_cancel(const Ticket *ticket)
{
    if (ticket->trip)
        ticket->trip->errand.is_cancelled = true;
}

bool errands_are_stalled(const Queue *queue)
{
    const double now = clock_monotonic_seconds();
    const Trip *trip = NULL;
    LIST_FOREACH (trip, &queue->trips, link)
        if (trip->errand.kind != ERRAND_DOWNLOAD && now - trip->errand.heard_at > queue->config.stall_seconds)
            return true;
    return false;
}
