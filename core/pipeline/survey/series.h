/* Tells a series of measurements from sound.
 *
 * In sound, a broad and steady spectrum is noise. In a series it may well be the signal, so a series must not be taken
 * for sound. A file of audio is sound from 4 kHz up. An array or a column of numbers may be either. */
#pragma once

#include "core/pipeline/survey/feed.h"

/* False if the format alone shows a series: it is slow, or it is numbers at a rate that audio does not use. */
bool series_may_be_sound(const AudioInfo *info);

/* Numbers at a rate of audio are sound only if something stands out from a broad, steady spectrum, as music does. */
bool series_tell_from_sound(Feed *feed, const Measures *measures, Layout *layout, Error *error);
