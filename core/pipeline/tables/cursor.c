#include "core/pipeline/tables/cursor.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/math/scalar.h"

enum { BUFFER_BYTES = 32768 };

struct TableCursor {
    char *folder;
    TableQuery query;
    int segment, fd;
    TableHead head;
    int64_t offset, record_bytes, records, next; /* of this kind, in the open segment */
    int64_t buffered_from, buffered_to;
    int64_t kept_step, kept_frame; /* the last row that thinning kept */
    char buffer[BUFFER_BYTES];
};

TableCursor *cursor_open(const char *folder, const TableQuery *query)
{
    TableCursor *cursor = memory_new(1, sizeof *cursor);
    cursor->folder = memory_copy_text(folder);
    cursor->query = *query;
    cursor->segment = query->first_segment;
    cursor->fd = -1;
    cursor->kept_step = cursor->kept_frame = -1;
    return cursor;
}

void cursor_close(TableCursor *cursor)
{
    if (cursor->fd >= 0)
        close(cursor->fd);
    free(cursor->folder);
    free(cursor);
}

static void locate_records(TableCursor *cursor)
{
    const TableHead *head = &cursor->head;
    const int64_t counts[] = {[TABLE_TRACE] = head->rows * head->channels,
                              [TABLE_ALPHA_DENSITY] = head->densities * head->channels,
                              [TABLE_CLICKS] = head->repairs};
    const int64_t sizes[] = {[TABLE_TRACE] = table_columns(head) * (int64_t)sizeof(float),
                             [TABLE_ALPHA_DENSITY] = ALPHA_POINTS * sizeof(float),
                             [TABLE_CLICKS] = sizeof(StoredRepair)};
    const bool is_before = (double)head->own_to < cursor->query.from_seconds * (double)head->rate_hz;
    cursor->offset = sizeof *head;
    for (size_t kind = 0; kind < COUNT_OF(counts); kind++) {
        cursor->records = is_before ? 0 : counts[kind];
        cursor->record_bytes = sizes[kind];
        if (kind == cursor->query.kind)
            break;
        cursor->offset += counts[kind] * sizes[kind];
    }
    cursor->next = cursor->buffered_from = cursor->buffered_to = 0;
}

static bool is_sound(const TableHead *head)
{
    return memcmp(head->magic, TABLE_MAGIC, sizeof head->magic) == 0 && head->rate_hz > 0 && head->channels > 0 &&
           head->column_mask >> TRACE_COLUMNS == 0;
}

static CursorResult open_segment(TableCursor *cursor, Error *error)
{
    const TableQuery *query = &cursor->query;
    if (cursor->fd >= 0)
        close(cursor->fd);
    cursor->fd = -1;
    if (query->segment_count && cursor->segment >= query->first_segment + query->segment_count)
        return CURSOR_END;
    cursor->fd = open(table_path(cursor->folder, cursor->segment++).text, O_RDONLY | O_CLOEXEC);
    if (cursor->fd < 0 && errno == ENOENT)
        return CURSOR_END;
    if (cursor->fd < 0 || !file_read_at(cursor->fd, &cursor->head, sizeof cursor->head, 0))
        error_from_errno(error, errno, "cannot read the job's tables");
    else if (!is_sound(&cursor->head))
        error_set(error, ERROR_SYSTEM, "damaged_folder", "the job's table %d is damaged", cursor->segment - 1);
    else {
        locate_records(cursor);
        return CURSOR_NOTHING_YET;
    }
    return CURSOR_FAILED;
}

static const char *record_bytes(TableCursor *cursor, int64_t index)
{
    const int64_t size = cursor->record_bytes;
    if (index >= cursor->buffered_to) {
        const int64_t count = min_int(BUFFER_BYTES / max_int(size, 1), cursor->records - index);
        if (!file_read_at(cursor->fd, cursor->buffer, (size_t)(count * size), cursor->offset + index * size))
            return NULL;
        cursor->buffered_from = index;
        cursor->buffered_to = index + count;
    }
    return cursor->buffer + (index - cursor->buffered_from) * size;
}

static void unpack(const TableCursor *cursor, int64_t index, const char *bytes, TableRecord *record)
{
    const TableHead *head = &cursor->head;
    const int64_t rows = cursor->query.kind == TABLE_TRACE ? 1 : head->rows_per_density;
    record->rate_hz = (int)head->rate_hz;
    record->frame = head->first_row_frame + index / head->channels * rows * head->step_frames;
    record->channel = (int)(index % head->channels);
    if (cursor->query.kind == TABLE_CLICKS) {
        memcpy(&record->repair, bytes, sizeof record->repair);
        record->frame = record->repair.frame;
        record->channel = record->repair.channel;
    } else if (cursor->query.kind == TABLE_ALPHA_DENSITY) {
        memcpy(record->density, bytes, sizeof record->density);
    } else {
        for (int column = 0; column < TRACE_COLUMNS; column++) {
            record->trace[column] = NAN;
            if (table_has_column(head, column)) {
                memcpy(&record->trace[column], bytes, sizeof(float));
                bytes += sizeof(float);
            }
        }
    }
}

static bool survives_thinning(TableCursor *cursor, const TableRecord *record, double seconds)
{
    if (!(cursor->query.step_seconds > 0) || cursor->query.kind == TABLE_CLICKS)
        return true;
    const int64_t step = (int64_t)fmin((seconds - cursor->query.from_seconds) / cursor->query.step_seconds, 0x1p62);
    if (step != cursor->kept_step) {
        cursor->kept_step = step;
        cursor->kept_frame = record->frame;
    }
    return record->frame == cursor->kept_frame;
}

CursorResult cursor_next(TableCursor *cursor, TableRecord *record, Error *error)
{
    if (cursor->next == cursor->records)
        return open_segment(cursor, error);
    const char *bytes = record_bytes(cursor, cursor->next);
    if (!bytes) {
        error_from_errno(error, errno, "cannot read the job's tables");
        return CURSOR_FAILED;
    }
    unpack(cursor, cursor->next++, bytes, record);
    /* A shade late, so that rounding never puts a row before the time that it was asked for by. */
    const double seconds = ((double)record->frame + 0.25) / record->rate_hz;
    if (cursor->query.to_seconds > 0 && seconds >= cursor->query.to_seconds)
        return CURSOR_END;
    const bool is_wanted = seconds >= cursor->query.from_seconds && survives_thinning(cursor, record, seconds);
    return is_wanted ? CURSOR_RECORD : CURSOR_NOTHING_YET;
}
