"""Clients upload, cancel, retry and delete jobs and batches while the daemon is killed, its work is damaged, and its
disk is filled, unmounted, turned read-only or hung. Then the books must balance. And no fault of the database may cost
a recording, or its place in its batch.

SHELLAC_TORTURE_KILLS and SHELLAC_TORTURE_SEED set the run. The seed fixes each actor's choices; how they interleave is
up to the machine.
"""
import collections
import contextlib
import hashlib
import http.client
import io
import itertools
import math
import os
import random
import shutil
import subprocess
import threading
import time
import unittest
import zipfile
from concurrent.futures import ThreadPoolExecutor

from queueing import mishaps
from queueing.helpers import (LIGHT, QUICK, Receiver, SmallDisk, await_health, create_upload, flip_bit, metric, remove,
                              send_piece)
from queueing.tape import MEND_TAPE, worn_tape
from support.daemon import (FINAL_STATES, Client, DaemonCase, batch_path, job_path, long_wav, poll, query, shellacd,
                            short_wav)
from support.programs import SHELLACD

KILLS = int(os.environ.get("SHELLAC_TORTURE_KILLS", 15))
SEED = int(os.environ.get("SHELLAC_TORTURE_SEED", 1))
CLIENTS, MOST_JOBS_EACH = 3, 6
CUT_OFF = (OSError, http.client.HTTPException)
KINDS = [(short_wav(), {"restorer": "auto"}), (short_wav(1), {"restorer": "dehum", "format": "flac"}),
         (long_wav(70, 4000), LIGHT), (worn_tape(), MEND_TAPE)]


class Outlasting(Client):
    """Takes a fault of the store as it does a connection that was cut. One may have another name while it lasts."""

    def __init__(self, case, token):
        super().__init__(case.daemon, token)
        self.case = case

    def request(self, method, path, body=None, headers=None, expect=None):
        began = time.monotonic()
        answer = super().request(method, path, body, headers)
        if answer.status == 503 and answer.json["code"] == "store_failing" or \
                answer.status == 500 and began < self.case.outage_end:
            raise ConnectionAbortedError(answer.text)
        assert expect in (None, answer.status), f"{method} {path} gave {answer.status}: {answer.body[:600]!r}"
        return answer


class Entry:
    """What a client knows of one submission."""

    def __init__(self, key, kind, path, body):
        self.key, self.kind, self.path, self.body = key, kind, path, body
        self.job = None
        self.may_be_cancelled = self.may_be_deleted = self.may_be_retried = False


