// The view of one job. It grows with the job: progress first, the deck once the length is known, and then the findings.

/** @import {App} from '../app.js' */
/** @import {Job} from '../lib/types.js' */
import {Problem, jobPath, json, poll} from '../lib/api.js';
import {Alert, button, element, fill, icon, iconButton} from '../lib/dom.js';
import {clock, size, when} from '../lib/format.js';
import {badgeOf, cancelJob, deleteJob, isActive, progressOf, titleOf} from '../lib/jobs.js';
import {Deck} from './deck.js';
import {curlCard, downloads} from './downloads.js';
import {figures, findingsCard} from './findings.js';
import {Stage} from './stage.js';
import {Tuning} from './tuning.js';

/**
 * @param {Job} job
 * @returns {string}
 */
function factsOf(job) {
    const {frames, rate, channels, bytes} = job.input;
    return [
        frames && clock(frames / rate),
        rate >= 1000 ? `${rate / 1000} kHz` : `${rate} Hz`,
        ['mono', 'stereo'][channels - 1] ?? `${channels} channels`,
        size(bytes),
        String(job.options.restorer).replaceAll(',', ' → '),
        job.external_id,
        when(job.created),
    ]
        .filter(Boolean)
        .join(' · ');
}

class JobView {
    #alert = new Alert();
    #trouble = new Alert();
    #heading = element('div');
    #actions = element('div', {class: 'actions'});
    #notices = element('div', {class: 'notices'});
    #bar = element('progress', {'aria-label': 'Progress'});
    #progressWords = element('span');
    #progress = element('div', {class: 'card progress', hidden: true}, this.#progressWords, this.#bar);
    #summary = element('div', {class: 'summary'});
    #deckPlace = element('div');
    #columns = [element('div'), element('div')];
    /** @type {?{stage: Stage, deck: Deck, tuning: Tuning}} */
    #parts = null;
    /** @type {?Job} */
    #shown = null;
    #app;
    #lifetime;

    /**
     * @param {App} app
     * @param {string} id
     * @param {AbortSignal} lifetime
     */
    constructor(app, id, lifetime) {
        this.#app = app;
        this.#lifetime = lifetime;
        this.element = element(
            'div',
            {class: 'job-view'},
            element('a', {class: 'back', href: '#/'}, icon('back'), 'All recordings'),
            element('div', {class: 'job-head'}, this.#heading, this.#actions),
            this.#trouble.element,
            this.#alert.element,
            this.#notices,
            this.#progress,
            this.#summary,
            this.#deckPlace,
            element('div', {class: 'columns'}, ...this.#columns),
        );
        poll(lifetime, () => this.#load(id));
    }

    /**
     * @param {string} id
     * @returns {Promise<?number>} the seconds until it should be done again, or null
     */
    async #load(id) {
        /** @type {Job | Error} */
        const job = await json(jobPath(id, this.#shown ? '?wait=1' : ''), {signal: this.#lifetime}).catch(
            error => error,
        );
        if (job instanceof Error) {
            this.#trouble.show(job);
            return job instanceof Problem && !job.mayPass ? null : 2;
        }
        this.#trouble.clear();
        this.#show(job);
        return isActive(job) ? 0 : null;
    }

    /** @param {Job} job */
    #show(job) {
        const before = this.#shown;
        this.#shown = job;
        document.title = `${isActive(job) ? `${Math.floor(100 * job.progress)}% · ` : ''}${titleOf(job)} · shellac`;
        fill(
            this.#heading,
            element('h1', {}, titleOf(job)),
            element('p', {class: 'muted'}, badgeOf(job), factsOf(job)),
        );
        fill(
            this.#notices,
            job.error && element('p', {class: 'alert', role: 'alert'}, job.error.message),
            ...job.warnings.map(({message}) => element('p', {class: 'warning'}, message)),
        );
        this.#progress.hidden = !isActive(job);
        this.#progressWords.textContent = progressOf(job);
        this.#bar.value = job.progress;
        if (!before && isActive(job))
            fill(
                this.#actions,
                button('Cancel', () => this.#alert.attempt(() => cancelJob(job))),
            );
        if (!this.#parts && job.input.frames) this.#makeDeck(job);
        else if (job.progress !== before?.progress) this.#parts?.deck.trace.reload(0);
        if (!isActive(job)) this.#showEnded(job);
    }

    /** @param {Job} job */
    #makeDeck(job) {
        const stage = new Stage(job);
        /** @type {Tuning} */
        const tuning = new Tuning(this.#app, stage, () => deck, this.#lifetime);
        const deck = new Deck(stage, tuning.selectionBar, this.#lifetime);
        this.#parts = {stage, deck, tuning};
        fill(this.#deckPlace, deck.element);
        fill(this.#columns[0], tuning.card);
        if (isActive(job)) stage.change('sounds', {job});
    }

    /** @param {Job} job */
    #showEnded(job) {
        const files = downloads(job, this.#lifetime),
            parts = this.#parts;
        fill(
            this.#actions,
            files.shortcut,
            iconButton('trash', 'Delete', () =>
                this.#alert.attempt(async () => {
                    if (await deleteJob(job)) location.hash = '#/';
                }),
            ),
        );
        parts?.stage.change('sounds', {job});
        if (parts && job.state === 'done' && job.summary) {
            if (!parts.deck.player.isPlaying) parts.deck.player.hear('restored');
            fill(this.#summary, figures(job, job.summary));
            fill(
                this.#columns[1],
                findingsCard(job.summary, time => parts.deck.jump(time)),
                parts.deck.repairs.card,
            );
        }
        this.#columns[0].append(files.card);
        this.#columns[1].append(curlCard(this.#app, job));
    }
}

/**
 * @param {App} app
 * @param {string} id
 * @param {AbortSignal} signal  aborts when the view is left
 * @returns {HTMLElement}
 */
export function jobView(app, id, signal) {
    return new JobView(app, id, signal).element;
}
