"""A recording that takes every step there is: it has to be decoded, and its two segments each go through passes for
dropouts, clipping, hum and wow before the one that restores."""
import math
import struct

from support import waves

RATE, SECONDS = 4000, 50
MEND_TAPE = {"restorer": "inpaint,declip,dehum", "wow": "auto", "quality": "fast"}


def worn_tape():
    """As an AU file."""
    music, samples = waves.with_hiss(waves.music(RATE, RATE), 0.01), []
    hum = [sum(math.sin(2 * math.pi * 50 * k * t / RATE + k * k) / k for k in (1, 2, 3)) for t in range(RATE // 50)]
    for t in range(SECONDS * RATE):
        lift = 0.1 if 0.05 < t / RATE % 2.25 < 0.09 else 3 if 40 <= t / RATE < 40.25 else 1
        sample = lift * (music[t % RATE] + 0.015 * hum[t % len(hum)] * (t > 30 * RATE))
        samples.append(round(32767 * max(-0.2, min(0.2, sample))))
    return b".snd" + struct.pack(f">5I{len(samples)}h", 24, 2 * len(samples), 3, RATE, 1, *samples)