class Actor:
    """One user. Whatever the daemon has once told it must stay true."""

    def __init__(self, case, client, number):
        self.case, self.client, self.name = case, client, f"u{number}"
        self.rng = random.Random(f"{SEED} {number}")
        self.retried = set()
        self.entries, self.gone, self.counts, self.keys = [], [], collections.Counter(), 0

    def run(self, is_over):
        while not is_over.wait(self.rng.uniform(0, 0.03)):
            with contextlib.suppress(*CUT_OFF):
                if len(self.entries) < MOST_JOBS_EACH and self.rng.random() < 0.5 or not self.entries:
                    self.rng.choices([self.by_body, self.by_source, self.by_upload, self.misbehave], [5, 2, 2, 1])[0]()
                else:
                    self.attend(self.rng.choice(self.entries))

    def add(self, kind, body, **more):
        self.keys += 1
        key = f"{self.name}-{self.keys}"
        path = "/v1/jobs" + query({**KINDS[kind][1], "external_id": key, "webhook": self.case.receiver.url, **more})
        self.entries.append(Entry(key, kind, path, body))
        self.send(self.entries[-1])

    def by_body(self):
        kind = self.rng.choices(range(len(KINDS)), [4, 4, 1, 2])[0]
        self.add(kind, KINDS[kind][0])

    def by_source(self):
        sources = [entry for entry in self.entries if entry.job]
        if sources:
            source = self.rng.choice(sources)
            self.add(source.kind, b"", source=source.job["id"])

    def by_upload(self):
        audio = KINDS[0][0]
        created = create_upload(self.client, len(audio))
        identifier = created.headers.get("Location", "").rpartition("/")[2]
        if created.status == 201 and send_piece(self.client, identifier, audio, 0).status == 204:
            self.add(0, b"", upload=identifier)

    def misbehave(self):
        self.case.assertIn(self.client.post("/v1/jobs", self.rng.randbytes(3000)).status, (415, 507))
        with self.client.daemon.socket() as cut:
            cut.sendall(f"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {self.client.token}\r\n"
                        "Content-Length: 99999\r\n\r\n".encode() + KINDS[1][0])

    def send(self, entry):
        """Also when the last attempt got no answer: the key makes that safe."""
        answer = self.client.post(entry.path, entry.body, headers={"Idempotency-Key": entry.key})
        self.case.assertIn(answer.status, (202, 507) if entry.body else (202, 507, 404), answer.body)
        if answer.status == 202:
            entry.job = answer.json
            self.counts["accepted"] += 1
        elif answer.status == 404:
            self.entries.remove(entry)

    def attend(self, entry):
        if not entry.job:
            self.send(entry)
        elif self.look(entry):
            choice = self.rng.random()
            if choice < 0.05:
                self.cancel(entry)
            elif choice < 0.6 and entry.job["state"] in ("failed", "cancelled"):
                self.retry(entry)
            elif choice < 0.1 or entry.job["state"] in FINAL_STATES:
                self.delete(entry)

    def look(self, entry):
        answer = self.client.get(job_path(entry.job))
        if answer.status == 404 and entry.may_be_deleted:
            self.forget(entry)
            return False
        self.case.assertEqual(answer.status, 200, f"job {entry.job['id']} is lost")
        before, entry.job = entry.job, answer.json
        if entry.may_be_retried:
            before, entry.may_be_retried = entry.job, False
        self.case.assertGreaterEqual(entry.job["progress"], before["progress"])
        if before["state"] in FINAL_STATES:
            self.case.assertEqual(entry.job, before)
        if entry.job["state"] == "done":
            self.case.assertEqual(fingerprint(self.client, entry.job), self.case.references[entry.kind])
        elif entry.job["state"] == "cancelled":
            self.case.assertTrue(entry.may_be_cancelled or entry.may_be_deleted)
        elif entry.job["state"] == "failed":
            self.case.assertEqual(entry.job["error"]["code"], "crashed", entry.job["error"])
            self.case.assertIn(f"job {entry.job['id']} was interrupted by 2 crashes", self.client.daemon.log)
        return True

    def cancel(self, entry):
        entry.may_be_cancelled = True
        answer = self.client.post(job_path(entry.job) + "/cancel")
        self.case.assertIn(answer.status, (200, 409, 507), answer.body)
        if answer.status == 200:
            entry.job = answer.json

    def retry(self, entry):
        entry.may_be_retried = True
        self.retried.add(entry.job["id"])
        answer = self.client.post(job_path(entry.job) + "/retry")
        self.case.assertIn(answer.status, (202, 507), answer.body)
        entry.may_be_retried = False
        if answer.status == 202:
            entry.job = answer.json
            self.counts["retried"] += 1

    def delete(self, entry):
        entry.may_be_deleted = True
        answer = self.client.delete(job_path(entry.job))
        self.case.assertIn(answer.status, (204, 507), answer.body)
        if answer.status == 204:
            self.forget(entry)

    def forget(self, entry):
        self.counts[entry.job["state"] if entry.job["state"] in FINAL_STATES else "deleted before its end"] += 1
        self.entries.remove(entry)
        self.gone.append(entry.job["id"])

    def settle(self):
        """In peace: sees each job to its end. Gives the ids of those that exist."""
        for entry in list(self.entries):
            poll(lambda: entry.job or entry not in self.entries or self.send(entry))
            if entry.job and self.look(entry):
                self.client.wait(entry.job, expect=None)
                self.look(entry)
                self.counts[entry.job["state"]] += 1
        ids = sorted(entry.job["id"] for entry in self.entries)
        self.case.assertEqual(sorted(job["id"] for job in self.client.jobs()), ids)
        return ids


