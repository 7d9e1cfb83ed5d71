// The lanes of α with its band and of the noise level, drawn by Chart.js from the trace, thinned to what can be seen.

/** @import {Chart as LineChart, ChartDataset} from 'chart.js' */
/** @import {TraceRow} from '../lib/types.js' */
/** @import {Stage} from './stage.js' */
import {jobPath, json, latestOnly, withQuery} from '../lib/api.js';
import {element} from '../lib/dom.js';
import {signed} from '../lib/format.js';
import {SETTLE_SECONDS} from './lanes.js';
import {spanQuery} from './stage.js';

/**
 * @typedef {object} Quantity
 * @property {string} label
 * @property {string} mean  this and the next two name columns of the trace
 * @property {string} low
 * @property {string} high
 * @property {string[]} colours  of the channels
 * @property {number[]} range  that the axis covers at least
 * @property {(value: number) => string} text
 */

/** @type {Quantity[]} */
const QUANTITIES = [
    {
        label: 'α, with its 95% band',
        mean: 'alpha',
        low: 'alpha_low',
        high: 'alpha_high',
        colours: ['#f6b350', '#f08a9c'],
        range: [1.5, 2],
        text: value => value.toFixed(1),
    },
    {
        label: 'Noise level, dBFS',
        mean: 'noise_dbfs',
        low: 'noise_low_dbfs',
        high: 'noise_high_dbfs',
        colours: ['#6fd0c5', '#8fb2ff'],
        range: [],
        text: signed,
    },
];
const MOST_POINTS = 600,
    BAND_OPACITY = '38',
    INK = '#b3a79b',
    GRID = '#ffffff12';
const SILENCE_DBFS = -200;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Quantity} quantity
 * @returns {LineChart<'line'>}
 */
function makeChart(canvas, quantity) {
    const [suggestedMin, suggestedMax] = quantity.range;
    return new Chart(canvas, {
        type: 'line',
        data: {datasets: []},
        options: {
            animation: false,
            parsing: false,
            maintainAspectRatio: false,
            events: [],
            layout: {autoPadding: false, padding: {top: 26, bottom: 9}},
            elements: {point: {radius: 0}},
            plugins: {legend: {display: false}, tooltip: {enabled: false}},
            scales: {
                x: {type: 'linear', display: false},
                y: {
                    suggestedMin,
                    suggestedMax,
                    grace: quantity.range.length ? 0 : 2,
                    grid: {color: GRID, drawBorder: false, drawTicks: false},
                    ticks: {
                        color: INK,
                        font: {size: 11},
                        padding: 6,
                        maxTicksLimit: 4,
                        callback: value => quantity.text(Number(value)),
                    },
                    afterFit: axis => {
                        axis.width = parseFloat(getComputedStyle(canvas).getPropertyValue('--gutter'));
                        axis.paddingTop = axis.paddingBottom = 0;
                    },
                },
            },
        },
    });
}

/**
 * @param {TraceRow[]} rows  of one channel
 * @param {Quantity} quantity
 * @param {string} colour
 * @returns {ChartDataset<'line'>[]}
 */
function datasetsOf(rows, quantity, colour) {
    /** @type {(column: string) => {x: number, y: number}[]} */
    const points = column =>
        rows.map(row => ({x: row.time, y: (row[column] ?? NaN) > SILENCE_DBFS ? Number(row[column]) : NaN}));
    return [
        {data: points(quantity.mean), borderColor: colour, borderWidth: 1.5},
        {data: points(quantity.low), borderWidth: 0},
        {data: points(quantity.high), borderWidth: 0, fill: '-1', backgroundColor: colour + BAND_OPACITY},
    ];
}

export class Trace {
    #stage;
    #lanes;

    /**
     * @param {Stage} stage
     * @param {(error: unknown) => void} fail
     * @param {AbortSignal} lifetime
     */
    constructor(stage, fail, lifetime) {
        this.#stage = stage;
        this.#lanes = QUANTITIES.map(quantity => {
            const canvas = element('canvas', {role: 'img', 'aria-label': `Chart: ${quantity.label}`});
            const note = element('span', {class: 'note'});
            const lane = element(
                'div',
                {class: 'lane chart'},
                element('div', {class: 'sheet'}, canvas),
                element('span', {class: 'tag'}, quantity.label, note),
            );
            return {quantity, lane, note, chart: makeChart(canvas, quantity)};
        });
        this.elements = this.#lanes.map(({lane}) => lane);
        this.reload = latestOnly(lifetime, signal => this.#load(signal).catch(fail));
        stage.addEventListener('sounds', () => this.reload(0));
        stage.addEventListener('sight', () => {
            this.#draw();
            this.reload(SETTLE_SECONDS);
        });
        lifetime.addEventListener('abort', () => this.#lanes.forEach(({chart}) => chart.destroy()));
    }

    /** @param {AbortSignal} signal */
    async #load(signal) {
        const {sight, sightSeconds, job, channel} = this.#stage,
            step = sightSeconds / MOST_POINTS;
        const margin = 2 * Math.max(step, Number(job.options.trace_step));
        const query = {...spanQuery({from: sight.from - margin, to: sight.to + margin}), step: step.toFixed(9)};
        /** @type {{rows: TraceRow[]}} */
        const {rows} = await json(withQuery(jobPath(job.id, '/trace'), query), {signal});
        const channels = channel !== undefined && job.options.channels === 'keep' ? [channel] : [0, 1];
        for (const {quantity, chart, lane, note} of this.#lanes) {
            chart.data.datasets = channels.flatMap((each, index) =>
                datasetsOf(
                    rows.filter(row => row.channel === each),
                    quantity,
                    quantity.colours[index],
                ),
            );
            const isEmpty = rows.every(row => row[quantity.mean] === null);
            const isAbsent = isEmpty && job.state === 'done' && sight === this.#stage.whole;
            lane.classList.toggle('absent', isAbsent || (isEmpty && lane.classList.contains('absent')));
            note.textContent = lane.classList.contains('absent') ? ' · not estimated in this job' : '';
        }
        this.#draw();
    }

    #draw() {
        for (const {chart} of this.#lanes) {
            Object.assign(chart.options.scales?.x ?? {}, {min: this.#stage.sight.from, max: this.#stage.sight.to});
            chart.update();
        }
    }
}
