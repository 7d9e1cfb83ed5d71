// The form for a job's options. Every field, range, default and line of help comes from v1/restorers.

/** @import {Catalogue, Job, Option, Settings} from './types.js' */
import {element, fill} from './dom.js';

/** Shown at once, under friendlier names. The rest are folded away under their keys. */
const PROMINENT = new Map([
    ['quality', 'Quality'],
    ['max_reduction_db', 'Lower hiss by at most'],
    ['channels', 'Channels'],
]);
const EXAMPLES = new Map([
    ['span', '0:00-0:02'],
    ['spans', '1:05-1:07, 2:10-2:12'],
]);

/**
 * @param {Option} option
 * @param {string} quality
 * @returns {string} '' where it has none
 */
function defaultOf(option, quality) {
    return String(option.default_by_quality?.[quality] ?? option.default ?? '');
}

/**
 * @param {Catalogue} catalogue
 * @param {Job} job
 * @returns {Settings} the job's options that are not defaults, less its name
 */
export function settingsOf(catalogue, job) {
    const options = [catalogue, ...catalogue.restorers].flatMap(holder => holder.options);
    return Object.fromEntries(
        options.flatMap(option => {
            const value = String(job.options[option.key] ?? '');
            const isUsual = !value || value === defaultOf(option, String(job.options.quality));
            return isUsual || option.key === 'name' ? [] : [[option.key, value]];
        }),
    );
}

/**
 * @param {Settings} settings
 * @param {RegExp} keys
 * @returns {Settings}
 */
export function without(settings, keys) {
    return Object.fromEntries(Object.entries(settings).filter(([key]) => !keys.test(key)));
}

/**
 * @param {string} id
 * @param {string[][]} choices  each a value and its label
 * @param {string} chosen
 * @returns {HTMLSelectElement}
 */
function menu(id, choices, chosen) {
    return element(
        'select',
        {id},
        ...choices.map(([value, label]) => element('option', {value, selected: value === chosen}, label)),
    );
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} help
 * @returns {HTMLElement}
 */
function field(label, control, help) {
    control.setAttribute('aria-describedby', `${control.id}-help`);
    return element(
        'div',
        {class: 'field'},
        element('label', {for: control.id}, label),
        control,
        element('small', {id: `${control.id}-help`}, help),
    );
}

export class SettingsForm {
    element = element('div', {class: 'settings'});
    #prominent = element('div', {class: 'fields'});
    #methods = element('div', {class: 'fields'});
    #others = element('div', {class: 'fields'});
    #methodsFold = element('details', {}, element('summary', {}, 'Options of the method'), this.#methods);
    #catalogue;
    #hidden;
    #values;
    #changed;

    /**
     * @param {Catalogue} catalogue
     * @param {Settings} values
     * @param {RegExp} hidden  the keys that have no field
     * @param {() => void} changed
     */
    constructor(catalogue, values, hidden, changed) {
        this.#catalogue = catalogue;
        this.#values = {...values};
        this.#hidden = hidden;
        this.#changed = changed;
        fill(
            this.element,
            this.#prominent,
            this.#methodsFold,
            element('details', {}, element('summary', {}, 'Format, listening copy and more'), this.#others),
        );
        this.#draw();
    }

    /** @returns {Settings} */
    get values() {
        return {...this.#values};
    }

    /**
     * @param {string} key
     * @param {string} value  '' for the default
     */
    set(key, value) {
        this.#store(key, value);
        this.#draw();
    }

    /**
     * @param {string} key
     * @param {string} value
     */
    #store(key, value) {
        if (value) this.#values[key] = value;
        else delete this.#values[key];
        this.#changed();
    }

    /** @returns {string[]} */
    #chain() {
        return (this.#values.restorer ?? 'auto').split(',');
    }

    /** @param {string[]} chain */
    #setChain(chain) {
        for (const restorer of this.#catalogue.restorers.filter(({name}) => !chain.includes(name)))
            restorer.options.forEach(({key}) => delete this.#values[key]);
        this.set('restorer', chain.includes('auto') ? '' : chain.filter(Boolean).join(','));
    }

    /** @returns {HTMLElement[]} a menu for each stage of the chain, and one to add another */
    #chainFields() {
        const chain = this.#chain(),
            {restorers} = this.#catalogue;
        return (chain[0] === 'auto' ? chain : [...chain, '']).map((chosen, stage) => {
            const names = restorers
                .map(({name}) => name)
                .filter(name => name === chosen || !(chain.includes(name) || (stage && name === 'auto')));
            const choices = [...(stage ? [['', 'nothing more']] : []), ...names.map(name => [name, name])];
            const control = menu(`stage-${stage}`, choices, chosen);
            control.addEventListener('change', () =>
                this.#setChain([...chain.slice(0, stage), control.value, ...chain.slice(stage + 1)]),
            );
            const help =
                restorers.find(({name}) => name === chosen)?.help ?? 'Another method, run on what the last leaves';
            return field(stage ? 'Then' : 'Method', control, help);
        });
    }

    /**
     * @param {Option} option
     * @returns {HTMLElement}
     */
    #optionField(option) {
        const {key, unit} = option,
            id = `option-${key}`,
            value = this.#values[key] ?? '';
        const usual = defaultOf(option, this.#values.quality ?? 'standard');
        const choices = option.type === 'flag' ? ['false', 'true'] : option.choices;
        const isNumber = option.type === 'integer' || option.type === 'number';
        const control = choices
            ? menu(
                  id,
                  [['', usual || 'default'], ...choices.filter(each => each !== usual).map(each => [each, each])],
                  value,
              )
            : element('input', {id, value, autocomplete: 'off', placeholder: usual || (isNumber ? 'auto' : '')});
        control.addEventListener('input', () =>
            key === 'quality' ? this.set(key, control.value) : this.#store(key, control.value.trim()),
        );
        const range = isNumber && Number(option.max) < 1e9 ? ` (${option.min} to ${option.max})` : '';
        const example = EXAMPLES.has(option.type) ? `. For example ${EXAMPLES.get(option.type)}` : '';
        return field(`${PROMINENT.get(key) ?? key}${unit ? ` (${unit})` : ''}`, control, option.help + range + example);
    }

    #draw() {
        const focused = this.element.contains(document.activeElement) && document.activeElement?.id;
        const common = this.#catalogue.options.filter(({key}) => key !== 'restorer' && !this.#hidden.test(key));
        const own = this.#catalogue.restorers.flatMap(({name, options}) =>
            options.filter(({key}) => this.#chain().includes(name) || key in this.#values),
        );
        /** @type {(options: Option[]) => HTMLElement[]} */
        const fields = options => options.map(option => this.#optionField(option));
        fill(this.#prominent, ...this.#chainFields(), ...fields(common.filter(({key}) => PROMINENT.has(key))));
        fill(this.#methods, ...fields(own));
        fill(this.#others, ...fields(common.filter(({key}) => !PROMINENT.has(key))));
        this.#methodsFold.hidden = !own.length;
        if (focused) document.getElementById(focused)?.focus();
    }
}
