// Plays several sounds in step, of which one is heard, so that a switch is only a quick crossfade.
//
// The daemon serves any recording as short WAV excerpts that join exactly. So every format plays, and a seek anywhere
// fetches a few seconds. Positions here are whole frames of those excerpts.

/** @import {Span} from '../lib/types.js' */
/** @import {Sound} from './stage.js' */
import {call, sleep} from '../lib/api.js';
import {clamp} from '../lib/format.js';
import {soundPath} from './stage.js';

const RATE_HZ = 48000;
const PIECE_FRAMES = 2 * RATE_HZ,
    AHEAD_FRAMES = 4 * RATE_HZ,
    LEAD_FRAMES = 0.04 * RATE_HZ,
    LEAST_LOOP_FRAMES = RATE_HZ / 10;
const FADE_SECONDS = 0.003; // a time constant: quick, but no click of our own
const MOST_PIECES = 90;

/**
 * @typedef {object} Run  the playing from one start to the next stop
 * @property {Map<Sound, GainNode>} gains
 * @property {{at: number, frame: number, frames: number}[]} slots  what is scheduled when, on the context's clock
 * @property {AbortController} stop
 */

/** @type {(seconds: number) => number} */
const framesOf = seconds => Math.round(seconds * RATE_HZ);

/** Sends 'change' when it starts, stops, seeks or switches. */
export class Player extends EventTarget {
    /** @type {Sound[]} */
    #sounds = [];
    #heard = '';
    #boost = 1;
    /** @type {?Span} */
    #loop = null;
    /** @type {?Run} */
    #run = null;
    /** @type {?AudioContext} made at the first press, as browsers require */
    #context = null;
    /** @type {Map<string, AudioBuffer>} by address, the most recently used last */
    #pieces = new Map();
    #whole;
    #frame;
    #fail;

    /**
     * @param {Span} whole
     * @param {(error: unknown) => void} fail
     */
    constructor(whole, fail) {
        super();
        this.#whole = whole;
        this.#frame = framesOf(whole.from);
        this.#fail = fail;
    }

    get isPlaying() {
        return this.#run !== null;
    }

    /** The key of the sound that is heard. */
    get heard() {
        return this.#heard;
    }

