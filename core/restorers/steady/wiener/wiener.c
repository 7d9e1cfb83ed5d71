/* Runs the filter through each length of window, wherever that length has a share. */
#include "core/restorers/steady/wiener/wiener.h"

#include "core/math/floats.h"
#include "core/math/scalar.h"
#include "core/math/wide.h"

/* For speech and drums, for most music, and for held notes. */
static const float SHORT_SECONDS = 0.023F;
static const float MIDDLE_SECONDS = 0.08F;
static const float LONG_SECONDS = 0.186F;

bool steady_wiener(const SteadyTask *task)
{
    const Pilot none = {.decimation = 1, .drift = task->noise->drift};
    const Window window = {.shape = window_shape(task, &none, MIDDLE_SECONDS)};
    return wiener_pass(task, &none, &window, &task->watch);
}

bool steady_wiener_piloted(const SteadyTask *task, const Pilot *pilot, const Watch *watch)
{
    Window windows[WINDOW_LENGTHS] = {{.shape = window_shape(task, pilot, SHORT_SECONDS)},
                                      {.shape = window_shape(task, pilot, MIDDLE_SECONDS)},
                                      {.shape = window_shape(task, pilot, LONG_SECONDS)}};
    windows_share_out(task, pilot, windows);
    for (int i = 0; i < WINDOW_LENGTHS; i++) {
        const Watch part = watch_part(watch, (double)i / WINDOW_LENGTHS, (i + 1.0) / WINDOW_LENGTHS);
        if (!wiener_pass(task, pilot, &windows[i], &part))
            return false;
    }
    return true;
}

/* A Wiener filter's error in a cell is v / (v + 1) of the noise, where v is the music's power. The sum of that over the
 * pilot's cells foretells each window's error, and the windows that come near the least share the work. */

/* Three hops to a window lose little against four, and are a quarter quicker. */
static const int OVERLAPS[QUALITY_COUNT] = {3, 4, 6};

/* Errors are found for each step, and weighed over several to each side, so that the choice changes slowly. */
static const float STEP_SECONDS = 0.37F;
enum { REACH_STEPS = 4 };

/* A window whose error is greater than the least by this ratio gets no share. */
static const float TOLERANCE = 0.1F;

/* The pilot is made mostly of long atoms, which flatters the long window. */
static const double HANDICAPS[WINDOW_LENGTHS] = {0.93, 1, 1.05};

StftShape window_shape(const SteadyTask *task, const Pilot *pilot, double seconds)
{
    /* A window that hung far over the ends would hold less noise than the filter is told of. */
    const double frames = fmin(seconds * task->segment->recording.rate_hz, (double)task->segment->signal.frames / 4);
    const int narrow = fft_size_near(frames / pilot->decimation);
    return (StftShape){STFT_HANN, narrow * pilot->decimation,
                       narrow / OVERLAPS[task->segment->settings.quality] * pilot->decimation};
}

WIDE static float mean_error(float *powers, int bins)
{
    for (int k = 0; k < bins; k++)
        powers[k] /= powers[k] + 1;
    return floats_sum(powers, bins) / bins;
}

/* The mean error in the step that begins at each point. */
static float *find_errors(const Segment *segment, const Pilot *pilot, const Window *window)
{
    Arena *arena = segment->arena;
    const StftShape shape = window_narrowed(window->shape, pilot);
    const int slices = divide_up(window->step_frames, window->shape.size * 3 / 4);
    float *errors = ARENA_NEW(arena, float, window->steps), *powers = ARENA_NEW(arena, float, fft_bins(shape.size));
    Stft *stft = stft_new(shape, segment->cpu);
    for (int64_t step = 0; step < window->steps; step++)
        for (int i = 0; i < slices; i++) {
            const int64_t centre = step * window->step_frames + window->step_frames * (2 * i + 1) / (2 * slices);
            stft_power(stft, pilot->samples, pilot->count, pilot_sample_at(pilot, centre) - shape.size / 2, powers);
            errors[step] += mean_error(powers, fft_bins(shape.size)) / slices;
        }
    stft_free(stft);
    return errors;
}

static double error_around(const float *errors, int64_t steps, int64_t point)
{
    double sum = 1e-9;
    for (int64_t step = max_int(point - REACH_STEPS, 0); step < min_int(point + REACH_STEPS, steps); step++)
        sum += errors[step] * (REACH_STEPS - fabs(step + 0.5 - point));
    return sum;
}

static void share_point(Window windows[WINDOW_LENGTHS], float *const errors[WINDOW_LENGTHS], int64_t point)
{
    double error[WINDOW_LENGTHS], least = INFINITY, total = 0;
    for (int i = 0; i < WINDOW_LENGTHS; i++) {
        error[i] = error_around(errors[i], windows[i].steps, point) * HANDICAPS[i];
        least = fmin(least, error[i]);
    }
    for (int i = 0; i < WINDOW_LENGTHS; i++)
        total += windows[i].shares[point] = fmax(TOLERANCE - log(error[i] / least), 0);
    for (int i = 0; i < WINDOW_LENGTHS; i++)
        windows[i].shares[point] /= total;
}

void windows_share_out(const SteadyTask *task, const Pilot *pilot, Window windows[WINDOW_LENGTHS])
{
    const Segment *segment = task->segment;
    const int64_t step_frames = lround(STEP_SECONDS * segment->recording.rate_hz);
    const int64_t steps = divide_up(segment->signal.frames, step_frames);
    float *errors[WINDOW_LENGTHS];
    for (int i = 0; i < WINDOW_LENGTHS; i++) {
        windows[i] = (Window){windows[i].shape, ARENA_NEW(segment->arena, float, steps + 1), step_frames, steps};
        errors[i] = find_errors(segment, pilot, &windows[i]);
    }
    for (int64_t point = 0; point <= steps; point++)
        share_point(windows, errors, point);
}

float window_share_at(const Window *window, int64_t frame)
{
    if (!window->shares)
        return 1;
    const double place = clamp((double)frame / window->step_frames, 0, window->steps);
    const int64_t step = min_int((int64_t)place, window->steps - 1);
    return window->shares[step] + (window->shares[step + 1] - window->shares[step]) * (place - step);
}

bool window_has_share(const Window *window, int64_t from, int64_t to)
{
    if (!window->shares)
        return true;
    const int64_t last = min_int(divide_up(to, window->step_frames), window->steps);
    for (int64_t point = max_int(from, 0) / window->step_frames; point <= last; point++)
        if (window->shares[point] > 0)
            return true;
    return false;
}
