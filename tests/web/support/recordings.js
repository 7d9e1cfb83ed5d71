// Seeded recordings whose parts can be told apart by ear, that is, by frequency.
import {writeFileSync} from 'node:fs';

export const RATE_HZ = 8000;

/**
 * @param {string} path
 * @param {number} seconds
 * @param {(time: number) => number} sample
 * @returns {string} the path of a mono 16-bit WAV
 */
export function writeWav(path, seconds, sample) {
    const frames = seconds * RATE_HZ;
    const wav = Buffer.alloc(44 + 2 * frames);
    wav.write('RIFF....WAVEfmt ');
    [16, 0x10001, RATE_HZ, 2 * RATE_HZ, 0x100002].forEach((field, index) => wav.writeUInt32LE(field, 16 + 4 * index));
    wav.write('data', 36);
    wav.writeUInt32LE(wav.length - 8, 4);
    wav.writeUInt32LE(2 * frames, 40);
    for (let frame = 0; frame < frames; frame++)
        wav.writeInt16LE(Math.round(32767 * sample(frame / RATE_HZ)), 44 + 2 * frame);
    writeFileSync(path, wav);
    return path;
}

/** @type {(hertz: number, time: number) => number} */
export const sine = (hertz, time) => 0.2 * Math.sin(2 * Math.PI * hertz * time);

/** @returns {(time: number) => number} a note in hiss, with a click each second; the largest is at 3.5 s */
export function crackling() {
    let seed = 1;
    const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647 - 0.5;
    return time => {
        const click = time % 1 === 0.5 ? (time === 3.5 ? 0.7 : 0.2) : 0;
        return sine(440, time) * Math.sin(3 * time) + 0.01 * (random() + random() + random()) + click;
    };
}