    get seconds() {
        const now = framesOf(this.#context?.currentTime ?? 0),
            slot = this.#run?.slots.filter(({at}) => at <= now).at(-1);
        return (slot ? slot.frame + Math.min(now - slot.at, slot.frames) : this.#frame) / RATE_HZ;
    }

    /** @param {Sound[]} sounds */
    setSounds(sounds) {
        this.#sounds = sounds;
        this.seek(this.seconds);
    }

    /** @param {?Span} loop */
    setLoop(loop) {
        if (loop === this.#loop) return;
        this.#loop = loop;
        this.seek(loop && (this.seconds < loop.from || this.seconds >= loop.to) ? loop.from : this.seconds);
    }

    /** @param {number} decibels  by which what was removed is made louder */
    setBoost(decibels) {
        this.#boost = 10 ** (decibels / 20);
        this.hear(this.#heard);
    }

    /** @param {string} key */
    hear(key) {
        this.#heard = key;
        this.#run?.gains.forEach((gain, sound) => this.#fade(gain, this.#levelOf(sound), 0));
        this.dispatchEvent(new Event('change'));
    }

    /** @param {number} seconds */
    seek(seconds) {
        const wasPlaying = this.isPlaying;
        this.#silence();
        this.#frame = framesOf(clamp(seconds, this.#whole.from, this.#whole.to));
        if (wasPlaying) this.play();
        this.dispatchEvent(new Event('change'));
    }

    play() {
        if (this.#run) return;
        const context = (this.#context ??= new AudioContext({sampleRate: RATE_HZ}));
        if (this.#frame >= framesOf(this.#whole.to)) this.#frame = framesOf(this.#whole.from);
        const gains = new Map(this.#sounds.map(sound => [sound, new GainNode(context, {gain: 0})]));
        gains.forEach(gain => gain.connect(context.destination));
        const run = (this.#run = {gains, slots: [], stop: new AbortController()});
        context
            .resume()
            .then(() => this.#feed(context, run))
            .catch(error => run === this.#run && this.#fail(error))
            .finally(() => run === this.#run && this.pause());
        this.dispatchEvent(new Event('change'));
    }

    pause() {
        this.#frame = framesOf(this.seconds);
        this.#silence();
        this.dispatchEvent(new Event('change'));
    }

    toggle() {
        if (this.isPlaying) this.pause();
        else this.play();
    }

    close() {
        this.#silence();
        this.#context?.close();
    }

    /**
     * @param {Sound} sound
     * @returns {number}
     */
    #levelOf(sound) {
        return sound.key !== this.#heard ? 0 : sound.of === 'residual' ? this.#boost : 1;
    }

    /**
     * @param {GainNode} node
     * @param {number} level
     * @param {number} at  a frame on the context's clock; one that is past means now
     */
    #fade(node, level, at) {
        const time = Math.max(at / RATE_HZ, node.context.currentTime);
        node.gain.cancelScheduledValues(time).setTargetAtTime(level, time, FADE_SECONDS);
    }

    #silence() {
        this.#run?.stop.abort();
        this.#run?.gains.forEach(gain => {
            this.#fade(gain, 0, 0);
            sleep(30 * FADE_SECONDS).then(() => gain.disconnect());
        });
        this.#run = null;
    }

    /**
     * @param {AudioContext} context
     * @param {Sound} sound
     * @param {number} first  the piece's first frame
     * @param {AbortSignal} signal
     * @returns {Promise<?AudioBuffer>} null where the sound has nothing
     */
    async #piece(context, sound, first, signal) {
        const from = first / RATE_HZ,
            to = (first + PIECE_FRAMES) / RATE_HZ;
        if (to <= sound.span.from || from >= sound.span.to) return null;
        const path = soundPath(sound, 'excerpt.wav', {from, to});
        const buffer =
            this.#pieces.get(path) ?? (await context.decodeAudioData(await (await call(path, {signal})).arrayBuffer()));
        this.#pieces.delete(path);
        this.#pieces.set(path, buffer);
        if (this.#pieces.size > MOST_PIECES) this.#pieces.delete(this.#pieces.keys().next().value ?? '');
        return buffer;
    }

    /**
     * @param {AudioContext} context
     * @param {Run} run
     * @param {number} frame
     * @param {number} frames  all within one piece
     */
    async #schedule(context, run, frame, frames) {
        const offset = frame % PIECE_FRAMES,
            {signal} = run.stop,
            last = run.slots.at(-1);
        const buffers = await Promise.all(
            [...run.gains.keys()].map(sound => this.#piece(context, sound, frame - offset, signal)),
        );
        signal.throwIfAborted();
        const now = framesOf(context.currentTime),
            due = last ? last.at + last.frames : 0;
        const at = due > now ? due : now + LEAD_FRAMES;
        [...run.gains].forEach(([sound, gain], index) => {
            const source = new AudioBufferSourceNode(context, {buffer: buffers[index]});
            source.connect(gain);
            source.start(at / RATE_HZ, offset / RATE_HZ, frames / RATE_HZ);
            if (!last) this.#fade(gain, this.#levelOf(sound), at);
        });
        run.slots = [...run.slots.filter(slot => slot.at > now - AHEAD_FRAMES), {at, frame, frames}];
        return at + frames;
    }

    /**
     * Keeps a few seconds scheduled, until the end has been heard or the run is stopped.
     * @param {AudioContext} context
     * @param {Run} run
     */
    async #feed(context, run) {
        const loop = this.#loop && this.#frame < framesOf(this.#loop.to) ? this.#loop : null;
        const first = framesOf(loop?.from ?? 0);
        const end = loop ? Math.max(framesOf(loop.to), first + LEAST_LOOP_FRAMES) : framesOf(this.#whole.to);
        for (let frame = this.#frame; frame < end;) {
            const frames = Math.min(end - frame, PIECE_FRAMES - (frame % PIECE_FRAMES));
            const until = await this.#schedule(context, run, frame, frames);
            frame = loop && frame + frames === end ? first : frame + frames;
            while (until - framesOf(context.currentTime) > (frame < end ? AHEAD_FRAMES : 0) && run === this.#run)
                await sleep(0.05);
        }
    }
}
