/* The ids of things that someone is busy with: few at a time. Start from {0}, and free `ids` at the end. */
#pragma once

#include "core/store/records.h"

typedef struct {
    Id *ids;
    int count;
} IdSet;

bool id_set_has(const IdSet *set, const Id *id);
void id_set_add(IdSet *set, const Id *id);
void id_set_remove(IdSet *set, const Id *id);
