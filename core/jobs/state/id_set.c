#include "core/jobs/state/id_set.h"

#include <string.h>

#include "core/base/memory.h"

static int index_of(const IdSet *set, const Id *id)
{
    int index = 0;
    while (index < set->count && strcmp(set->ids[index].text, id->text) != 0)
        index++;
    return index;
}

bool id_set_has(const IdSet *set, const Id *id)
{
    return index_of(set, id) < set->count;
}

void id_set_add(IdSet *set, const Id *id)
{
    set->ids = memory_resize(set->ids, set->count + 1, sizeof *set->ids);
    set->ids[set->count++] = *id;
}

void id_set_remove(IdSet *set, const Id *id)
{
    const int index = index_of(set, id);
    if (index < set->count)
        set->ids[index] = set->ids[--set->count];
}
