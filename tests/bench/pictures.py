#!/usr/bin/python3
"""Draws the docs' before-and-after spectrograms, from the audio that `make demo` leaves."""
from __future__ import annotations

import matplotlib.pyplot as plt
import numpy as np
import soundfile
from scipy import signal

from corpus import ROOT
from demo import FOLDER

ROWS = (("disc", "auto", "Real surface noise"), ("stable", "stable-pf", "α-stable noise"))


def main() -> None:
    figure, axes = plt.subplots(len(ROWS), 3, figsize=(12, 5.2), sharex=True, sharey=True, layout="constrained")
    for row, (kind, restorer, title) in zip(axes, ROWS):
        panels = ((kind, title), (f"{kind}-{restorer}", f"Restored by {restorer}"),
                  (f"{kind}-{restorer}-removed", "Removed"))
        for panel, (name, label) in zip(row, panels):
            audio, rate = soundfile.read(FOLDER / f"{name}.wav")
            hertz, seconds, spectra = signal.stft(audio, rate, nperseg=1024)
            panel.imshow(20 * np.log10(np.abs(spectra) + 1e-9), origin="lower", aspect="auto", cmap="magma", vmin=-105,
                         vmax=-35, extent=(0, seconds[-1], 0, hertz[-1] / 1000))
            panel.set(title=label, ylim=(0, 12))
        row[0].set_ylabel("kHz")
    for panel in axes[-1]:
        panel.set_xlabel("seconds")
    figure.savefig(ROOT / "docs" / "images" / "before-after.jpg", dpi=90)


if __name__ == "__main__":
    main()
