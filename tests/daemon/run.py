"""Runs the unittest files under this folder that match a pattern, several at a time.

    run.py PATTERN [PART-OF-A-PATH...]

test_*.py need only the standard library and curl, and run on the sanitized build. full_*.py may use outside tools and
take longer, and run on the release build. SHELLAC_BUILD names the folder that holds the programs.
"""
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
FILE_TIMEOUT_SECONDS = 900


def run_file(path):
    started = time.monotonic()
    module = ".".join(path.relative_to(HERE).with_suffix("").parts)
    command = ["timeout", str(FILE_TIMEOUT_SECONDS), sys.executable, "-m", "unittest", "-v", module]
    done = subprocess.run(command, cwd=HERE, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, errors="replace")
    ran = sum(map(int, re.findall(r"^Ran (\d+) test", done.stdout, re.M)))
    skips = re.findall(r"^.*\bskipped ['\"].*$", done.stdout, re.M)
    failed = len(re.findall(r"^(?:FAIL|ERROR): ", done.stdout, re.M)) or int(done.returncode != 0 or not (ran or skips))
    lines = [f"{'FAIL' if failed else 'ok  '} {module}: {ran} tests, {time.monotonic() - started:.1f} s"]
    print("\n".join(lines + ([done.stdout] if failed else [f"     {skip}" for skip in skips])), flush=True)
    return max(0, ran - failed - len(skips)), failed, len(skips)


def main():
    pattern, parts = sys.argv[1], sys.argv[2:]
    os.environ["SHELLAC_BUILD"] = str(Path(os.environ.get("SHELLAC_BUILD", "build")).resolve())
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    paths = [path for path in sorted(HERE.rglob(pattern))
             if not parts or any(part in str(path.relative_to(HERE.parents[1])) for part in parts)]
    if not paths:
        sys.exit(f"no test file matches {pattern} {' '.join(parts)}")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0)) + 1) as pool:
        passed, failed, skipped = map(sum, zip(*pool.map(run_file, paths)))
    print(f"{passed} passed, {failed} failed, {skipped} skipped")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
