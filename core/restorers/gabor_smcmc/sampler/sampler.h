/* Sequential MCMC for Gabor regression in white noise (Clavería and Godsill).
 *
 * The signal is a sum of windowed sinusoids, few of them active. It is taken a chunk at a time. For each chunk a Markov
 * chain draws the new atoms, rejuvenates the atoms of the recent past, and chooses an ancestor from the particles that
 * the last chunk left. The estimate is the mean of the signals that were drawn. */
#pragma once

#include <stdint.h>

#include "core/base/memory.h"
#include "core/base/watch.h"
#include "core/math/cpu.h"

enum { GABOR_MOST_LAYERS = 3 };

typedef struct {
    int layers;
    int sizes[GABOR_MOST_LAYERS]; /* of each layer's window. The first is the chunk's length, and the rest divide it */
    double stay_off, stay_on;     /* the indicators' Markov chain in time: phi00 and phi11 */
    double frequency_pull;        /* the log odds that each active neighbour in frequency adds */
    double corner;                /* of the profile f(m), in cycles a sample */
    double scale_shape, scale_rate; /* the Gamma prior on nu */
    double noise_shape;             /* of the inverse-Gamma chain on the noise's variance, which starts from 1 */
    double noise_anchor;            /* ties each chunk's variance to 1, as would this many more samples of noise */
} GaborModel;

typedef struct {
    int sweeps;    /* for each chunk */
    int lag_hops;  /* how far back rejuvenation reaches, in half chunks: 1 or more */
    int burn_in;   /* the sweeps that a stretch must have had before its draws count. At least its last one does */
    int particles; /* the last sweeps of each chunk that are kept as ancestors, as far as 4 MiB allows */
} GaborSchedule;

/* A chunk's posterior. */
typedef struct {
    double noise_db, noise_doubt_db; /* the mean and standard deviation of the noise's variance, in decibels */
    double active_share;
} GaborSummary;

typedef struct {
    GaborModel model;
    GaborSchedule schedule;
    int64_t chunks;
    float *samples;          /* the noisy signal, which becomes the estimate. Its first half chunk has half the atoms */
    GaborSummary *summaries; /* for each chunk */
    uint64_t seed;
    CpuLevel cpu;
    Arena *arena;
    Watch watch;
} GaborRun;

/* Returns false only when the watch has told it to stop. */
bool gabor_sample(const GaborRun *run);
