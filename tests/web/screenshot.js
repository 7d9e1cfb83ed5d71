// Makes the picture of the job view that the docs show.
//
//   node screenshot.js RECORDING PICTURE.png
import {launch, settled} from './support/browser.js';
import {Daemon} from './support/daemon.js';

const [recording, picture] = process.argv.slice(2);
const viewport = {width: 1280, height: 860};

const [daemon, browser] = await Promise.all([new Daemon().start(), launch()]);
try {
    const job = await daemon.restore(recording, {name: 'guitar, side A.wav'});
    const page = await browser.newPage({viewport});
    await page.goto(`${daemon.url}/#/jobs/${job.id}`, {waitUntil: 'networkidle'});
    await settled(page);
    await page.getByLabel('Position').fill('2.6');
    await page.getByLabel('Position').blur();
    const deck = await page.locator('.deck').boundingBox();
    const clip = {x: 0, y: 0, width: viewport.width, height: Math.round(deck.y + deck.height + 12)};
    await page.screenshot({path: picture, fullPage: true, clip});
} finally {
    await browser.close();
    await daemon.remove();
}
