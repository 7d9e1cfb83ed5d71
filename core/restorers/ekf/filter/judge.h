/* How far to believe a sample, and what it says of the excitation's variance: the paper's way, and ours. Part of the
 * kernel in step.h. */
#pragma once

#include "core/restorers/ekf/filter/filter.h"

/* Both stand for one over the prediction error's variance: one in the update of the mean, one of the covariance. */
typedef struct {
    Octet mean, covariance;
} EkfGain;

/* With less excitation than this share of the noise, the filter would stop listening. */
static const float EKF_LEAST_EXCITATION = 0.03F;

/* No click lasts this long, so a longer run of outliers is the filter locking out. */
static const float EKF_LONGEST_OUTLIER_SECONDS = 0.002F;

/* Section 2.2. The covariance is in units of the excitation's variance. */
static inline EkfGain ekf_judge_by_threshold(EkfFilter *filter, Octet variance, EkfStep *step)
{
    const EkfModel *model = &filter->model;
    const Octet kappa = isnan(model->kappa) ? model->noise / filter->excitation : octet_of(model->kappa);
    const Octet eta = variance + kappa, squared = step->error * step->error; /* (11) */
    step->spread = eta * filter->excitation;

    const OctetMask is_outlier = squared > model->threshold * model->threshold * step->spread; /* (12) */
    filter->rejected = octet_choose(is_outlier, filter->rejected + 1, octet_of(0));
    const OctetMask is_locked_out = filter->rejected > EKF_LONGEST_OUTLIER_SECONDS * model->rate_hz;
    step->click = octet_choose(is_outlier & ~is_locked_out, octet_of(1), octet_of(0));
    const Octet is_used = step->presence * (1 - step->click);

    const Octet evidence = model->forgetting * filter->evidence + 1; /* (15) and (16) */
    filter->evidence += is_used * (evidence - filter->evidence);
    filter->excitation += is_used * (squared / eta - filter->excitation) / evidence;
    filter->excitation = octet_max(filter->excitation, octet_of(EKF_LEAST_EXCITATION * model->noise));
    return (EkfGain){is_used / eta, is_used / eta}; /* (13) and (14) */
}

/* Music's prediction errors have heavier tails than a normal law's: this is Student's, with 31 degrees of freedom. */
static inline Octet ekf_music_likelihood(Octet squared_deviations)
{
    Octet likelihood = 1 / (1 + octet_min(squared_deviations, octet_of(2000)) * (1.0F / 32));
    for (int doubling = 0; doubling < 4; doubling++)
        likelihood *= likelihood;
    return likelihood;
}

/* A new click's size follows Cauchy's law, with this many times the prediction error's variance for its squared scale.
 * The next sample is expected to hold this share of its power. */
static const float EKF_ONSET_WIDTH = 500;
static const float EKF_ONSET_TAIL = 0.2F;

/* The rate of clicks is learnt, within bounds. Where the error is the music's own, only a share of those seen count,
 * so that false ones cannot breed. The rest count as far as the error is the noise's. */
static const float EKF_RATE_SHARE = 0.3F, EKF_NOISE_RATE_SHARE = 1;
static const float EKF_LEAST_RATE = 1e-4F, EKF_MOST_RATE = 0.025F;

/* How often a click goes on for another sample is learnt from about the last fifty clicks. */
static const float EKF_PERSISTENCE_LEARNING = 0.02F, EKF_MOST_PERSISTENCE = 0.8F;

/* The excitation follows the squared error up to three standard deviations, and a click still counts for a tenth of a
 * sample, so that an attack cannot lock the filter out. It settles a little high, as the error's tails ask. */
static const float EKF_MOST_SURPRISE = 9;
static const float EKF_CLICK_SAY = 0.1F;
static const float EKF_USUAL_SURPRISE = 0.83F;

/* The share of the disagreement between the three accounts that widens the covariance. */
static const float EKF_DOUBT_SHARE = 0.5F;

/* Weighs three accounts of the sample: it is music, the last click goes on, or a new one begins. Each gives a Kalman
 * update, and the three are merged by their probabilities. */
static inline EkfGain ekf_judge_by_odds(EkfFilter *filter, Octet variance, EkfStep *step)
{
    const EkfModel *model = &filter->model;
    const Octet squared = step->error * step->error, tail_size = filter->click_variance,
                onset_size = tail_size + squared;
    const Octet spread = step->spread = octet_max(variance, filter->excitation) + model->noise;
    const Octet if_music = 1 / spread, if_tail = 1 / (spread + tail_size), if_onset = 1 / (spread + onset_size);
    const Octet surprise = squared * if_music, goes_on = filter->click * filter->click_persistence;

    const Octet student = 1 + 0.25F * squared * if_tail; /* Student's law with 3 degrees of freedom */
    Octet music = (1 - goes_on) * ekf_music_likelihood(surprise);
    Octet tail = goes_on * octet_sqrt(spread * if_tail) / (student * student);
    Octet onset = filter->onset_weight * filter->click_rate / (1 + surprise * (1 / EKF_ONSET_WIDTH));
    const Octet scale = step->presence / (music + tail + onset);
    music *= scale;
    tail *= scale;
    onset *= scale;

    filter->click_persistence += EKF_PERSISTENCE_LEARNING * (tail - filter->click * filter->click_persistence);
    filter->click_persistence = octet_min(filter->click_persistence, octet_of(EKF_MOST_PERSISTENCE));
    step->click = filter->click = tail + onset;
    filter->click_variance =
        (tail * filter->click_decay * tail_size + onset * EKF_ONSET_TAIL * onset_size) / (step->click + 1e-20F);
    const Octet counted = onset * (EKF_RATE_SHARE + EKF_NOISE_RATE_SHARE * model->noise * if_music);
    filter->click_rate += (1 - filter->rate_forgetting) * (counted + EKF_LEAST_RATE - filter->click_rate);
    filter->click_rate = octet_min(filter->click_rate, octet_of(EKF_MOST_RATE));
    const Octet say = (1 - model->forgetting) * (music + EKF_CLICK_SAY * step->click);
    filter->excitation *= 1 + say * (octet_min(surprise, octet_of(EKF_MOST_SURPRISE)) - EKF_USUAL_SURPRISE);
    filter->excitation = octet_max(filter->excitation, octet_of(EKF_LEAST_EXCITATION * model->noise));

    const Octet mean = music * if_music + tail * if_tail + onset * if_onset;
    const Octet mean_square = music * if_music * if_music + tail * if_tail * if_tail + onset * if_onset * if_onset;
    return (EkfGain){mean, mean - EKF_DOUBT_SHARE * squared * (mean_square - mean * mean)};
}
