// The rows of the two lists. A row is made once and then updated, so that focus stays where it is.

/** @import {Job} from '../lib/types.js' */
/** @import {Upload, Uploads} from './uploads.js' */
import {button, element, fill, iconButton} from '../lib/dom.js';
import {clock, counted, signed, size, when} from '../lib/format.js';
import {badgeOf, cancelJob, deleteJob, isActive, needsAnEar, progressOf, titleOf} from '../lib/jobs.js';

const MOST_REFUSALS_SHOWN = 50;

/**
 * @template Item
 * @typedef {{element: HTMLElement, update: (item: Item) => void}} Row
 */

/**
 * @template Item
 * @param {HTMLElement} list
 * @param {(item: Item) => unknown} keyOf
 * @param {(item: Item) => Row<Item>} makeRow
 * @returns {(items: Item[]) => void} makes the list show these
 */
export function keepRows(list, keyOf, makeRow) {
    /** @type {Map<unknown, Row<Item>>} */
    const rows = new Map();
    return items => {
        const keys = new Set(items.map(keyOf));
        for (const [key, row] of rows) {
            if (!keys.has(key) && rows.delete(key)) row.element.remove();
        }
        items.forEach((item, index) => {
            const row = rows.get(keyOf(item)) ?? makeRow(item);
            rows.set(keyOf(item), row);
            row.update(item);
            if (list.children[index] !== row.element) list.insertBefore(row.element, list.children[index] ?? null);
        });
    };
}

/**
 * @param {Job} job
 * @returns {string}
 */
function findingsOf(job) {
    const {summary, input} = job;
    if (isActive(job)) return [progressOf(job), ...job.warnings.map(({message}) => message)].join(' · ');
    if (job.state !== 'done' || !summary) return job.error?.message ?? '';
    return [
        input.frames && clock(input.frames / input.rate),
        summary.untouched && 'nothing to mend',
        summary.clicks && `${counted(summary.clicks, 'click')} mended`,
        summary.noise_dbfs !== null && `noise ${signed(summary.noise_dbfs)} dBFS`,
        summary.alpha !== null && `α\u00a0${summary.alpha.toFixed(2)}`,
        job.warnings.length && counted(job.warnings.length, 'warning'),
        needsAnEar(job) && summary.review?.reasons[0]?.message,
    ]
        .filter(Boolean)
        .join(' · ');
}

/**
 * @param {Job} job
 * @param {(action: () => Promise<unknown>) => void} act  runs an action, and then refreshes the list
 * @param {boolean} showsOwner
 * @returns {Row<Job>}
 */
export function jobRow(job, act, showsOwner) {
    const name = titleOf(job),
        findings = element('small'),
        badge = element('span');
    const bar = element('progress', {'aria-label': `Progress of ${name}`});
    const cancel = iconButton('close', `Cancel ${name}`, () => act(() => cancelJob(job)));
    const remove = iconButton('trash', `Delete ${name}`, () => act(() => deleteJob(job)));
    return {
        element: element(
            'li',
            {class: 'row'},
            element('div', {}, element('a', {href: `#/jobs/${encodeURIComponent(job.id)}`}, name), findings, bar),
            element('small', {class: 'when'}, showsOwner && job.owner && `${job.owner} · `, when(job.created)),
            badge,
            element('span', {class: 'tools'}, cancel, remove),
        ),
        update(latest) {
            findings.textContent = findingsOf(latest);
            fill(badge, badgeOf(latest));
            bar.value = latest.progress;
            bar.hidden = cancel.hidden = !isActive(latest);
            remove.hidden = isActive(latest);
        },
    };
}

/**
 * @param {Upload} upload
 * @param {Uploads} uploads
 * @returns {Row<Upload>}
 */
function uploadRow(upload, uploads) {
    const {file} = upload,
        isRefused = upload.state === 'refused';
    const status = element('small', isRefused ? {role: 'alert', class: 'refusal'} : {});
    const bar = element('progress', {'aria-label': `Upload of ${file.name}`, max: file.size || 1, hidden: isRefused});
    return {
        element: element(
            'li',
            {class: 'row'},
            element('div', {}, element('strong', {}, file.name), status, bar),
            element('span', {class: `badge ${isRefused ? 'failed' : 'running'}`}, isRefused ? 'Refused' : 'Uploading'),
            element(
                'span',
                {class: 'tools'},
                iconButton('close', `${isRefused ? 'Dismiss' : 'Stop'} ${file.name}`, () => uploads.remove([upload])),
            ),
        ),
        update() {
            const words = upload.message || `${size(upload.sentBytes)} of ${size(file.size)}`;
            if (status.textContent !== words) status.textContent = words;
            bar.value = upload.sentBytes;
        },
    };
}

/**
 * Those that wait are only counted, since there may be thousands.
 * @param {Uploads} uploads
 * @param {AbortSignal} signal
 * @returns {HTMLElement}
 */
export function uploadList(uploads, signal) {
    const lists = [element('ul', {class: 'rows'}), element('ul', {class: 'rows'})];
    const [showSending, showRefused] = lists.map(list =>
        keepRows(
            list,
            upload => upload,
            (/** @type {Upload} */ upload) => uploadRow(upload, uploads),
        ),
    );
    const count = element('span', {class: 'muted'});
    const clear = button('Clear all', () => uploads.remove(uploads.items));
    const section = element(
        'section',
        {class: 'card flush', 'aria-label': 'Uploads'},
        element('div', {class: 'toolbar'}, element('h2', {}, 'Uploads'), count, clear),
        ...lists,
    );
    const draw = () => {
        const waiting = uploads.inState('waiting').length,
            refused = uploads.inState('refused');
        showSending(uploads.inState('sending'));
        showRefused(refused.slice(0, MOST_REFUSALS_SHOWN));
        count.textContent = [waiting && `${waiting} waiting`, refused.length && `${refused.length} refused`]
            .filter(Boolean)
            .join(', ');
        clear.textContent = refused.length < uploads.items.length ? 'Stop all' : 'Dismiss all';
        section.hidden = !uploads.items.length;
    };
    uploads.addEventListener('change', draw, {signal});
    draw();
    return section;
}
