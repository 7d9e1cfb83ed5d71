// What all the parts of the job view share: the sounds, the stretch in sight, the selection and the marks.

/** @import {Job, Span} from '../lib/types.js' */
import {jobPath, withQuery} from '../lib/api.js';
import {clamp} from '../lib/format.js';

/**
 * @typedef {object} Sound
 * @property {string} key
 * @property {string} label
 * @property {string} id  of its job
 * @property {'original' | 'result' | 'residual'} of
 * @property {Span} span  where it has samples
 * @property {number | undefined} channel  undefined for all
 * @typedef {Span & {kind: 'noise' | 'protect'}} Mark
 */

const LEAST_FRAMES_IN_SIGHT = 400;

/**
 * @param {Sound} sound
 * @param {string} file
 * @param {Span} span
 * @param {Record<string, number>} [more]
 * @returns {string}
 */
export function soundPath(sound, file, span, more) {
    return withQuery(jobPath(sound.id, `/${file}`), {
        of: sound.of,
        channel: sound.channel,
        ...spanQuery(span),
        ...more,
    });
}

/**
 * @param {Span} span
 * @returns {{from: string, to: string}}
 */
export function spanQuery(span) {
    return {from: Math.max(span.from, 0).toFixed(6), to: span.to.toFixed(6)};
}

/**
 * @param {Job} job  one that has been surveyed
 * @returns {Span} what it restores
 */
export function spanOf(job) {
    const from = Number(job.options.start ?? 0),
        end = (job.input.frames ?? 0) / job.input.rate;
    return {from, to: Math.min(end, from + Number(job.options.duration ?? Infinity))};
}

/** Sends 'sight', 'selection', 'marks' and 'sounds' as each changes. */
export class Stage extends EventTarget {
    /** @type {?Span} */
    selection = null;
    /** @type {Mark[]} */
    marks = [];
    /** @type {?Job} a finished try of other settings */
    preview = null;
    /** @type {number | undefined} the one channel that is seen and heard */
    channel;

    /** @param {Job} job  one that has been surveyed */
    constructor(job) {
        super();
        this.job = job;
        this.whole = spanOf(job);
        this.sight = this.whole;
    }

    /** @returns {Sound[]} */
    get sounds() {
        /** @type {(key: string, label: string, job: Job, of: Sound['of']) => Sound} */
        const sound = (key, label, job, of) => {
            const isMerged = of !== 'original' && job.options.channels !== 'keep';
            return {key, label, id: job.id, of, span: spanOf(job), channel: isMerged ? undefined : this.channel};
        };
        const {job, preview} = this;
        return [
            sound('original', 'Original', job, 'original'),
            ...(job.state === 'done'
                ? [sound('restored', 'Restored', job, 'result'), sound('removed', 'Removed', job, 'residual')]
                : []),
            ...(preview
                ? [
                      sound('preview', 'Preview', preview, 'result'),
                      sound('preview-removed', 'Removed by preview', preview, 'residual'),
                  ]
                : []),
        ];
    }

    get sightSeconds() {
        return this.sight.to - this.sight.from;
    }

    /**
     * @param {'sight' | 'selection' | 'marks' | 'sounds'} what
     * @param {Partial<Pick<Stage, 'sight' | 'selection' | 'marks' | 'preview' | 'channel' | 'job'>>} change
     */
    change(what, change) {
        Object.assign(this, change);
        this.dispatchEvent(new Event(what));
    }

    /**
     * @param {number} from
     * @param {number} seconds
     * @returns {Span} as much of that as there is, moved to lie within the whole
     */
    fit(from, seconds) {
        const length = Math.min(seconds, this.whole.to - this.whole.from);
        const start = clamp(from, this.whole.from, this.whole.to - length);
        return {from: start, to: start + length};
    }

    /**
     * @param {number} from
     * @param {number} seconds
     */
    look(from, seconds) {
        this.change('sight', {sight: this.fit(from, Math.max(seconds, LEAST_FRAMES_IN_SIGHT / this.job.input.rate))});
    }

    /**
     * @param {number} factor  above 1 to come closer
     * @param {number} around  the time that stays put; if it is out of sight, the middle does
     */
    zoom(factor, around) {
        const share = this.shareOf(around) >= 0 && this.shareOf(around) <= 1 ? this.shareOf(around) : 0.5;
        const seconds = Math.max(this.sightSeconds / factor, LEAST_FRAMES_IN_SIGHT / this.job.input.rate);
        this.look(this.timeAt(share) - share * seconds, seconds);
    }

    /**
     * @param {number} one  either end
     * @param {number} other
     */
    select(one, other) {
        const [from, to] = [one, other].map(time => clamp(time, this.whole.from, this.whole.to)).sort((a, b) => a - b);
        this.change('selection', {selection: from < to ? {from, to} : null});
    }

    /**
     * @param {number} time
     * @returns {number} from 0 at the left of what is in sight to 1 at its right
     */
    shareOf(time) {
        return (time - this.sight.from) / this.sightSeconds;
    }

    /**
     * @param {number} share
     * @returns {number}
     */
    timeAt(share) {
        return this.sight.from + share * this.sightSeconds;
    }
}
