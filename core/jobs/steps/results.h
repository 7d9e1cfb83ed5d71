/* Taking steps back, and deciding what follows from each: the next step, another try, a pause or the job's end. */
#pragma once

#include "core/jobs/life/ticket.h"

/* Frees the step. */
void results_take(Step *step);

/* The first unfinished segment of a step's range is now done. */
void results_take_segment(Step *step);

/* Commits the progress of every job that is being worked on. */
void results_save_progress(Queue *queue);
