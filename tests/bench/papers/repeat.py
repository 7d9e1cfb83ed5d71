"""Repeats the papers' experiments, and prints their figures beside ours.

Each paper is a file paper_NAME.py in this folder, whose docstring is its title and whose run(lab: Lab) does the work.
Tables are also written to build/papers/NAME.md, beside the plots.
"""
from __future__ import annotations

import argparse
import importlib
import sys
import tempfile
from pathlib import Path

import corpus
from lab import Lab


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("only", nargs="*", help="parts of the names of the papers to run")
    parser.add_argument("--seeds", type=int, help="runs for each spread, in place of each experiment's own number")
    parser.add_argument("--out", type=Path, default=corpus.ROOT / "build" / "papers")
    args = parser.parse_args()
    every = sorted(path.stem.removeprefix("paper_") for path in Path(__file__).parent.glob("paper_*.py"))
    names = [name for name in every if not args.only or any(part.replace("-", "_") in name for part in args.only)]
    if not names:
        sys.exit(f"No such paper. There are: {', '.join(every)}")
    if args.seeds is not None and args.seeds < 1:
        parser.error("--seeds must be 1 or more")
    args.out.mkdir(parents=True, exist_ok=True)
    recordings = corpus.find()
    skipped = []
    for name in names:
        paper = importlib.import_module(f"paper_{name}")
        with tempfile.TemporaryDirectory() as scratch, open(args.out / f"{name}.md", "w") as page:
            lab = Lab(recordings, Path(scratch), args.out, page, args.seeds)
            lab.say(f"# {(paper.__doc__ or name).splitlines()[0]}")
            paper.run(lab)
            skipped += lab.skipped
    print(f"Tables and plots are in {args.out}." + "".join(f"\nSkipped: {what}" for what in skipped))


if __name__ == "__main__":
    main()
