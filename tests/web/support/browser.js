// Chromium, from PATH or from $CHROMIUM, and an ear on what a page plays.
import {execSync} from 'node:child_process';
import {createRequire} from 'node:module';
import {join} from 'node:path';

import {ROOT} from './daemon.js';

export const tool = createRequire(join(ROOT, 'build/'));
export const WIDE = {width: 1360, height: 900};
export const PHONE = {width: 360, height: 740};

/** @returns {Promise<import('playwright-core').Browser>} */
export function launch() {
    return tool('playwright-core').chromium.launch({
        executablePath: process.env.CHROMIUM ?? execSync('command -v chromium').toString().trim(),
        args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
    });
}

/**
 * Runs in the page, before its scripts. All that goes to the speakers also goes to an analyser, so that
 * `heard()` gives the samples of the last two thirds of a second.
 */
export function installEar() {
    const {connect} = AudioNode.prototype;
    let analyser = null;
    AudioNode.prototype.connect = function (target, ...rest) {
        if (target instanceof AudioDestinationNode) {
            if (analyser?.context !== this.context) analyser = new AnalyserNode(this.context, {fftSize: 32768});
            connect.call(this, analyser);
        }
        return connect.call(this, target, ...rest);
    };
    window.heard = () => {
        const samples = new Float32Array(32768);
        analyser?.getFloatTimeDomainData(samples);
        return samples;
    };
}

/**
 * Waits until the job view has every picture that it has asked for.
 * @param {import('playwright-core').Page} page
 * @param {number} [count]
 */
export async function settled(page, count = 3) {
    await page
        .locator('canvas[aria-busy=false]')
        .nth(count - 1)
        .waitFor({state: 'attached'});
}
