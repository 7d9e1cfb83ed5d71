// Numbers and times as people read and write them.

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 * @returns {number}
 */
export function clamp(value, least, most) {
    return Math.max(least, Math.min(most, value));
}

/**
 * @param {number} seconds
 * @param {number} [decimals]
 * @returns {string} M:SS.S or H:MM:SS.S
 */
export function clock(seconds, decimals = 0) {
    const rounded = Number(seconds.toFixed(decimals)),
        minutes = Math.floor(rounded / 60);
    const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, '0');
    if (minutes < 60) return `${minutes}:${rest}`;
    return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

/**
 * @param {string} text  seconds, M:SS.S or H:MM:SS.S
 * @returns {number} seconds, or NaN
 */
export function parseClock(text) {
    const parts = text.trim().replace(',', '.').split(':');
    return parts.reduce((sum, part) => sum * 60 + (part ? Number(part) : NaN), 0);
}

/**
 * @param {number} bytes
 * @returns {string}
 */
export function size(bytes) {
    const power = clamp(Math.floor(Math.log10(bytes) / 3), 1, 3),
        amount = bytes / 1000 ** power;
    return `${amount.toFixed(amount < 10 ? 1 : 0)} ${' kMG'[power]}B`;
}

/**
 * @param {number} value
 * @returns {string} whole, with a true minus sign
 */
export function signed(value) {
    return String(Math.round(value)).replace('-', '−');
}

/**
 * @param {number} amount
 * @param {string} noun
 * @returns {string}
 */
export function counted(amount, noun) {
    return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

/**
 * @param {string} timestamp  RFC 3339
 * @returns {string} the time of day, or for another day the date
 */
export function when(timestamp) {
    const date = new Date(timestamp),
        isToday = date.toDateString() === new Date().toDateString();
    return date.toLocaleString(undefined, isToday ? {timeStyle: 'short'} : {dateStyle: 'medium'});
}
