// The page's start: who is signed in, light or dark, and which view the address asks for.

/** @import {Catalogue, User} from './lib/types.js' */
import {jobView} from './job/view.js';
import {Problem, json, session, sleep} from './lib/api.js';
import {Alert, button, element, fill, iconButton} from './lib/dom.js';
import {acceptDrops} from './list/drop.js';
import {Uploads} from './list/uploads.js';
import {Place, listView} from './list/view.js';
import {signInView} from './sign-in.js';

/** @typedef {{user: User, catalogue: Catalogue, uploads: Uploads, place: Place}} App  what outlives a view */

const THEME_KEY = 'shellac.theme';
const main = /** @type {HTMLElement} */ (document.getElementById('view'));
const account = /** @type {HTMLElement} */ (document.getElementById('account'));
const systemDark = matchMedia('(prefers-color-scheme: dark)');

/** @type {?App} null until the daemon has let us in */
let app = null;
let leaving = new AbortController();

/** @param {(signal: AbortSignal) => HTMLElement} makeView  its signal aborts when it is left */
function show(makeView) {
    leaving.abort();
    leaving = new AbortController();
    fill(main, makeView(leaving.signal));
    /** @type {HTMLElement} */ (main.querySelector('#token') ?? main).focus({preventScroll: true});
    scrollTo(0, 0);
}

function route() {
    const entered = app,
        id = location.hash.match(/^#\/jobs\/([\w-]+)$/)?.[1];
    if (entered) show(signal => (id ? jobView(entered, id, signal) : listView(entered, signal)));
}

function applyTheme() {
    document.documentElement.dataset.theme = localStorage.getItem(THEME_KEY) ?? (systemDark.matches ? 'dark' : 'light');
}

/** Going back to what the system has is going back to following it. */
function flipTheme() {
    const wantsDark = document.documentElement.dataset.theme !== 'dark';
    if (wantsDark === systemDark.matches) localStorage.removeItem(THEME_KEY);
    else localStorage.setItem(THEME_KEY, wantsDark ? 'dark' : 'light');
    applyTheme();
}

function drawAccount() {
    const isSignedIn = app && !app.user.open;
    fill(
        account,
        element('a', {href: 'v1/openapi.json'}, 'API'),
        isSignedIn && element('span', {}, app?.user.name),
        isSignedIn && button('Sign out', () => signOut(null)),
        iconButton('theme', 'Switch light and dark', flipTheme),
    );
}

/** @param {?Error} refusal */
function signOut(refusal) {
    app?.uploads.remove(app.uploads.items);
    app = null;
    const hadToken = session.token() !== null;
    show(() => signInView(hadToken ? refusal : null, enter));
    session.keep(null);
    drawAccount();
}

async function enter() {
    try {
        const [user, catalogue] = await Promise.all([json('v1/me'), json('v1/restorers')]);
        app = {user, catalogue, uploads: new Uploads(), place: new Place()};
    } catch (error) {
        if (error instanceof Problem && error.status === 401) return signOut(error);
        const alert = new Alert();
        alert.show(error);
        show(() => alert.element);
        return sleep(error instanceof Problem ? error.retrySeconds : 2).then(() => void enter());
    }
    drawAccount();
    route();
}

session.onRefused = problem => app && signOut(problem);
acceptDrops(files => {
    if (app) location.hash = '#/';
    app?.uploads.add(files);
});
addEventListener('hashchange', route);
addEventListener('beforeunload', event => app?.uploads.inState('sending').length && event.preventDefault());
systemDark.addEventListener('change', applyTheme);
applyTheme();
drawAccount();
enter();
