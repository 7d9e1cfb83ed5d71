/* The signs by which a click is told from the attack of a note, or from one pulse of a brass or vocal tone.
 *
 * A click stands alone and leaves the music as it found it. An attack is followed by a note, and a pulse has twins a
 * period away. All signs are ratios, so none depends on the level. */
#pragma once

#include "core/restorers/declick/track/track.h"

/* Powers are compared in bels. */
typedef enum {
    SIGN_ODDITY,      /* how rare its shape is on this record */
    SIGN_FREEDOM,     /* the logarithm of the number of values that describe it */
    SIGN_EVIDENCE,    /* its logarithm */
    SIGN_LENGTH,      /* the logarithm of the span */
    SIGN_DULLNESS,    /* the wave's energy over that of its slope */
    SIGN_SIZE,        /* its energy over that of a millisecond of the track */
    SIGN_LOCAL_SIZE,  /* and of the music around it */
    SIGN_PROMINENCE,  /* its whitened peak over the louder of its flanks */
    SIGN_RIVAL,       /* over the highest peak on the calmer side */
    SIGN_WORST_RIVAL, /* and on the other */
    SIGN_ECHO,        /* how like it the signal is at one lag both before and after, from 0 to 1 */
    SIGN_LONE_ECHO,   /* and on either side */
    SIGN_EARLY_RISE,  /* of the whitened signal from before to just after */
    SIGN_RISE,        /* of the mended signal, in the bands where the click is strong */
    SIGN_BROAD_RISE,  /* the mean over all bands */
    SIGN_LATE_RISE,   /* the greatest in any band, a little later */
    SIGN_FALL,        /* from just after to well after */
    SIGN_LEFTOVER,    /* of the mended signal under the click, over its flanks */
    SIGN_AT_START,    /* 1 if there is nothing before it to compare with */

    /* One event says little. These are means over its family: the events of like size and spectrum. */
    SIGN_FAMILY_RISE,
    SIGN_FAMILY_EARLY_RISE,
    SIGN_FAMILY_LATE_RISE,
    SIGN_FAMILY_ECHO,
    SIGN_FAMILY_PROMINENCE,
    SIGN_FAMILY_SIZE, /* the logarithm of its number a second */

    /* The same for every event: the number a second, and the energy, of those that are plainly clicks. */
    SIGN_PLAIN_RATE,
    SIGN_PLAIN_ENERGY,
    SIGN_COUNT,
} Sign;

typedef struct {
    float values[SIGN_COUNT];
    float spectrum[LANES]; /* each band's share of the wave, in bels */
} Signs;

/* One for each of the track's clicks, in the arena. Each click keeps its echoes. */
Signs *signs_measure(Track *track, CpuLevel cpu, Arena *arena);

static inline float bels(float ratio)
{
    return log10f(ratio + 1e-12F);
}
