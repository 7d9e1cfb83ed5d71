// The view for a daemon that has users, until it has been given a token that it knows.

import {session} from './lib/api.js';
import {Alert, element} from './lib/dom.js';

/**
 * @param {?Error} refusal  of the last token
 * @param {() => void} tryAgain
 * @returns {HTMLElement}
 */
export function signInView(refusal, tryAgain) {
    document.title = 'Sign in · shellac';
    const alert = new Alert();
    alert.show(refusal);
    const token = element('input', {
        id: 'token',
        type: 'password',
        required: true,
        autocomplete: 'current-password',
        pattern: '\\s*[!-~]+\\s*',
    });
    const lasting = element('input', {type: 'checkbox'});
    /** @param {Event} event */
    const submit = event => {
        event.preventDefault();
        session.keep(token.value.trim(), lasting.checked);
        tryAgain();
    };
    return element(
        'form',
        {class: 'card sign-in', submit},
        element('h1', {}, 'Sign in'),
        element(
            'p',
            {class: 'muted'},
            'Whoever runs this server can make you a token with ',
            element('code', {}, 'shellacd user add NAME'),
            '.',
        ),
        element('div', {class: 'field'}, element('label', {for: 'token'}, 'Token'), token),
        element('label', {class: 'check'}, lasting, 'Stay signed in on this device'),
        alert.element,
        element('button', {class: 'primary'}, 'Sign in'),
    );
}
