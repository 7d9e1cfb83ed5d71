#include "core/restorers/dehum/model/trellis.h"

#include <math.h>

/* The best state from which to reach `to`, given the best of all, and the total that it brings. */
static int best_origin(const Trellis *trellis, const float *totals, int leader, int to, float *total)
{
    const int states = trellis->states, reach = (int)sqrtf(trellis->jump_cost / trellis->stiffness);
    int origin = leader;
    *total = totals[leader] - trellis->jump_cost;
    for (int move = -reach; move <= reach; move++) {
        int from = to + move;
        if (trellis->is_circular)
            from += from < 0 ? states : from >= states ? -states : 0;
        if (from < 0 || from >= states || totals[from] - trellis->stiffness * move * move <= *total)
            continue;
        *total = totals[from] - trellis->stiffness * move * move;
        origin = from;
    }
    return origin;
}

static int leader_of(const float *totals, int states)
{
    int leader = 0;
    for (int s = 1; s < states; s++)
        if (totals[s] > totals[leader])
            leader = s;
    return leader;
}

void trellis_best_path(const Trellis *trellis, int *path)
{
    const int states = trellis->states, last = trellis->steps - 1;
    float total;
    for (int step = 0; step < last; step++) {
        float *totals = trellis->scores + step * states;
        const int leader = leader_of(totals, states);
        for (int s = 0; s < states; s++) {
            best_origin(trellis, totals, leader, s, &total);
            totals[states + s] += total - totals[leader];
        }
    }
    path[last] = leader_of(trellis->scores + last * states, states);
    for (int step = last - 1; step >= 0; step--) {
        const float *totals = trellis->scores + step * states;
        path[step] = best_origin(trellis, totals, leader_of(totals, states), path[step + 1], &total);
    }
}
