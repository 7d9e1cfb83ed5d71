#include "core/jobs/deliveries.h"

#include <stdlib.h>

#include "core/base/memory.h"
#include "core/jobs/state/queue_state.h"

void deliveries_set_courier(Queue *queue, const Courier *courier)
{
    queue->courier = *courier;
}

/* Nothing is sent while the database fails: a call whose result cannot be recorded would be made without end. */
void deliveries_send_due(Queue *queue)
{
    IdSet *sent = &queue->sent_deliveries;
    IdBatch due;
    if (!queue->courier.send || queue->is_stopping || writer_failure(queue->writer) ||
        !store_deliveries_due(queue->store, writer_clock_seconds(queue->writer), &due, NULL))
        return;
    for (int i = 0; i < due.count && sent->count < queue->courier.max_in_flight; i++) {
        Delivery *delivery =
            id_set_has(sent, &due.ids[i]) ? NULL : store_get_delivery(queue->store, due.ids[i].text, NULL);
        if (!delivery)
            continue;
        id_set_add(sent, &delivery->id);
        queue->courier.send(queue->courier.context, delivery);
    }
}

typedef struct {
    Queue *queue;
    Id id;
    bool is_settled;
    double due_seconds;
} Receipt;

static bool apply_receipt(Store *store, void *context, Error *error)
{
    const Receipt *receipt = context;
    return receipt->is_settled ? store_delete_delivery(store, receipt->id.text, error)
                               : store_postpone_delivery(store, receipt->id.text, receipt->due_seconds, error);
}

static void finish_receipt(void *context, const Error *error)
{
    Receipt *receipt = context;
    Queue *queue = receipt->queue;
    id_set_remove(&queue->sent_deliveries, &receipt->id);
    if (!error) {
        queue->figures.pending_deliveries -= receipt->is_settled;
        deliveries_send_due(queue);
    }
    free(receipt);
}

static void commit_receipt(Receipt model, Delivery *delivery)
{
    Receipt *receipt = memory_new(1, sizeof *receipt);
    *receipt = model;
    receipt->id = delivery->id;
    delivery_free(delivery);
    writer_submit(model.queue->writer, (Change){apply_receipt, finish_receipt, receipt, .skips_sync = false});
}

void deliveries_settle(Queue *queue, Delivery *delivery)
{
    commit_receipt((Receipt){queue, .is_settled = true}, delivery);
}

void deliveries_retry(Queue *queue, Delivery *delivery, double delay_seconds)
{
    commit_receipt((Receipt){queue, .due_seconds = writer_clock_seconds(queue->writer) + delay_seconds}, delivery);
}
