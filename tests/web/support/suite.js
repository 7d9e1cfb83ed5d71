// What each browser test starts from: one daemon and one browser for the file, and a fresh page for the test.
import assert from 'node:assert/strict';
import {join} from 'node:path';
import {setTimeout as sleep} from 'node:timers/promises';

import {WIDE, installEar, launch, settled, tool} from './browser.js';
import {Daemon} from './daemon.js';
import {writeWav} from './recordings.js';

const PATIENCE_MS = 90000;

export async function until(find, what) {
    for (const end = Date.now() + PATIENCE_MS; Date.now() < end; await sleep(120)) {
        const found = await find();
        if (found) return found;
    }
    assert.fail(`gave up waiting for ${what}`);
}

export class Suite {
    daemon = new Daemon();

    async start(...flags) {
        [this.browser] = await Promise.all([launch(), this.daemon.start(...flags)]);
    }

    async end() {
        await this.browser?.close();
        await this.daemon.remove();
    }

    recording(name, seconds, sample) {
        return writeWav(join(this.daemon.folder, name), seconds, sample);
    }

    /** The test fails if the page throws, breaks its security policy, or asks anything of another host. */
    async withPage(test, options) {
        const page = await this.browser.newPage({viewport: WIDE, ...options});
        const faults = [];
        page.setDefaultTimeout(PATIENCE_MS);
        page.on('pageerror', error => faults.push(error.stack));
        page.on('console', message => /Content Security/.test(message.text()) && faults.push(message.text()));
        page.on('request', request => new URL(request.url()).hostname === '127.0.0.1' || faults.push(request.url()));
        await page.addInitScript(installEar);
        try {
            await test(page);
        } finally {
            await page.close();
            assert.deepEqual(faults, []);
        }
    }

    async openJob(page, job) {
        await page.goto(`${this.daemon.url}/#/jobs/${job.id}`);
        await settled(page);
    }
}

export const button = (page, name) => page.getByRole('button', {name, exact: true});

/** Waits until, of these frequencies, just those in `present` come out of the page. */
export function hears(page, present, absent) {
    const amplitudes = frequencies => {
        const samples = window.heard();
        return frequencies.map(hertz => {
            const part = wave => samples.reduce((sum, x, i) => sum + x * wave((2 * Math.PI * hertz * i) / 48000), 0);
            return (2 * Math.hypot(part(Math.sin), part(Math.cos))) / samples.length;
        });
    };
    return until(async () => {
        const levels = await page.evaluate(amplitudes, [...present, ...absent]);
        return levels.every((level, index) => (index < present.length ? level > 0.18 : level < 0.01));
    }, `the sound of ${present} without ${absent}`);
}

export async function assertAccessible(page) {
    await page.evaluate(tool('axe-core').source);
    const {violations} = await page.evaluate(() => window.axe.run({resultTypes: ['violations']}));
    assert.deepEqual(
        violations.flatMap(({id, nodes}) => nodes.map(node => `${id}: ${node.html} ${node.failureSummary}`)),
        [],
    );
    assert.ok(
        await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth),
        'the page scrolls sideways',
    );
}
