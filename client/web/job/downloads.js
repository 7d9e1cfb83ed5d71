// Every file of a job, and the curl line that would make the job again.
//
// A link cannot carry a token, so these are signed by the daemon, and renewed before they expire.

/** @import {App} from '../app.js' */
/** @import {Job} from '../lib/types.js' */
import {jobPath, json, poll, relative} from '../lib/api.js';
import {Alert, card, element, icon, iconButton} from '../lib/dom.js';
import {size} from '../lib/format.js';
import {settingsOf} from '../lib/settings.js';

const LINK_SECONDS = 3600,
    RENEW_SECONDS = 600,
    RETRY_SECONDS = 5;

/** Each with its link's name, and for those that are not audio, its format. */
const FILES = [
    ['result', 'Restored'],
    ['access', 'Listening copy'],
    ['residual', 'Removed'],
    ['original', 'Original'],
    ['uncertainty', 'Uncertainty'],
    ['report', 'Report', 'JSON'],
    ['premis', 'Provenance', 'PREMIS'],
    ['clicks_csv', 'Repairs', 'CSV'],
    ['clicks_txt', 'Repairs', 'Audacity labels'],
    ['trace_csv', 'Trace', 'CSV'],
    ['alpha_density', 'Posterior of α', 'CSV'],
];

/**
 * @param {string} word
 * @returns {string} as a shell reads it back unchanged
 */
function quoted(word) {
    return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * @param {App} app
 * @param {Job} job
 * @returns {string}
 */
function curlLine(app, job) {
    const name = job.name || 'recording';
    const file = /^\w[\w. -]*\w$/.test(name) ? name : `"${name.replace(/["\\]/g, '\\$&')}"`;
    return [
        `curl -F ${quoted(`file=@${file}`)}`,
        ...Object.entries(settingsOf(app.catalogue, job)).map(
            ([key, value]) =>
                `${/^[\w.:-][\w.,:-]*$/.test(value) ? '-F' : '--form-string'} ${quoted(`${key}=${value}`)}`,
        ),
        ...(app.user.open ? [] : ['-H "Authorization: Bearer $SHELLAC_TOKEN"']),
        quoted(new URL('v1/jobs', location.href).href),
    ].join(' \\\n  ');
}

/**
 * @param {App} app
 * @param {Job} job
 * @returns {HTMLElement}
 */
export function curlCard(app, job) {
    const line = element('code', {}, curlLine(app, job)),
        said = element('small', {role: 'status'});
    const copy = async () => {
        getSelection()?.selectAllChildren(line);
        await navigator.clipboard?.writeText(line.textContent ?? ''); // absent on plain HTTP
        said.textContent = navigator.clipboard ? 'Copied.' : 'Selected: now copy it.';
    };
    return card(
        'The same job by curl',
        element('div', {class: 'command'}, element('pre', {}, line), iconButton('copy', 'Copy', copy)),
        said,
    );
}

/**
 * @param {Job} job  one that has ended
 * @param {AbortSignal} signal
 * @returns {{card: HTMLElement, shortcut: HTMLElement}} all the files, and a button for the result
 */
export function downloads(job, signal) {
    const alert = new Alert(),
        isDone = job.state === 'done';
    const shortcut = element(
        'a',
        {class: 'button primary', download: true, hidden: !isDone},
        icon('download'),
        'Download',
    );
    const items = FILES.filter(([name, , format]) => (isDone ? format || job.files?.[name] : name === 'original')).map(
        ([name, label, format]) => {
            const file = job.files?.[name],
                remark = file ? `${file.extension.toUpperCase()}, ${size(file.bytes)}` : format;
            return {
                name,
                link: element(
                    'a',
                    {download: true},
                    icon('download'),
                    element('span', {}, label, element('small', {}, remark)),
                ),
            };
        },
    );
    poll(signal, async () => {
        const answer = await json(jobPath(job.id, `/links?expires_in=${LINK_SECONDS}`), {method: 'POST', signal}).catch(
            error => alert.show(error),
        );
        if (!answer) return RETRY_SECONDS;
        alert.clear();
        for (const {name, link} of [...items, {name: 'result', link: shortcut}])
            link.href = relative(answer.links[name] ?? '');
        return RENEW_SECONDS;
    });
    return {
        shortcut,
        card: card(
            'Downloads',
            alert.element,
            element('ul', {class: 'files'}, ...items.map(({link}) => element('li', {}, link))),
        ),
    };
}
