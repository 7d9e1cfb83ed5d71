// Making elements. Text only ever becomes text nodes, so no name or message can become markup.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @param {Element} parent
 * @param {...Child} children  null, undefined, false and '' are left out
 */
export function fill(parent, ...children) {
    parent.replaceChildren(...children.flatMap(child => (child ? [child] : [])));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} [attributes]
 *     a function listens for the event of that name
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes = {}, ...children) {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
        if (typeof value === 'function') made.addEventListener(name, value);
        else if (value !== false && value !== undefined) made.setAttribute(name, value === true ? '' : String(value));
    }
    fill(made, ...children);
    return made;
}

const ICONS = {
    back: 'M15 5l-7 7 7 7',
    close: 'M6 6l12 12M18 6L6 18',
    copy: 'M9 9h11v11H9zM5 15H4V4h11v1',
    download: 'M12 4v11M7 11l5 5 5-5M5 20h14',
    fit: 'M4 6v12M20 6v12M8 12h8M10 9l-3 3 3 3M14 9l3 3-3 3',
    loop: 'M4 12V8h15l-3-3M20 12v4H5l3 3',
    minus: 'M6 12h12',
    pause: 'M7 5h3v14H7zM14 5h3v14h-3z',
    play: 'M8 5l11 7-11 7z',
    plus: 'M6 12h12M12 6v12',
    theme: 'M12 4a8 8 0 1 0 8 9 6.5 6.5 0 0 1-8-9z',
    trash: 'M5 7h14M10 4h4M7 7l1 13h8l1-13',
};

/**
 * @param {keyof ICONS} name
 * @returns {SVGElement}
 */
export function icon(name) {
    const [svg, path] = ['svg', 'path'].map(tag => document.createElementNS('http://www.w3.org/2000/svg', tag));
    svg.setAttribute('viewBox', '0 0 24 24');
    svg.setAttribute('class', `icon icon-${name}`);
    svg.setAttribute('aria-hidden', 'true');
    path.setAttribute('d', ICONS[name]);
    svg.append(path);
    return svg;
}

/**
 * @param {string} label
 * @param {() => unknown} click
 * @param {string} [kind]  its classes
 * @returns {HTMLButtonElement}
 */
export function button(label, click, kind) {
    return element('button', {type: 'button', class: kind, click}, label);
}

/**
 * @param {keyof ICONS} name
 * @param {string} label
 * @param {() => unknown} click
 * @returns {HTMLButtonElement}
 */
export function iconButton(name, label, click) {
    return element('button', {type: 'button', class: 'bare', 'aria-label': label, title: label, click}, icon(name));
}

/**
 * @param {string} title
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function card(title, ...children) {
    return element('section', {class: 'card', 'aria-label': title}, element('h2', {}, title), ...children);
}

/**
 * A row of radio buttons that looks like one switch.
 * @param {string} label
 * @param {{value: string, label: string, key?: string}[]} choices
 * @param {string} chosen
 * @param {(value: string) => unknown} choose
 * @returns {HTMLElement}
 */
export function switcher(label, choices, chosen, choose) {
    return element(
        'div',
        {class: 'switcher', role: 'radiogroup', 'aria-label': label},
        ...choices.map(choice =>
            element(
                'label',
                {},
                element('input', {
                    type: 'radio',
                    name: label,
                    value: choice.value,
                    checked: choice.value === chosen,
                    'aria-keyshortcuts': choice.key,
                    change: () => choose(choice.value),
                }),
                choice.label,
                choice.key && element('kbd', {'aria-hidden': 'true'}, choice.key),
            ),
        ),
    );
}

/**
 * Asks before something that cannot be undone.
 * @param {string} question
 * @param {string} verb
 * @returns {Promise<boolean>}
 */
export function confirmed(question, verb) {
    return new Promise(resolve => {
        const dialog = element(
            'dialog',
            {'aria-label': verb},
            element('p', {}, question),
            element(
                'form',
                {method: 'dialog', class: 'actions'},
                element('button', {}, 'Keep it'),
                element('button', {class: 'danger', value: verb}, verb),
            ),
        );
        dialog.addEventListener('close', () => {
            dialog.remove();
            resolve(dialog.returnValue === verb);
        });
        document.body.append(dialog);
        dialog.showModal();
    });
}

/** The place where a part of the page shows what went wrong, in the server's own words. */
export class Alert {
    element = element('p', {class: 'alert', role: 'alert'});

    /** @param {unknown} error */
    show(error) {
        if (error instanceof Error && error.name !== 'AbortError' && error.message !== this.element.textContent)
            this.element.textContent = error.message;
    }

    clear() {
        this.element.textContent = '';
    }

    /** @param {() => Promise<unknown>} work */
    async attempt(work) {
        this.clear();
        await work().catch(error => this.show(error));
    }
}
