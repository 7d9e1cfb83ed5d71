// What the list and the job view both say about a job, and do to it.

/** @import {Job} from './types.js' */
import {call, jobPath} from './api.js';
import {confirmed, element} from './dom.js';
import {clock} from './format.js';

const NEEDS_AN_EAR = 0.5;

/**
 * @param {Job} job
 * @returns {boolean}
 */
export function isActive(job) {
    return job.state === 'queued' || job.state === 'running';
}

/**
 * @param {Job} job
 * @returns {boolean}
 */
export function needsAnEar(job) {
    return (job.summary?.review?.score ?? 0) >= NEEDS_AN_EAR;
}

/**
 * @param {Job} job
 * @returns {string}
 */
export function titleOf(job) {
    return job.name || `Job ${job.id}`;
}

/**
 * @param {Job} job
 * @returns {string}
 */
export function progressOf(job) {
    const left = job.eta_seconds === null ? '' : ` · ${clock(Math.ceil(job.eta_seconds))} left`;
    if (job.state === 'running') return `${Math.floor(100 * job.progress)}%${left}`;
    return `${job.queue_position ? `Number ${job.queue_position} in the queue` : 'In the queue'}${left}`;
}

/**
 * @param {Job} job
 * @returns {HTMLElement}
 */
export function badgeOf(job) {
    const words = {queued: 'Queued', running: 'Restoring', done: 'Restored', failed: 'Failed', cancelled: 'Cancelled'};
    if (needsAnEar(job)) return element('span', {class: 'badge ear'}, 'Needs an ear');
    return element('span', {class: `badge ${job.state}`}, job.summary?.untouched ? 'Untouched' : words[job.state]);
}

/** @param {Job} job */
export async function cancelJob(job) {
    await call(jobPath(job.id, '/cancel'), {method: 'POST'});
}

/**
 * @param {Job} job
 * @returns {Promise<boolean>} false if the user thought better of it
 */
export async function deleteJob(job) {
    if (!(await confirmed(`Delete “${titleOf(job)}” and all its files from the server?`, 'Delete'))) return false;
    await call(jobPath(job.id), {method: 'DELETE'});
    return true;
}
