/* Takes each request through the gate to its route. */
#pragma once

#include "api/http/exchange.h"

/* `api` is the Api. */
void router_handle(void *api, Exchange *exchange);
