// The job view, in Chromium against a real daemon.
import assert from 'node:assert/strict';
import {execFileSync} from 'node:child_process';
import {readFileSync} from 'node:fs';
import {after, before, describe, it} from 'node:test';

import {PHONE, settled} from './support/browser.js';
import {crackling, sine} from './support/recordings.js';
import {Suite, assertAccessible, button, hears, until} from './support/suite.js';

const [NOTE, RUMBLE] = [1001, 61];
const HIGH_PASS = {restorer: 'dehum', 'dehum.hz': '0', 'dehum.highpass_hz': '200'};

const position = page => page.getByLabel('Position').evaluate(slider => slider.valueAsNumber);

async function pointAt(page, share) {
    const {x, y, width} = await page.locator('.surface').boundingBox();
    await page.mouse.move(x + share * width, y + 60);
}

async function drag(page, from, to) {
    await page.evaluate(() => scrollTo(0, 0));
    await pointAt(page, from);
    await page.mouse.down();
    await pointAt(page, to);
    await page.mouse.up();
}

/** How many points of a chart's first line have a value. */
const plotted = (page, index) =>
    page
        .locator('.chart canvas')
        .nth(index)
        .evaluate(canvas => Chart.getChart(canvas).data.datasets[0]?.data.filter(({y}) => !isNaN(y)).length);

