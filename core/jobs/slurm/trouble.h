/* What is wrong with the cluster, as far as the daemon has seen, and when to try it again. Start from {0}. */
#pragma once

#include "core/base/error.h"

typedef enum {
    TROUBLE_ANSWER, /* squeue fails, or a command hangs */
    TROUBLE_SUBMIT, /* sbatch refuses */
    TROUBLE_START,  /* tasks fail before they touch a recording */
    TROUBLE_NODES,  /* tasks wait for something that is down */
    TROUBLE_KINDS,
} TroubleKind;

typedef struct {
    Error causes[TROUBLE_KINDS];
    int false_starts; /* in a row */
    double submit_at;
} Trouble;

/* A cause that is NULL, or no error, means that this now works. */
void trouble_note(Trouble *trouble, TroubleKind kind, const Error *cause);

/* For when no task is in flight: forgets the failures that no job has wanted to try again. */
void trouble_fade(Trouble *trouble);

/* The gravest, or NULL. A refusal is no trouble while tasks are in: it may be the site's limit on their number. */
const Error *trouble_cause(const Trouble *trouble, bool has_tasks_in);

bool trouble_allows_submit(const Trouble *trouble);
