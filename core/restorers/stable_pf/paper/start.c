#include "core/restorers/stable_pf/paper/start.h"

#include "core/math/scalar.h"

/* The variances of the priors of log gamma^2 and log sigma^2, from the paper's experiments. */
static const double LOG_SCALE_VARIANCE = 0.5, LOG_EXCITATION_VARIANCE = 0.2;

PaperModel paper_start(const Design *design, const SignalModel *signal, const NoiseModel *noise)
{
    int64_t step = 0;
    while (step + 1 < noise->track.count && !noise->track.posteriors[step].is_known)
        step++;
    NoiseNow now = {0};
    noise_at(noise, step, &now);
    const int64_t block = min_int(divide_up(step * noise->track.step_frames, signal->hop_frames), signal->blocks - 1);
    const double body_variance = noise_body_variance(&now);
    const double excitation = isnan(design->excitation)
                                  ? signal_clean_whitener(signal, block, signal->order, body_variance).variance
                                  : square(design->excitation);
    return (PaperModel){
        .law = design->law,
        .drifts = design->drifts,
        .log_scale = {log(body_variance / 2), LOG_SCALE_VARIANCE},
        .log_excitation = {log(excitation + LEAST_VARIANCE), LOG_EXCITATION_VARIANCE},
        .signal_variance = fmax(signal_clean_whitener(signal, block, 0, body_variance).variance, excitation),
        .discount = design->discount,
        .moves = design->moves,
    };
}