class BatchActor:
    """One user who takes box after box through its whole life, and sends each request until it is answered."""

    def __init__(self, case, client):
        self.case, self.client, self.rng = case, client, random.Random(f"{SEED} batches")
        self.counts, self.ends = collections.Counter(), {}

    def insist(self, method, path, statuses, body=None, key=None):
        def answered():
            with contextlib.suppress(*CUT_OFF):
                answer = self.client.request(method, path, body, key and {"Idempotency-Key": key})
                return answer.status != 507 and answer

        answer = poll(answered, f"an answer to {method} {path}")
        self.case.assertIn(answer.status, statuses, answer.body)
        return answer

    def await_end(self, batch, size):
        while not (batch := self.insist("GET", batch_path(batch) + "?wait=5", [200]).json)["finished"]:
            self.case.assertEqual(batch["total"], size)
        jobs = self.insist("GET", batch["links"]["jobs"], [200]).json["jobs"]
        self.case.assertEqual(sorted(job["relative_path"] for job in jobs), [f"d{n}/a.wav" for n in range(size)])
        self.case.assertEqual(+collections.Counter(batch["counts"]), collections.Counter(job["state"] for job in jobs))
        self.ends.setdefault(batch["id"], set()).add(batch["state"])
        self.counts["batches " + batch["state"]] += 1
        return batch, jobs

    def take_through(self, key):
        options = query({**KINDS[0][1], "webhook": self.case.receiver.url})
        batch, size = self.insist("POST", "/v1/batches" + options, [202], key=key).json, self.rng.randint(1, 4)
        for n in range(size):
            self.insist("POST", f"/v1/jobs?batch={batch['id']}&relative_path=d{n}/a.wav", [202], KINDS[0][0],
                        f"{key}-{n}")
        self.insist("POST", batch_path(batch) + self.rng.choice(["/close", "/close", "/cancel"]), [200])
        batch, jobs = self.await_end(batch, size)
        while batch["counts"]["done"] < size:
            self.insist("POST", batch_path(batch) + "/retry", [202, 409])
            batch, jobs = self.await_end(batch, size)
        with zipfile.ZipFile(io.BytesIO(self.insist("GET", batch["links"]["results"], [200]).body)) as archive:
            for job in jobs:
                result = archive.read(job["relative_path"].replace(".wav", ".restored.wav"))
                self.case.assertEqual(hashlib.sha256(result).hexdigest(), job["files"]["result"]["sha256"])
        self.insist("DELETE", batch_path(batch), [204, 404])
        for path in ("/v1/batches", "/v1/jobs"):
            self.case.assertEqual(self.insist("GET", path, [200]).json["total"], 0)

    def run(self, is_over):
        while not is_over.wait(self.rng.uniform(0, 0.2)):
            self.take_through(f"box-{len(self.ends)}")


def fingerprint(client, job):
    """The files carry a date, so the residual's samples and the trace stand for the job. The result must be whole."""
    result = client.download(job)
    assert hashlib.sha256(result).hexdigest() == job["files"]["result"]["sha256"]
    samples = client.download(job, "residual").partition(b"data")[2]
    return len(result), hashlib.sha256(samples + client.download(job, "trace.csv")).hexdigest()


