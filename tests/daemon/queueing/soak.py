"""Thousands of mixed jobs must leave memory, descriptors, threads and disk flat. SHELLAC_SOAK_JOBS sets how many."""
import os
import random
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from queueing.helpers import health, remove, upload
from queueing.tape import MEND_TAPE, worn_tape
from support.daemon import DaemonCase, batch_path, job_path, long_wav, poll, short_wav

JOBS = int(os.environ.get("SHELLAC_SOAK_JOBS", 5000))
ROUNDS, CLIENTS, MEGABYTE = 10, 3, 1 << 20
EXTRAS = ({}, {"format": "flac"}, {"uncertainty": True}, {"start": 0.05, "duration": 0.1}, {"bits": "float"})
TAPE = worn_tape()
LEAVES = ("result", "residual", "trace.csv", "clicks", "report", "spectrogram.png?of=result&width=64&height=64")


def use_batch(client, rng):
    batch = client.make_batch(restorer="dehum", inspect=rng.random() < 0.3)
    jobs = [client.submit(short_wav(), batch=batch["id"], relative_path=f"d{n}/a.wav") for n in range(3)]
    client.close(batch)
    client.wait_for_batch(batch)
    client.judge(jobs[0], "approved")
    for link in "results", "summary":
        client.get(batch["links"][link], expect=200)
    client.delete(batch_path(batch), expect=204)


def use_once(client, restorers, number):
    """One job's whole life, in one of the many ways that it can go."""
    rng = random.Random(number)
    options = {"restorer": rng.choice(restorers), "name": f"side {number}.wav", **rng.choice(EXTRAS)}
    audio, way = short_wav(seed=number % 7), rng.random()
    if way < 0.02:
        audio, options = long_wav(70, 4000), {"restorer": "dehum"}
    elif way < 0.05:
        audio, options = TAPE, MEND_TAPE
    elif way < 0.1:
        use_batch(client, rng)
    if way > 0.9:
        client.post("/v1/jobs", rng.randbytes(2000), expect=415)
    if 0.1 < way < 0.2:
        job = client.submit(None, options, upload=upload(client, audio))
    else:
        job = client.submit(audio, options, headers={"Idempotency-Key": str(number)})
    fate = rng.random()
    if fate < 0.1:
        client.post(job_path(job) + "/cancel")
    elif fate < 0.3:
        assert list(client.events(job))[-1][1] == "done"
    elif fate < 0.9:
        client.download(client.wait(job), rng.choice(LEAVES))
    client.jobs(name="side", limit=5)
    remove(client, job)


class Soak(DaemonCase):
    def measure(self, daemon):
        process = Path(f"/proc/{daemon.process.pid}")
        poll(lambda: health(daemon)["busy_workers"] == 0 and not list(daemon.state.glob("*/*")))
        time.sleep(1.5)  # for which an idle worker keeps its pages
        status = (process / "status").read_text()
        return {"memory": int(re.search(r"RssAnon:\s*(\d+)", status)[1]) * 1024,
                "threads": int(re.search(r"Threads:\s*(\d+)", status)[1]),
                "descriptors": len(list((process / "fd").iterdir())),
                "disk": sum(path.stat().st_size for path in daemon.state.rglob("*"))}

    def test_nothing_grows(self):
        daemon = self.start("--workers", 2)
        clients = [daemon.add_user(f"u{number}") for number in range(CLIENTS)]
        restorers = [restorer["name"] for restorer in daemon.get("/v1/restorers").json["restorers"]]
        each, rounds = JOBS // ROUNDS, []
        with ThreadPoolExecutor(CLIENTS) as pool:
            for first in range(0, each * ROUNDS, each):
                list(pool.map(lambda number: use_once(clients[number % CLIENTS], restorers, number),
                              range(first, first + each)))
                rounds.append(self.measure(daemon))
                print(f"\nafter {first + each} jobs: {rounds[-1]}", end="", flush=True)
        for name, slack in {"memory": 2 * MEGABYTE, "threads": 0, "descriptors": 1, "disk": MEGABYTE // 2}.items():
            early, late = ([figures[name] for figures in part] for part in (rounds[:3], rounds[-3:]))
            self.assertLessEqual(min(late), max(early) + slack, name)
