"""Seeded test signals and plain WAV files, from the standard library alone. Audio is a list of channels."""
import array
import math
import random
import struct
from pathlib import Path


def music(frames, rate=44100, level=0.1):
    """Four decaying notes a second, each with three harmonics."""
    notes = (262, 330, 392, 349, 294, 440, 247)

    def sample(t):
        index, age = divmod(t / rate, 0.25)
        phase = 2 * math.pi * notes[int(index) % len(notes)] * age
        envelope = math.exp(-6 * age) * math.sin(math.pi / 2 * min(1, age / 0.02, (0.25 - age) / 0.02)) ** 2
        return level * envelope * (math.sin(phase) + math.sin(2 * phase) / 2 + math.sin(3 * phase) / 4)

    return [sample(t) for t in range(frames)]


def with_hiss(samples, deviation, seed=1):
    rng = random.Random(seed)
    return [x + rng.gauss(0, deviation) for x in samples]


def with_stable_noise(samples, alpha, scale, seed=1):
    rng = random.Random(seed)

    def draw():
        v, w = rng.uniform(-math.pi / 2, math.pi / 2), rng.expovariate(1)
        return math.sin(alpha * v) / math.cos(v) ** (1 / alpha) * (math.cos((1 - alpha) * v) / w) ** (1 / alpha - 1)

    return [max(-1, min(1, x + scale * draw())) for x in samples]


def with_clicks(samples, positions, size=0.4):
    clicked = list(samples)
    for position in positions:
        for offset, share in enumerate((1, -0.6, 0.3)[:len(clicked) - position]):
            clicked[position + offset] += size * share
    return clicked


def snr_db(clean, other):
    return 10 * math.log10(sum(x * x for x in clean) / max(sum((x - y) ** 2 for x, y in zip(clean, other)), 1e-30))


def wav_bytes(channels, rate=44100, bits=16):
    """`bits` is 16, 24 or "float"."""
    samples = [x for frame in zip(*channels) for x in frame]
    if bits == "float":
        tag, width, data = 3, 4, array.array("f", samples).tobytes()
    else:
        tag, width, top = 1, bits // 8, 2 ** (bits - 1)
        data = b"".join(max(-top, min(top - 1, round(x * top))).to_bytes(width, "little", signed=True) for x in samples)
    block = width * len(channels)
    body = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, tag, len(channels), rate, rate * block, block, 8 * width)
    body += b"data" + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)
    return b"RIFF" + struct.pack("<I", len(body)) + body


def write_wav(path, channels, rate=44100, bits=16):
    Path(path).write_bytes(wav_bytes(channels, rate, bits))
    return path


def read_wav(source):
    """(channels, rate) from a path or from bytes."""
    raw = source if isinstance(source, bytes) else Path(source).read_bytes()
    chunks, at = {}, 12
    while at + 8 <= len(raw):
        name, size = struct.unpack_from("<4sI", raw, at)
        chunks[name] = raw[at + 8:at + 8 + size]
        at += 8 + size + size % 2
    tag, count, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
    if tag == 0xFFFE:
        tag, = struct.unpack_from("<H", chunks[b"fmt "], 24)
    data, width = chunks[b"data"], bits // 8
    if tag == 3:
        samples = array.array("f" if bits == 32 else "d", data).tolist()
    else:
        samples = [int.from_bytes(data[i:i + width], "little", signed=True) / 2 ** (bits - 1)
                   for i in range(0, len(data), width)]
    return [samples[channel::count] for channel in range(count)], rate