class Torture(DaemonCase):
    def setUp(self):
        super().setUp()
        self.receiver = Receiver(self)
        self.disk = SmallDisk(self.scratch, 64)
        self.addCleanup(self.disk.close)
        self.daemon = self.start("--workers", 2, state=self.disk.state, prefix=self.disk.prefix,
                                 settings={"disk_reserve": 0, "files": self.disk.state / "files",
                                           **self.receiver.settings})
        self.files, self.outage_end = self.disk.view / "files", 0
        (self.disk.view / "spare").mkdir()
        self.references = []
        for audio, options in KINDS:
            job = self.daemon.wait(self.daemon.submit(audio, options))
            self.references.append(fingerprint(self.daemon, job))
            remove(self.daemon, job)

    def shellacd(self, *words):
        command = [*self.disk.prefix, SHELLACD, *words, "--state", self.disk.state, "--config", self.daemon.config]
        return subprocess.check_output(list(map(str, command)), text=True).strip()

    def add_user(self, *words):
        return Outlasting(self, self.shellacd("user", "add", *words))

    def interrupt_files(self, rng, outage):
        self.outage_end = math.inf
        with getattr(self.disk, outage)("files"):
            time.sleep(rng.uniform(0.05, 0.9))
            if outage != "hung" and rng.random() < 0.3:  # a start on a disk that hangs takes seconds
                self.daemon.restart(kill=True, same_port=True)
        self.outage_end = time.monotonic() + 0.1
        time.sleep(rng.uniform(0, 0.9))

    def damage_work(self, rng):
        """While the daemon is dead. Says whether there was any."""
        patterns = "plan", "work/spool", "work/*[0-9]", "tables/[0-9]"
        paths = [path for pattern in patterns for folder in self.files.glob("jobs/*")
                 if not (folder / "outcome.json").exists() for path in folder.glob(pattern)]
        if paths:
            path = rng.choice(sorted(paths))
            flip_bit(path, rng.randrange(path.stat().st_size))
        return bool(paths)

    def harass(self, futures):
        rng, counts, outages = random.Random(SEED), collections.Counter(), ["unmounted", "read_only"]
        with contextlib.suppress(unittest.SkipTest), self.disk.hung("spare"):
            outages.append("hung")
        for _ in range(KILLS):
            time.sleep(rng.uniform(0.02, 0.7))
            if (choice := rng.random()) < 0.2:
                counts["full"] += 1
                self.disk.fill(leaving=rng.choice([0, 20_000, 600_000]))
                time.sleep(rng.uniform(0.05, 0.6))
            elif choice < 0.45:
                counts[outage := rng.choice(outages)] += 1
                self.interrupt_files(rng, outage)
            if rng.random() < 0.1:  # in the middle of its own start
                self.daemon.kill()
                self.daemon.spawn(self.daemon.port)
                time.sleep(rng.uniform(0, 0.03))
            self.daemon.kill()
            counts["amid passes"] += any(self.files.glob("jobs/*/work/?0000000"))
            if choice >= 0.2 and rng.random() < 0.3:
                counts["damaged"] += self.damage_work(rng)
            self.daemon.start(same_port=True)
            self.disk.empty()
            if any(future.done() for future in futures):
                break
        return counts

    def check_files(self, ids):
        view = self.files
        poll(lambda: sorted(path.name for path in (view / "jobs").iterdir()) == ids, "the last orphan's removal")
        poll(lambda: not [*view.glob("jobs/*/work"), *view.glob("**/*.part")], "the last working file's removal")
        self.daemon.reload(upload_expiry="1s")
        poll(lambda: not list((view / "uploads").iterdir()), "the last upload's expiry")

    def test_every_accepted_job_is_accounted_for(self):
        admin = self.add_user("admin", "--admin")
        actors = [Actor(self, self.add_user(f"u{number}"), number) for number in range(CLIENTS)]
        is_over = threading.Event()
        boxes = BatchActor(self, self.add_user("boxes"))
        with ThreadPoolExecutor(CLIENTS + 1) as pool:
            futures = [pool.submit(actor.run, is_over) for actor in (*actors, boxes)]
            try:
                faults = self.harass(futures)
            finally:
                is_over.set()
        for future in futures:
            future.result()

        await_health(self.daemon)
        ids = sorted(identifier for actor in actors for identifier in actor.settle())
        self.check_files(ids)
        await_health(self.daemon)
        stored = sum(path.stat().st_size for path in self.files.glob("jobs/**/*") if path.is_file())
        poll(lambda: metric(admin, "shellac_stored_bytes") == stored, "the books' balance")
        poll(lambda: metric(admin, "shellac_webhooks_pending") == 0, "the last webhook")
        everyone = ids + [identifier for actor in actors for identifier in actor.gone]
        self.assertEqual(set(self.receiver.ends), set(everyone) | set(boxes.ends))
        for batch, states in boxes.ends.items():
            self.assertLessEqual(states, self.receiver.ends.pop(batch))
        self.assertLessEqual({key for key, states in self.receiver.ends.items() if len(states) > 1},
                             set().union(*(actor.retried for actor in actors)))

        self.daemon.stop()
        self.assertIn(f"Jobs checked: {len(ids)}. Faults: 0.", self.shellacd("check"))
        counts = sum((actor.counts for actor in (*actors, boxes)), collections.Counter())
        print(f"\nseed {SEED}: {KILLS} kills, faults: {dict(faults)}; jobs: {dict(counts)}")
        self.assertGreater(counts["done"], 0)
        self.assertTrue(faults["amid passes"] or KILLS < 500, "no kill met a job that takes several passes")