describe('the job view', () => {
    const suite = new Suite();
    const {daemon} = suite;
    let tones, clicks;
    before(async () => {
        await suite.start('--workers', '1');
        tones = await daemon.restore(
            suite.recording('tones.wav', 20, t => sine(NOTE, t) + sine(RUMBLE, t)),
            {...HIGH_PASS, format: 'caf'},
        );
        clicks = await daemon.restore(suite.recording('clicks.wav', 6, crackling()), {
            restorer: 'declick,stable-pf',
            quality: 'fast',
        });
    });
    after(() => suite.end());

    it('plays each of the three sounds, by button and by key', () =>
        suite.withPage(async page => {
            await suite.openJob(page, tones);
            await button(page, 'Loop the selection').click();
            await button(page, 'Play').click();
            await hears(page, [NOTE], [RUMBLE]);
            await page.getByRole('radio', {name: 'Original'}).check();
            await hears(page, [NOTE, RUMBLE], []);
            await page.keyboard.press('3');
            await hears(page, [RUMBLE], [NOTE]);
            await button(page, 'Zoom out').click();
            await page.keyboard.press('Space');
            await hears(page, [], [NOTE, RUMBLE]);
        }));

    it('leaves no gap or tick at a switch, or where two excerpts join', () =>
        suite.withPage(async page => {
            await suite.openJob(
                page,
                await daemon.restore(
                    suite.recording('note.wav', 4, t => sine(NOTE, t)),
                    HIGH_PASS,
                ),
            );
            for (const [end, time] of [
                ['from', '0.7'],
                ['to', '2.7'],
            ])
                await page.getByLabel(`Selection ${end}`).fill(time);
            await button(page, 'Loop the selection').click();
            await button(page, 'Play').click();
            // Each sample of a steady sine follows from the two before it, so any break shows in what is left over.
            const roughness = hertz => {
                const x = window.heard();
                const twiceCosine = 2 * Math.cos((2 * Math.PI * hertz) / 48000);
                const isFull = Math.hypot(x[0], x[12]) > 0.15;
                return isFull
                    ? Math.max(...x.slice(2).map((next, i) => Math.abs(next - twiceCosine * x[i + 1] + x[i])))
                    : 1;
            };
            await until(async () => {
                await page.keyboard.press('1');
                await page.keyboard.press('2');
                const spansJoin = async () => Math.abs((await position(page)) - 2.3) < 0.2;
                return (await spansJoin()) && (await page.evaluate(roughness, NOTE)) < 5e-4 && (await spansJoin());
            }, 'an unbroken note across the join at 2 s');
        }));

    it('steps, selects and loops by key', () =>
        suite.withPage(async page => {
            await suite.openJob(page, tones);
            for (const key of ['ArrowRight', '[', 'ArrowRight', 'ArrowRight', ']', 'l']) await page.keyboard.press(key);
            const ends = () => Promise.all(['from', 'to'].map(end => page.getByLabel(`Selection ${end}`).inputValue()));
            assert.deepEqual([await ends(), await position(page)], [['0:02.00', '0:06.00'], 2]);
            await page.keyboard.press('Escape');
            assert.deepEqual(await ends(), ['', '']);
        }));

    it('says in the words of the server that a job is unknown', () =>
        suite.withPage(async page => {
            const {detail} = await (await daemon.fetch('/v1/jobs/none')).json();
            await page.goto(`${daemon.url}/#/jobs/none`);
            await page.getByRole('alert').filter({hasText: detail}).waitFor();
        }));

    it('seeks in an hour without fetching it', () =>
        suite.withPage(async page => {
            const hour = suite.recording('hour.wav', 3600, t => (Math.abs(t - 2700) < 100 ? sine(NOTE, t) : 0));
            await suite.openJob(page, await daemon.restore(hour, {restorer: 'dehum', trace_step: '10'}));
            await pointAt(page, 0.75);
            await page.mouse.down();
            await page.mouse.up();
            await page.keyboard.press('Space');
            await hears(page, [NOTE], []);
            const bytes = await page.evaluate(() =>
                performance.getEntriesByType('resource').reduce((sum, {transferSize}) => sum + transferSize, 0),
            );
            assert.ok(bytes < readFileSync(hour).length / 4, `${bytes} bytes`);
        }));

    it('zooms all its lanes together, and jumps to the largest repair', () =>
        suite.withPage(async page => {
            await suite.openJob(page, clicks);
            await until(async () => (await plotted(page, 0)) > 50 && (await plotted(page, 1)) > 50, 'the trace');
            const redrawn = page.waitForResponse(/spectrogram\.png\?of=residual&from=(1\.99|2\.00)/);
            await page.getByRole('region', {name: 'Repairs'}).getByRole('button').first().click();
            assert.ok((await redrawn).ok());
            await until(async () => (await position(page)) > 2.6, 'the playhead');

            await page.keyboard.press('0');
            await page.getByLabel('Position').fill('0');
            await page.keyboard.press('+');
            const axes = await page.locator('.chart canvas').evaluateAll(canvases =>
                canvases.map(canvas => {
                    const {min, max, left, right} = Chart.getChart(canvas).scales.x;
                    const [own, shared] = [canvas, document.querySelector('.surface')].map(each =>
                        each.getBoundingClientRect(),
                    );
                    return [
                        max - min,
                        Math.abs(own.left + left - shared.left) < 1.5 &&
                            Math.abs(own.left + right - shared.right) < 1.5,
                    ];
                }),
            );
            assert.deepEqual(
                axes.map(([seconds, isAligned]) => [Math.round(seconds), isAligned]),
                [
                    [3, true],
                    [3, true],
                ],
            );
        }));

    it('previews other settings on a stretch, and applies them and the marks to the whole', () =>
        suite.withPage(async page => {
            const bodies = [];
            page.on('request', request => request.postDataBuffer()?.length && bodies.push(request.url()));
            await suite.openJob(page, tones);
            await drag(page, 0.1, 0.2);
            await button(page, 'Protect').click();
            await drag(page, 0.9, 0.8);
            await button(page, 'Mark as noise alone').click();
            await drag(page, 0.4, 0.6);
            await page.getByText('Options of the method').click();
            await page.getByLabel('dehum.highpass_hz').fill('9999');
            await button(page, 'Preview').click();
            const {detail} = await (
                await daemon.fetch('/v1/jobs?source=x&dehum.highpass_hz=9999', {method: 'POST'})
            ).json();
            await page.getByRole('alert').filter({hasText: detail}).waitFor();
            await page.getByLabel('dehum.highpass_hz').fill('0');
            await button(page, 'Preview').click();
            await settled(page, 5);
            await hears(page, [NOTE, RUMBLE], []);
            assert.ok(await page.getByRole('radio', {name: 'Preview', exact: true}).isChecked());
            const [preview] = (await daemon.json('/v1/jobs')).jobs;
            assert.deepEqual([preview.options.start, preview.options.duration].map(Math.round), [8, 4]);

            await button(page, 'Apply to the whole').click();
            await page.waitForURL(url => !url.hash.includes(tones.id));
            const applied = await daemon.json(`/v1${new URL(page.url()).hash.slice(1)}`);
            const rounded = spans => spans.split('-').map(time => Math.round(time.replace('0:', '')));
            assert.deepEqual(
                [applied.name, applied.options.duration, applied.options['dehum.highpass_hz']],
                ['tones.wav', null, 0],
            );
            assert.deepEqual([applied.options.protect, applied.options.noise].map(rounded), [
                [2, 4],
                [16, 18],
            ]);
            await until(
                async () => (await daemon.fetch(preview.links.self)).status === 404,
                'the preview to be deleted',
            );
            assert.deepEqual(bodies, []);
        }));

    it('offers every download, and a curl line that makes the same job', () =>
        suite.withPage(async page => {
            const file = suite.recording('it\'s "a", $(b); c.wav', 1, crackling());
            const job = await daemon.restore(file, {
                ...HIGH_PASS,
                access: 'mp3',
                uncertainty: 'true',
                external_id: "@<';type=x",
            });
            await suite.openJob(page, job);
            const links = page.getByRole('region', {name: 'Downloads'}).getByRole('link');
            await links.nth(10).waitFor();
            for (const address of await links.evaluateAll(all => all.map(link => link.href)))
                assert.ok((await fetch(address)).ok, address);
            const [download] = await Promise.all([
                page.waitForEvent('download'),
                page.getByRole('link', {name: 'Download', exact: true}).click(),
            ]);
            assert.deepEqual(
                readFileSync(await download.path()),
                Buffer.from(await (await daemon.fetch(job.links.result)).arrayBuffer()),
            );
            const line = await page.locator('.command code').textContent();
            const again = JSON.parse(
                execFileSync('sh', ['-c', line], {
                    cwd: daemon.folder,
                    stdio: 'pipe',
                    env: {...process.env, no_proxy: '*'},
                }),
            );
            assert.deepEqual({...again.options, name: ''}, {...job.options, name: ''});
        }));

    it('shows the trace growing while the job runs, and cancels it', () =>
        suite.withPage(async page => {
            const job = await daemon.submit(suite.recording('long.wav', 1800, crackling()), {restorer: 'stable-pf'});
            await page.goto(`${daemon.url}/#/jobs/${job.id}`);
            const first = await until(() => plotted(page, 0), 'the first of the trace');
            await until(async () => (await plotted(page, 0)) > first, 'more of the trace');
            assert.ok((await page.getByRole('progressbar').evaluate(bar => bar.value)) > 0);
            await button(page, 'Cancel').click();
            await page.locator('.badge', {hasText: 'Cancelled'}).waitFor();
        }));

    for (const options of [{colorScheme: 'light'}, {colorScheme: 'dark', viewport: PHONE}]) {
        it(`satisfies axe-core: ${JSON.stringify(options)}`, () =>
            suite.withPage(async page => {
                await suite.openJob(page, clicks);
                await page.getByText('Options of the method').click();
                await assertAccessible(page);
            }, options));
    }
});
