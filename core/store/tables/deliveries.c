/* The table of webhook calls that are owed. */
#include "core/base/memory.h"
#include "core/store/sql/sql.h"

#define DELIVERY_COLUMNS "id, job, url, body, attempts"
#define DELIVERY_CELLS(delivery)                                                                                       \
    CELLS(LETTERS((delivery)->id.text), LETTERS((delivery)->job.text), CELL((delivery)->url), CELL((delivery)->body),  \
          CELL((delivery)->attempts))

bool store_add_delivery(Store *store, const Delivery *delivery, Error *error)
{
    return sql_run(store, "INSERT INTO deliveries (" DELIVERY_COLUMNS ", due_seconds) VALUES (?, ?, ?, ?, ?, 0)",
                   DELIVERY_CELLS(delivery), error);
}

Delivery *store_get_delivery(Store *store, const char *id, Error *error)
{
    Delivery *delivery = memory_new(1, sizeof *delivery);
    if (sql_one(store, "SELECT " DELIVERY_COLUMNS " FROM deliveries WHERE id = ?", CELLS(CELL(id)),
                DELIVERY_CELLS(delivery), error))
        return delivery;
    delivery_free(delivery);
    return NULL;
}

bool store_postpone_delivery(Store *store, const char *id, double due_seconds, Error *error)
{
    return sql_run(store, "UPDATE deliveries SET attempts = attempts + 1, due_seconds = ? WHERE id = ?",
                   CELLS(CELL(due_seconds), CELL(id)), error);
}

bool store_delete_delivery(Store *store, const char *id, Error *error)
{
    return sql_run(store, "DELETE FROM deliveries WHERE id = ?", CELLS(CELL(id)), error);
}

bool store_deliveries_due(Store *store, double clock_seconds, IdBatch *batch, Error *error)
{
    return sql_ids(store, "SELECT id FROM deliveries WHERE due_seconds <= ? ORDER BY due_seconds, rowid LIMIT ?",
                   clock_seconds, batch, error);
}

bool store_count_deliveries(Store *store, int64_t *count, Error *error)
{
    return sql_one(store, "SELECT count(*) FROM deliveries", NULL, CELLS(CELL(*count)), error);
}
