"""Runs fuzz targets from build/fuzz, one after another. See rules.mk."""
import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path

import seeds

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "build" / "fuzz"
LONGEST_INPUT_BYTES = 8192
SLOWEST_INPUT_SECONDS = 60


def sow(name: str, corpus: Path) -> None:
    lines = HERE / "targets" / f"{name}.seeds"
    inputs = seeds.MADE[name]() if name in seeds.MADE else lines.read_bytes().splitlines() if lines.exists() else []
    corpus.mkdir(parents=True, exist_ok=True)
    for number, each in enumerate(inputs):
        (corpus / f"seed-{number}").write_bytes(each)


def fuzz(name: str, seconds: int, runs: int) -> bool:
    corpus, dictionary = BUILD / ("brief" if runs else "corpus") / name, HERE / "targets" / f"{name}.dict"
    if runs:
        shutil.rmtree(corpus, ignore_errors=True)
    sow(name, corpus)
    flags = ["-seed=1", f"-runs={runs}"] if runs else [f"-max_total_time={seconds}"]
    flags += [f"-dict={dictionary}"] if dictionary.exists() else []
    done = subprocess.run(
        [
            str(BUILD / name),
            str(corpus),
            *flags,
            f"-max_len={LONGEST_INPUT_BYTES}",
            f"-timeout={SLOWEST_INPUT_SECONDS}",
            f"-artifact_prefix={BUILD}/found/{name}-",
        ],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    )
    last = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", done.stderr)
    if done.returncode or not last:
        said = [line for line in done.stderr.splitlines() if not line.startswith("#")]
        print(f"FAIL {name}:", *said[-60:], sep="\n", flush=True)
        return False
    print(f"ok   {name}: {last[1]} inputs, {last[2]} edges", flush=True)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--runs", type=int, default=0, help="so many inputs from a fixed seed, in place of --seconds")
    parser.add_argument("targets", nargs="+")
    arguments = parser.parse_args()
    (BUILD / "found").mkdir(exist_ok=True)
    sys.exit(0 if all([fuzz(name, arguments.seconds, arguments.runs) for name in arguments.targets]) else 1)


if __name__ == "__main__":
    main()
