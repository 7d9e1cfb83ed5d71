// The first view: new recordings, and the jobs, a page at a time. One request keeps a whole page up to date.

/** @import {App} from '../app.js' */
/** @import {Job} from '../lib/types.js' */
import {json, latestOnly, poll, relative, withQuery} from '../lib/api.js';
import {Alert, button, element, switcher} from '../lib/dom.js';
import {isActive, needsAnEar} from '../lib/jobs.js';
import {dropZone} from './drop.js';
import {jobRow, keepRows, uploadList} from './rows.js';

const PAGE_JOBS = 50,
    BUSY_SECONDS = 0.7,
    IDLE_SECONDS = 4,
    TYPING_SECONDS = 0.2;

const FILTERS = [
    {value: 'all', label: 'All', query: {}, none: 'Nothing yet. Your recordings will appear here.'},
    {value: 'active', label: 'In progress', query: {state: 'queued,running'}, none: 'Nothing is in progress.'},
    {value: 'ear', label: 'Needs an ear', query: {sort: 'review'}, none: 'Nothing needs an ear.'},
    {value: 'failed', label: 'Failed', query: {state: 'failed'}, none: 'Nothing has failed.'},
];

/** Where the person was in the list. The app keeps it, so that they come back to the same page. */
export class Place {
    filter = FILTERS[0];
    search = '';
    /** @type {string[]} the addresses of the pages after the first, up to the one that is shown */
    pages = [];

    /**
     * @param {AbortSignal} signal
     * @returns {Promise<{jobs: Job[], next: ?string}>}
     */
    async load(signal) {
        /** @type {(key: string) => string} */
        const searching = key => withQuery('v1/jobs', {...this.filter.query, limit: PAGE_JOBS, [key]: this.search});
        let page = await json(this.pages.at(-1) ?? searching('name'), {signal});
        if (!page.jobs.length && this.search && !this.pages.length)
            page = await json(searching('external_id'), {signal});
        if (this.filter.value !== 'ear') return page;
        const jobs = page.jobs.filter(needsAnEar);
        return {jobs, next: jobs.length < page.jobs.length ? null : page.next};
    }
}

class JobList {
    #place;
    #alert = new Alert();
    #trouble = new Alert();
    #list = element('ul', {class: 'rows'});
    #none = element('p', {class: 'none', hidden: true});
    #earlier = button('Previous', () => this.#turnTo(this.#place.pages.slice(0, -1)));
    #later = button('Next', () => this.#turnTo([...this.#place.pages, this.#next]));
    #pager = element('div', {class: 'toolbar pager', hidden: true}, this.#earlier, this.#later);
    #next = '';
    #show;

    /**
     * @param {App} app
     * @param {AbortSignal} lifetime
     */
    constructor(app, lifetime) {
        const place = (this.#place = app.place);
        /** @type {(action: () => Promise<unknown>) => unknown} */
        const act = action => this.#alert.attempt(action).then(() => this.refresh(0));
        this.#show = keepRows(
            this.#list,
            job => job.id,
            (/** @type {Job} */ job) => jobRow(job, act, app.user.admin),
        );
        this.refresh = latestOnly(lifetime, signal => poll(signal, () => this.#load(signal)));
        const search = element('input', {
            type: 'search',
            value: place.search,
            placeholder: 'Search by name',
            'aria-label': 'Search',
            input: () => {
                place.search = search.value.trim();
                this.#turnTo([], TYPING_SECONDS);
            },
        });
        const filters = switcher('Show', FILTERS, place.filter.value, value => {
            place.filter = FILTERS.find(filter => filter.value === value) ?? FILTERS[0];
            this.#turnTo([]);
        });
        this.element = element(
            'section',
            {class: 'card flush', 'aria-label': 'Recordings'},
            element('div', {class: 'toolbar'}, element('h2', {}, 'Recordings'), filters, search),
            this.#trouble.element,
            this.#alert.element,
            this.#list,
            this.#none,
            this.#pager,
        );
        this.refresh(0);
    }

    /**
     * @param {string[]} pages
     * @param {number} [delaySeconds]
     */
    #turnTo(pages, delaySeconds = 0) {
        if (pages.length || this.#place.pages.length) this.element.scrollIntoView();
        this.#place.pages = pages;
        this.refresh(delaySeconds);
    }

    /**
     * @param {AbortSignal} signal
     * @returns {Promise<number>} the seconds until it should be done again
     */
    async #load(signal) {
        const page = await this.#place.load(signal).catch(error => this.#trouble.show(error));
        if (!page) return IDLE_SECONDS;
        const {search, filter, pages} = this.#place;
        this.#trouble.clear();
        this.#show(page.jobs);
        this.#next = page.next ? relative(page.next) : '';
        this.#none.hidden = page.jobs.length > 0;
        this.#none.textContent = search ? `Nothing matches “${search}”.` : filter.none;
        this.#earlier.disabled = !pages.length;
        this.#later.disabled = !page.next;
        this.#pager.hidden = !pages.length && !page.next;
        return page.jobs.some(isActive) ? BUSY_SECONDS : IDLE_SECONDS;
    }
}

/**
 * @param {App} app
 * @param {AbortSignal} signal  aborts when the view is left
 * @returns {HTMLElement}
 */
export function listView(app, signal) {
    document.title = 'shellac';
    const list = new JobList(app, signal);
    app.uploads.addEventListener(
        'job',
        event => {
            const {job, isAlone} = /** @type {CustomEvent<{job: Job, isAlone: boolean}>} */ (event).detail;
            if (isAlone && !app.uploads.items.length) location.hash = `#/jobs/${job.id}`;
            else list.refresh(0);
        },
        {signal},
    );
    return element(
        'div',
        {class: 'list-view'},
        dropZone(app.catalogue, app.uploads),
        uploadList(app.uploads, signal),
        list.element,
    );
}
