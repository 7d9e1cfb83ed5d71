#!/usr/bin/python3
"""Builds the held-out clips in FOLDER/clean. Nothing was tuned or trained on them: keep it so.

    held_out.py FOLDER

The rule was fixed before any score was seen: from each package, the middle 6 s of the first channel of its longest
recording at 44.1 kHz or more. The packages are downloaded with apt-get, and not installed. FOLDER/credits has the
copyright file of each. FOLDER/noise is a link to the corpus's surface noise, which is not held out.
"""
from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import soundfile

import corpus

PACKAGES = ("amoebax-data", "extremetuxracer-data", "forensics-samples-files", "freeorion-data",
            "fretsonfire-songs-muldjord", "frozen-bubble-data", "lomiri-sounds", "neverball-common",
            "renpy-thequestion", "starfighter-data", "tuxmath-data", "xmoto-data")
SUFFIXES = (".aif", ".aiff", ".flac", ".ogg", ".opus", ".wav")
SECONDS, LEAST_RATE = 6, 44100


def usable_seconds(path: Path) -> float:
    try:
        info = soundfile.info(path)
    except RuntimeError:  # a video in Ogg, for example
        return 0
    return float(info.duration) if info.samplerate >= LEAST_RATE else 0


def cut_clip(package: str, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        subprocess.run(["apt-get", "download", "-qq", package], cwd=root, check=True)
        subprocess.run(["dpkg-deb", "-x", next(root.glob("*.deb")), root], check=True)
        longest = max(sorted(path for path in root.rglob("*") if path.suffix in SUFFIXES), key=usable_seconds)
        info = soundfile.info(longest)
        frames = SECONDS * info.samplerate
        audio, rate = soundfile.read(longest, frames, max(0, info.frames - frames) // 2, always_2d=True)
        shutil.copy(root / "usr/share/doc" / package / "copyright", folder / "credits" / package)
        soundfile.write(folder / "clean" / f"{package}.flac", audio[:, 0] / max(1, abs(audio).max()), rate, "PCM_24")
        print(f"{package}: {longest.relative_to(root)}", flush=True)


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    for part in ("clean", "credits"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    for package in PACKAGES:
        if not (folder / "clean" / f"{package}.flac").exists():
            cut_clip(package, folder)
    (folder / "noise").unlink(missing_ok=True)
    (folder / "noise").symlink_to(corpus.find().resolve() / "noise")


if __name__ == "__main__":
    main()
