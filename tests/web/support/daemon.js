// A real daemon on a free port, with a state folder of its own.
import {execFileSync, spawn} from 'node:child_process';
import {once} from 'node:events';
import {mkdtempSync, readFileSync, rmSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {basename, join, resolve} from 'node:path';
import {fileURLToPath} from 'node:url';

export const ROOT = fileURLToPath(new URL('../../../', import.meta.url));
const SHELLACD = resolve(ROOT, process.env.SHELLAC_BUILD ?? 'build', 'shellacd');

export class Daemon {
    folder = mkdtempSync(join(tmpdir(), 'shellac-web-'));
    url = 'http://127.0.0.1:0';
    token = '';
    /** @type {import('node:child_process').ChildProcess} */
    #child;

    /**
     * A second start takes the same port.
     * @param {...string} flags
     * @returns {Promise<Daemon>}
     */
    async start(...flags) {
        const listen = new URL(this.url).host;
        this.#child = spawn(SHELLACD, ['--listen', listen, '--state', join(this.folder, 'state'), ...flags]);
        let log = '';
        this.url = await new Promise((listening, reject) => {
            this.#child.stderr.on('data', text => {
                const found = (log += text).match(/listening on (\S+)\n/);
                if (found) listening(found[1]);
            });
            this.#child.on('exit', () => reject(new Error(`shellacd ended: ${log}`)));
        });
        this.#child.stderr.removeAllListeners('data').resume();
        return this;
    }

    async kill() {
        if (this.#child.kill('SIGKILL')) await once(this.#child, 'exit');
    }

    async remove() {
        await this.kill();
        rmSync(this.folder, {recursive: true});
    }

    /**
     * @param {string} name
     * @returns {string} the user's token, with which this object then calls
     */
    addUser(name) {
        const state = join(this.folder, 'state');
        return (this.token = execFileSync(SHELLACD, ['user', 'add', name, '--state', state], {stdio: 'pipe'})
            .toString()
            .trim());
    }

    /**
     * @param {string} path
     * @param {RequestInit} [init]
     * @returns {Promise<Response>}
     */
    fetch(path, init) {
        return fetch(this.url + path, {...init, headers: this.token ? {Authorization: `Bearer ${this.token}`} : {}});
    }

    /**
     * @param {string} path
     * @param {RequestInit} [init]
     * @returns {Promise<any>}
     */
    async json(path, init) {
        const response = await this.fetch(path, init);
        if (!response.ok) throw new Error(await response.text());
        return response.json();
    }

    /**
     * @param {string} file
     * @param {Record<string, string>} [options]
     * @returns {Promise<any>} the job, as it was accepted
     */
    submit(file, options) {
        const query = new URLSearchParams({name: basename(file), ...options});
        return this.json(`/v1/jobs?${query}`, {method: 'POST', body: readFileSync(file)});
    }

    /**
     * @param {string} file
     * @param {Record<string, string>} [options]
     * @returns {Promise<any>} the job, once it has ended
     */
    async restore(file, options) {
        let job = await this.submit(file, options);
        while (!job.finished) job = await this.json(`/v1/jobs/${job.id}?wait=30`);
        return job;
    }
}
