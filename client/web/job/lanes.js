// The lanes of the deck, which share one time axis: the ruler, and a spectrogram for each sound.

/** @import {Span} from '../lib/types.js' */
/** @import {Sound, Stage} from './stage.js' */
import {call, latestOnly} from '../lib/api.js';
import {element, fill} from '../lib/dom.js';
import {clamp, clock} from '../lib/format.js';
import {soundPath} from './stage.js';

/** The wait for a view that is being zoomed or dragged to come to rest. */
export const SETTLE_SECONDS = 0.12;
const MEL_CORNER_HZ = 700;
const TICK_SECONDS = [
    0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600,
];
const TIME_TICK_PIXELS = 70,
    FREQUENCY_TICK_PIXELS = 24;
const MOST_WIDTH = 2400,
    MOST_HEIGHT = 640,
    LEAST_PIXELS = 16;

/**
 * @param {string} side  'left' or 'bottom'
 * @param {number} share
 * @param {string} text
 * @returns {HTMLElement}
 */
function tick(side, share, text) {
    const label = element('span', {}, text);
    label.style.setProperty(side, `${100 * share}%`);
    return label;
}

/**
 * Calls `draw` when the element first has a size, and whenever that or the stretch in sight changes.
 * @param {Element} watched
 * @param {Stage} stage
 * @param {AbortSignal} signal
 * @param {() => void} draw
 */
export function keepDrawn(watched, stage, signal, draw) {
    const observer = new ResizeObserver(draw);
    observer.observe(watched);
    signal.addEventListener('abort', () => observer.disconnect());
    stage.addEventListener('sight', draw, {signal});
}

/**
 * @param {HTMLCanvasElement} canvas
 * @returns {CanvasRenderingContext2D} blank, with one pixel for each of the screen's
 */
export function freshContext(canvas) {
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    return /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
}

/**
 * @param {Stage} stage
 * @param {AbortSignal} signal
 * @returns {HTMLElement}
 */
export function ruler(stage, signal) {
    const ticks = element('div', {class: 'ruler', 'aria-hidden': 'true'});
    keepDrawn(ticks, stage, signal, () => {
        const least = (stage.sightSeconds * TIME_TICK_PIXELS) / Math.max(ticks.clientWidth, TIME_TICK_PIXELS);
        const step = TICK_SECONDS.find(seconds => seconds >= least) ?? 3600 * Math.ceil(least / 3600);
        const decimals = Math.max(0, -Math.floor(Math.log10(step))),
            labels = [];
        for (let index = Math.ceil(stage.sight.from / step); index * step < stage.sight.to - least / 2; index++)
            labels.push(tick('left', stage.shareOf(index * step), clock(index * step, decimals)));
        fill(ticks, ...labels);
    });
    return ticks;
}

/**
 * @param {number} topHz
 * @param {number} pixels
 * @returns {HTMLElement[]} round frequencies on the mel scale, as many as fit
 */
function frequencyTicks(topHz, pixels) {
    const labels = [],
        decade = 10 ** Math.floor(Math.log10(topHz));
    let above = 1 + (0.7 * FREQUENCY_TICK_PIXELS) / pixels;
    for (const hertz of [1, 0.1, 0.01].flatMap(scale => [5, 2, 1].map(digit => digit * scale * decade))) {
        const share = Math.log1p(hertz / MEL_CORNER_HZ) / Math.log1p(topHz / MEL_CORNER_HZ);
        if ((above - share) * pixels < FREQUENCY_TICK_PIXELS || share * pixels < FREQUENCY_TICK_PIXELS / 3) continue;
        above = share;
        labels.push(
            tick('bottom', share, hertz >= 1000 ? `${hertz / 1000} kHz` : `${Number(hertz.toPrecision(1))} Hz`),
        );
    }
    return labels;
}

/**
 * While a sharp picture is on its way, the widest and the latest that it has are stretched into place.
 * @param {Stage} stage
 * @param {Sound} sound
 * @param {(error: unknown) => void} fail
 * @param {AbortSignal} lifetime
 * @returns {HTMLElement}
 */
export function spectrogramLane(stage, sound, fail, lifetime) {
    const canvas = element('canvas', {role: 'img', 'aria-label': `Spectrogram: ${sound.label}`});
    const axis = element('div', {class: 'axis', 'aria-hidden': 'true'});
    /** @type {{span: Span, image: ImageBitmap}[]} */
    let pictures = [];
    const paint = () => {
        const context = freshContext(canvas),
            {width, height} = canvas;
        for (const {span, image} of pictures) {
            const left = stage.shareOf(span.from) * width,
                across = stage.shareOf(span.to) * width - left;
            context.clearRect(left, 0, across, height);
            context.drawImage(image, left, 0, across, height);
        }
    };
    /** @param {AbortSignal} signal */
    const load = async signal => {
        const span = stage.sight,
            width = clamp(canvas.width, LEAST_PIXELS, MOST_WIDTH);
        const path = soundPath(sound, 'spectrogram.png', span, {
            width,
            height: clamp(canvas.height, LEAST_PIXELS, MOST_HEIGHT),
        });
        const latest = {span, image: await createImageBitmap(await (await call(path, {signal})).blob())};
        const widest = pictures.slice(0, 1).filter(kept => kept.span.to - kept.span.from > span.to - span.from);
        pictures = [...widest, latest];
        canvas.ariaBusy = String(signal.aborted);
        paint();
    };
    const request = latestOnly(lifetime, signal => load(signal).catch(fail));
    keepDrawn(canvas, stage, lifetime, () => {
        fill(axis, ...frequencyTicks(stage.job.input.rate / 2, canvas.clientHeight));
        paint();
        canvas.ariaBusy = 'true';
        request(pictures.length ? SETTLE_SECONDS : 0);
    });
    return element(
        'div',
        {class: 'lane spectrogram', 'data-sound': sound.key},
        axis,
        element('div', {class: 'plot'}, canvas, element('span', {class: 'tag'}, sound.label)),
    );
}
