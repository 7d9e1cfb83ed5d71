// Uploads, the list of jobs and signing in, in Chromium against a real daemon.
import assert from 'node:assert/strict';
import {mkdirSync, readFileSync, writeFileSync} from 'node:fs';
import {join} from 'node:path';
import {after, before, describe, it} from 'node:test';

import {PHONE, settled} from './support/browser.js';
import {crackling, sine} from './support/recordings.js';
import {Suite, assertAccessible, button, until} from './support/suite.js';

const MARKUP = '<img src=x onerror="window.wasRun=1"><b>&amp;\'.wav';

describe('the list', () => {
    const suite = new Suite();
    const {daemon} = suite;
    const rows = page => page.getByRole('region', {name: 'Recordings', exact: true}).getByRole('listitem');
    const counted = (page, count) => until(async () => (await rows(page).count()) === count, `${count} rows`);
    let short;
    const upload = name => ({name, mimeType: 'audio/wav', buffer: readFileSync(short)});
    before(async () => {
        await suite.start();
        short = suite.recording('short.wav', 1, crackling());
    });
    after(() => suite.end());

    it('restores one file with no choice made, and keeps a name full of markup as text', () =>
        suite.withPage(async page => {
            await page.goto(daemon.url);
            await page.getByText('Nothing yet').waitFor();
            const [chooser] = await Promise.all([
                page.waitForEvent('filechooser'),
                button(page, 'Choose recordings').press('Enter'),
            ]);
            await chooser.setFiles(upload(MARKUP));
            await settled(page);
            assert.equal(await page.getByRole('heading', {level: 1}).textContent(), MARKUP);
            await page.getByRole('link', {name: 'All recordings'}).click();
            await button(page, `Delete ${MARKUP}`).click();
            assert.ok((await page.getByRole('dialog').textContent()).includes(MARKUP));
            assert.equal(await page.evaluate(() => window.wasRun ?? document.querySelector('[onerror]')), null);
            await button(page, 'Delete').click();
            await counted(page, 0);
            assert.deepEqual((await daemon.json('/v1/jobs')).jobs, []);
        }));

    it('takes a dropped box with the chosen settings, pages and searches it, and says why a file is refused', () =>
        suite.withPage(async page => {
            await page.goto(daemon.url);
            await page.getByText('Settings:').click();
            await page.getByLabel('Method', {exact: true}).selectOption('dehum');
            const dataTransfer = await page.evaluateHandle(
                bytes => {
                    const transfer = new DataTransfer();
                    transfer.items.add(new File(['only words'], 'notes.wav'));
                    for (let side = 1; side <= 52; side++)
                        transfer.items.add(new File([new Uint8Array(bytes)], `side ${side}.wav`));
                    return transfer;
                },
                [...readFileSync(short)],
            );
            await page.dispatchEvent('main', 'drop', {dataTransfer});
            const {detail} = await (await daemon.fetch('/v1/jobs', {method: 'POST', body: 'only words'})).json();
            await page.getByRole('alert').filter({hasText: detail}).waitFor();
            await until(
                async () => (await daemon.json('/v1/jobs?state=done&limit=99')).jobs.length === 52,
                'all the jobs',
            );
            assert.equal((await daemon.json('/v1/jobs')).jobs[0].options.restorer, 'dehum');
            await counted(page, 50);
            await button(page, 'Next').click();
            await counted(page, 2);
            await page.getByLabel('Search').fill('SIDE 5');
            await counted(page, 4);
            await assertAccessible(page);
        }));

    it('shows those that need an ear, and cancels a job whose progress it shows', () =>
        suite.withPage(
            async page => {
                const clipped = t => Math.max(-1, Math.min(1, 15 * sine(220, t) * Math.sin(t)));
                await daemon.restore(suite.recording('clipped.wav', 3, clipped), {restorer: 'dehum'});
                await page.goto(daemon.url);
                await page.getByRole('radio', {name: 'Needs an ear'}).check();
                await counted(page, 1);
                await rows(page).getByText('clipped.wav').waitFor();
                await assertAccessible(page);
                const job = await daemon.submit(suite.recording('long.wav', 1800, crackling()), {
                    restorer: 'stable-pf',
                });
                await page.getByRole('radio', {name: 'In progress'}).check();
                await until(() => page.getByRole('progressbar').evaluate(bar => bar.value > 0), 'progress');
                await button(page, 'Cancel long.wav').click();
                await counted(page, 0);
                assert.equal((await daemon.json(job.links.self)).state, 'cancelled');
            },
            {viewport: PHONE, colorScheme: 'dark'},
        ));

    it('carries an upload over a restart of the daemon', () =>
        suite.withPage(async page => {
            await page.goto(daemon.url);
            await rows(page).first().waitFor();
            await daemon.kill();
            await page.locator('[type=file]').setInputFiles(upload('patient.wav'));
            await page.getByRole('region', {name: 'Uploads'}).getByText('cannot be reached').waitFor();
            await daemon.start();
            await page.getByRole('heading', {name: 'patient.wav'}).waitFor();
        }));

    it('takes the recordings in a dropped folder, under a path prefix', () =>
        suite.withPage(async page => {
            const box = join(daemon.folder, 'box');
            mkdirSync(join(box, 'inner'), {recursive: true});
            for (const name of ['._boxed.wav', 'boxed.md5', 'inner/boxed.wav'])
                writeFileSync(join(box, name), readFileSync(short));
            writeFileSync(join(daemon.folder, 'settings.ini'), 'path_prefix = /lab/audio\n');
            await daemon.kill();
            await daemon.start('--config', join(daemon.folder, 'settings.ini'));
            const asked = [];
            page.on('request', request => asked.push(new URL(request.url()).pathname));
            await page.goto(`${new URL(daemon.url).origin}/lab/audio/`);
            await rows(page).first().waitFor();
            const session = await page.context().newCDPSession(page);
            for (const type of ['dragEnter', 'dragOver', 'drop'])
                await session.send('Input.dispatchDragEvent', {
                    type,
                    x: 600,
                    y: 200,
                    data: {items: [], files: [box], dragOperationsMask: 1},
                });
            await settled(page);
            assert.deepEqual(
                (await daemon.json('/v1/jobs?name=boxed')).jobs.map(({name}) => name),
                ['boxed.wav'],
            );
            assert.deepEqual(
                asked.filter(path => !path.startsWith('/lab/audio/')),
                [],
            );
        }));

    it('signs in by token, and then uploads, draws and downloads as that user', () =>
        suite.withPage(async page => {
            const token = daemon.addUser('ann');
            const {detail} = await (
                await fetch(`${daemon.url}/v1/me`, {headers: {Authorization: 'Bearer wrong'}})
            ).json();
            await page.goto(daemon.url);
            await page.getByLabel('Token').fill('wrong');
            await page.keyboard.press('Enter');
            await page.getByRole('alert').filter({hasText: detail}).waitFor();
            await assertAccessible(page);
            await page.keyboard.type(token);
            await page.keyboard.press('Enter');
            await page.locator('[type=file]').setInputFiles(upload('mine.wav'));
            await settled(page);
            const [download] = await Promise.all([
                page.waitForEvent('download'),
                page.getByRole('link', {name: 'Download', exact: true}).click(),
            ]);
            assert.equal(readFileSync(await download.path()).toString('latin1', 0, 4), 'RIFF');
            assert.ok(!(download.url() + (await page.content())).includes(token));
            await button(page, 'Sign out').click();
            await page.reload();
            await page.getByLabel('Token').waitFor();
        }));
});
