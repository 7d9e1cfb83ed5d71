#include "core/restorers/stable_pf/paper/history.h"

#include <string.h>

History history_new(Arena *arena, int size, int window_frames)
{
    return (History){.size = size,
                     .window_frames = window_frames,
                     .trial_state = ARENA_NEW(arena, Row, kalman_rows(size)),
                     .trial_site = (Site *)ARENA_NEW(arena, Row, site_rows(size))};
}

static int ring_sites(const History *history)
{
    return history->window_frames + 2;
}

static int anchor_row(const History *history)
{
    return 1 + ring_sites(history) * site_rows(history->size);
}

int history_rows(const History *history)
{
    return anchor_row(history) + (history->window_frames > 0 ? kalman_rows(history->size) : 0);
}

Row *history_shapes(const Cloud *cloud, int group)
{
    return cloud_model(cloud, group);
}

Site *history_site(const History *history, const Cloud *cloud, int group, int64_t frame)
{
    return (Site *)(cloud_model(cloud, group) + 1 + (frame + 1) % ring_sites(history) * site_rows(history->size));
}

static Row *anchor_of(const History *history, const Cloud *cloud, int group)
{
    return cloud_model(cloud, group) + anchor_row(history);
}

void history_begin(History *history, const Cloud *cloud, int64_t frame)
{
    history->first = frame;
    for (int g = 0; history->window_frames > 0 && g < cloud->groups; g++)
        memcpy(anchor_of(history, cloud, g), cloud_state(cloud, g), kalman_rows(history->size) * sizeof(Row));
}

/* One move of one group. */
typedef struct {
    const History *history;
    const Cloud *cloud;
    SitePrior *prior;
    const float *samples;
    int group;
    int64_t moved, last; /* the frames of the site that is moved, and of the newest */
    Row log_likelihoods[HISTORY_MOST_FRAMES];
} Move;

static Site *site_at(const Move *move, int64_t frame)
{
    return history_site(move->history, move->cloud, move->group, frame);
}

static void propose(const Move *move)
{
    const Site *before = site_at(move, move->moved - 1),
               *after = move->moved < move->last ? site_at(move, move->moved + 1) : NULL;
    site_draw_noise(move->prior, history_shapes(move->cloud, move->group), before, after, move->history->trial_site);
    site_draw_signal(move->prior, before, after, site_at(move, move->moved), move->history->trial_site);
}

/* Filters the window with the proposed site in it. Returns the log of the acceptance ratio. */
static Row replay(Move *move)
{
    const History *history = move->history;
    memcpy(history->trial_state, anchor_of(history, move->cloud, move->group),
           kalman_rows(history->size) * sizeof(Row));
    Row log_ratio = {0};
    for (int64_t t = history->first; t <= move->last; t++) {
        const Site *site = t == move->moved ? history->trial_site : site_at(move, t);
        if (t >= move->moved) {
            Row *trial = &move->log_likelihoods[t - move->moved];
            *trial = site_log_likelihood(move->prior, site, history->trial_state, history->size, move->samples[t]);
            const Row *current = &site_at(move, t)->log_likelihood;
            for (int l = 0; l < LANES; l++)
                log_ratio.lane[l] += trial->lane[l] - current->lane[l];
        }
        const KalmanStep step = site_step(site);
        move->cloud->kernels.advance(history->trial_state, history->size, move->samples[t], &step);
    }
    return log_ratio;
}

static void take_rows(Row *restrict to, const Row *restrict from, int count, const Row *is_taken)
{
    for (int row = 0; row < count; row++)
        for (int l = 0; l < LANES; l++)
            to[row].lane[l] = is_taken->lane[l] > 0 ? from[row].lane[l] : to[row].lane[l];
}

static void accept(const Move *move, const Row *log_ratio)
{
    const History *history = move->history;
    Row margin;
    move->prior->lanes.exponential(&move->prior->lane_random, margin.lane, LANES);
    for (int l = 0; l < LANES; l++)
        margin.lane[l] += log_ratio->lane[l];
    take_rows(cloud_state(move->cloud, move->group), history->trial_state, kalman_rows(history->size), &margin);
    take_rows((Row *)site_at(move, move->moved), (const Row *)history->trial_site, site_rows(history->size), &margin);
    for (int64_t t = move->moved; t <= move->last; t++)
        take_rows(&site_at(move, t)->log_likelihood, &move->log_likelihoods[t - move->moved], 1, &margin);
}

static void slide(History *history, const Cloud *cloud, const float *samples)
{
    for (int g = 0; g < cloud->groups; g++) {
        const KalmanStep step = site_step(history_site(history, cloud, g, history->first));
        cloud->kernels.advance(anchor_of(history, cloud, g), history->size, samples[history->first], &step);
    }
    history->first++;
}

void history_move(History *history, const Cloud *cloud, SitePrior *prior, const float *samples, int64_t frame,
                  int moves)
{
    if (history->window_frames == 0)
        return;
    if (frame - history->first == history->window_frames)
        slide(history, cloud, samples);
    const int64_t sites = frame + 1 - history->first;
    Move move = {.history = history, .cloud = cloud, .prior = prior, .samples = samples, .last = frame};
    for (move.group = 0; move.group < cloud->groups; move.group++) {
        const int64_t start = (int64_t)(random_uniform(&prior->random) * (double)sites);
        for (int i = 0; i < moves; i++) {
            move.moved = history->first + (start + i) % sites;
            propose(&move);
            const Row log_ratio = replay(&move);
            accept(&move, &log_ratio);
        }
    }
}
