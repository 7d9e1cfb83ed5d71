// What a finished job found and did, in figures and in its own words.

/** @import {Job, Summary} from '../lib/types.js' */
import {card, element} from '../lib/dom.js';
import {clock, signed} from '../lib/format.js';
import {needsAnEar} from '../lib/jobs.js';
import {spanOf} from './stage.js';

/**
 * @param {string} name
 * @param {string} value
 * @param {string} remark
 * @returns {HTMLElement}
 */
function figure(name, value, remark) {
    return element(
        'div',
        {},
        element('dt', {}, name),
        element('dd', {}, element('b', {}, value), element('small', {}, remark)),
    );
}

/**
 * @param {Job} job
 * @param {Summary} summary
 * @returns {HTMLElement}
 */
export function figures(job, summary) {
    const {alpha, alpha_low: low, alpha_high: high, noise_dbfs: noise} = summary;
    const span = spanOf(job),
        clicks = summary.clicks ?? 0,
        rate = clicks / (span.to - span.from);
    const often = rate >= 1 ? `${Math.round(rate)} a second` : `${Math.ceil(60 * rate)} a minute`;
    return element(
        'dl',
        {class: 'figures'},
        figure('Clicks mended', clicks.toLocaleString('en'), clicks ? `about ${often}` : ''),
        figure(
            'Noise',
            noise === null ? '–' : `${signed(noise)} dBFS`,
            noise === null ? 'not measured' : 'in the original',
        ),
        figure(
            'Spikiness, α',
            alpha?.toFixed(2) ?? '–',
            low !== null && high !== null ? `95%: ${low.toFixed(2)} to ${high.toFixed(2)}` : 'not measured',
        ),
        figure(
            'Review score',
            (summary.review?.score ?? 0).toFixed(2),
            needsAnEar(job) ? 'needs an ear' : 'little cause for doubt',
        ),
    );
}

/**
 * @param {Summary} summary
 * @param {(time: number) => void} jump
 * @returns {HTMLElement}
 */
export function findingsCard(summary, jump) {
    const stages = summary.stages ?? [];
    // Two channels often give the same reason at the same moment.
    const reasons = [
        ...new Map(
            summary.review?.reasons.map(reason => [`${reason.code} ${reason.time?.toFixed(1)}`, reason]),
        ).values(),
    ];
    return card(
        'What was done',
        !stages.length && element('p', {class: 'muted'}, summary.description),
        element(
            'ul',
            {class: 'stages'},
            ...stages.map(stage =>
                element(
                    'li',
                    {class: stage.ran ? 'ran' : ''},
                    element('b', {}, stage.restorer),
                    !stage.ran && element('small', {}, ' not needed'),
                    element('p', {}, stage.found),
                ),
            ),
        ),
        reasons.length > 0 && element('h3', {}, 'Worth a listen'),
        reasons.length > 0 &&
            element(
                'ul',
                {class: 'jumps reasons'},
                ...reasons.map(({time, message}) =>
                    element(
                        'li',
                        {},
                        element(
                            'button',
                            {type: 'button', click: () => jump(time ?? 0)},
                            element('b', {}, clock(time ?? 0, 1)),
                            element('span', {}, message),
                        ),
                    ),
                ),
            ),
    );
}
