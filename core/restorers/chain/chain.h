/* A chain: the stages that one channel or pair passes through, with their settings and diagnoses.
 *
 * chain_study builds it from the survey. Then each stage that wants a pass has one, and in the last pass chain_restore
 * takes each segment through all the stages. A chain is one block of plain bytes, so the plan stores it as it is. */
#pragma once

#include "core/restorers/chain/logbook.h"
#include "core/restorers/restorer.h"

enum { CHAIN_MOST_ASKED = 6, CHAIN_MOST_STAGES = 16, STAGE_NAME_BYTES = 24 };

typedef struct {
    int count;
    int restorers[CHAIN_MOST_ASKED];   /* by index in the table */
    Settings settings[MOST_RESTORERS]; /* for every restorer in the table, since `auto` may choose any */
    bool merges_walls, aligns, corrects_wow, needs_hum;
} ChainRequest;

typedef struct {
    char name[STAGE_NAME_BYTES];
    Settings settings;
    Verdict verdict;
    int seed_index;          /* counts only stages that remove, so that no observer changes their draws */
    bool only_studies;       /* for what it can tell, and never restores */
    size_t diagnosis_offset; /* from the start of the chain */
} Stage;

typedef struct {
    size_t bytes; /* with the diagnoses, which follow */
    int count;
    Stage stages[CHAIN_MOST_STAGES];
} Chain;

/* The survey's settings and arena are ignored. NULL if cancelled. Release with free(). */
Chain *chain_study(const ChainRequest *request, const Survey *survey);

const Restorer *stage_restorer(const Stage *stage);
const void *stage_diagnosis(const Chain *chain, const Stage *stage);

/* After each verdict: holds a stage that only studies to that. */
void stage_settle(Stage *stage);

/* The most that any stage wants, and the rough CPU seconds for a second of one channel at 44.1 kHz. */
double chain_context_seconds(const Chain *chain);
double chain_cost(const Chain *chain);

/* The same for an inspection's last pass. */
double chain_inspection_cost(const Chain *chain);

/* What a stage has found for the assembly: how to align the pair, and the speed that the hum shows, or 0. */
Alignment chain_alignment(const Chain *chain);
double chain_hum_speed(const Chain *chain);

/* The passes that stages still want, and the size of the next one's notes. */
int chain_passes_wanted(const Chain *chain);
size_t chain_notes_bytes(const Chain *chain);

/* The next pass's reduce: every segment's notes in order, and then the end. */
void chain_gather(Chain *chain, const void *notes);
void chain_conclude(Chain *chain);

/* The recording as a restorer is given it. */
Recording recording_for(const Restorer *restorer, const Recording *recording);

/* What is known of the half-sum of a pair. */
Recording recording_merged(const Recording *pair);

typedef struct {
    int64_t from, to;
} Span;

/* Sums over the segment's own frames. */
typedef struct {
    double input_energy, removed_energy;
    int64_t repairs[REPAIR_KINDS];
} StageTally;

/* The repairs of one kind, counting those that overlap in time as one. */
typedef struct {
    int64_t count;
    unsigned channel_mask;
    Repair worst; /* by the recording's own frames */
} RepairTally;

/* The same for the whole chain. */
typedef struct {
    RepairTally repairs[REPAIR_KINDS];
    int64_t repaired_frames; /* in either channel */
    double result_sums[GROUP_CHANNELS];
    NoiseLowering lowering;
} ChainTally;

void chain_tally_add(ChainTally *total, const ChainTally *more);

typedef struct {
    Recording recording;
    int64_t frames, first_frame, own_from, own_to; /* as in Segment */
    float *samples[GROUP_CHANNELS];                /* NAN marks a gap. Becomes the restored signal */
    const Span *protected_spans;                   /* in frames from the recording's start */
    int protected_count;
    uint64_t seed;
    CpuLevel cpu;
    Watch watch;

    /* The caller's arrays, zeroed, and its log. Where the walls are merged, only channel 0 means anything after. At a
     * gap, the removal is counted from zero. */
    Removal total;
    StageTally tallies[CHAIN_MOST_STAGES];
    ChainTally tally;
} ChainPass;

/* Both are false if cancelled. The first is the next pass's map, and does nothing if no stage wants one. */
bool chain_observe(const Chain *chain, ChainPass *pass, void *notes);
bool chain_restore(const Chain *chain, ChainPass *pass);

/* As chain_restore, but only as far as the last stage that finds by mending. */
bool chain_inspect(const Chain *chain, ChainPass *pass);