class DatabaseTorture(DaemonCase):
    """Each round adds jobs, kills the daemon at its work, and does the database some harm."""
    MOST_JOBS = 12

    def harm(self, rng, daemon, job):
        backup = self.scratch / "backup.db"
        harms = {
            "older database": lambda: mishaps.put_back_database(daemon, backup),
            "older database under a newer log": lambda: shutil.copy(backup, daemon.state / "shellac.db"),
            "log removed": lambda: mishaps.remove_log(daemon),
            "log damaged": lambda: mishaps.damage_log(daemon),
            "database removed": lambda: mishaps.remove_database(daemon),
            "database and identity removed": lambda: mishaps.remove_database_and_identity(daemon),
            "index damaged": lambda: mishaps.damage_index(daemon, job),
            "table damaged": lambda: mishaps.damage_job_table(daemon),
        }
        name = rng.choice(sorted(harms))
        harms[name]()
        return name

    def come_back(self, daemon, needs_repair):
        """As an operator would. Gives an admin and the user, with new tokens."""
        if needs_repair:
            shellacd("check", "--repair", "--state", daemon.state)
        daemon.start()
        for name in ("admin", "ann"):
            shellacd("user", "revoke", name, "--state", daemon.state)
        return daemon.add_user("admin", admin=True), daemon.add_user("ann")

    def test_every_original_and_its_owner_outlast_the_database(self):
        rng, counts, originals, seeds = random.Random(SEED), collections.Counter(), {}, itertools.count()
        daemon = self.prepare("--workers", 1)
        admin, ann = self.come_back(daemon, False)
        for _ in range(max(8, KILLS // 5)):
            mishaps.back_up_database(daemon, self.scratch / "backup.db")
            for batch in [ann.make_batch()["id"], "", ""][:rng.randint(1, 3)] * rng.randint(1, 2):
                job = ann.submit(audio := short_wav(seed=next(seeds)), QUICK, batch=batch,
                                 relative_path=batch and "box/a.wav")
                originals[job["id"]] = audio, job["batch"], job["relative_path"]
            time.sleep(rng.uniform(0, 0.05))
            daemon.kill()
            counts[harm := self.harm(rng, daemon, job)] += 1
            admin, ann = self.come_back(daemon, harm in ("database removed", "table damaged") or "under" in harm)
            self.assertEqual({job["id"]: (ann.download(ann.wait(job), "original"), job["batch"], job["relative_path"])
                              for job in admin.jobs()}, originals, harm)
            for batch, size in collections.Counter(batch for _, batch, _ in originals.values() if batch).items():
                self.assertEqual(ann.batch({"id": batch})["counts"]["done"], size, harm)
            while len(originals) > self.MOST_JOBS:
                remove(ann, identifier := rng.choice(sorted(originals)))
                del originals[identifier]
            daemon.check()
            daemon.restart()
        print(f"\nseed {SEED}: {dict(counts)}")
