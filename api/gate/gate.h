/* Who gets in: the guards of an open daemon, CORS, tokens and signed links. Each function that refuses also answers. */
#pragma once

#include "api/call.h"

/* Judges Host and Origin, and adds the headers of CORS. */
bool gate_admit_site(const Call *call);

/* Finds the call's user, if its route needs one. */
bool gate_admit_caller(Call *call);

/* Whether a parameter of the query is the gate's own, and so none of the route's business. */
bool gate_is_own_parameter(const Call *call, const char *key);
