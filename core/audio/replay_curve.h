/* The equalisation with which a flat transfer of a disc is played back. */
#pragma once

/* "flat" first, and NULL last. */
extern const char *const replay_curve_names[];
