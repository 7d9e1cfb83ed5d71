"""Nothing is lost: kills, stops, and faults of the machine."""
import time

from queueing.helpers import QUICK, Gate, await_job, await_state, folder_of, health, metric, occupy
from support.daemon import DaemonCase, long_wav, poll, short_wav

LIGHT = {"restorer": "stable-pf", "stable-pf.particles": 8, "seed": 7}


class Resuming(DaemonCase):
    def test_a_killed_job_resumes_from_its_segments_and_gives_the_same_samples(self):
        daemon = self.start("--workers", 1)
        job = daemon.submit(long_wav(120, 4000), LIGHT)
        seen = await_job(daemon, job, lambda now: now["progress"] > 0.3)
        daemon.restart(kill=True)
        self.assertGreaterEqual(daemon.job(job)["progress"], seen["progress"])
        resumed = daemon.wait(job)
        self.assertLess(metric(daemon, "shellac_segments_total"), 4)
        self.assertEqual(resumed["started"], seen["started"])
        whole = daemon.wait(daemon.submit(None, LIGHT, source=job["id"]))
        for leaf in ("residual", "trace.csv"):
            self.assertEqual(daemon.download(job, leaf), daemon.download(whole, leaf))
        self.assertEqual(list(folder_of(daemon, job).glob("**/*.part")), [])

    def test_a_stop_is_never_held_against_a_job(self):
        daemon = self.start("--workers", 1)
        job = occupy(daemon)
        for _ in range(4):
            await_state(daemon.restart(), job, "running")
        self.assertNotIn("alone", daemon.log)

    def test_a_fault_of_the_machine_is_tried_again_and_only_then_fails_the_job(self):
        daemon = self.start("--workers", 1)
        blocker = occupy(daemon)
        passing, lasting = (daemon.submit(short_wav(), QUICK) for _ in range(2))
        for job in (passing, lasting):
            (folder_of(daemon, job) / "request.json").rename(self.scratch / job["id"])
        daemon.cancel(blocker)
        poll(lambda: f"job {passing['id']} will try again" in daemon.log)
        (self.scratch / passing["id"]).rename(folder_of(daemon, passing) / "request.json")
        daemon.wait(passing)
        self.assertIn("request.json", daemon.wait(lasting, "failed")["error"]["message"])


class Suspects(DaemonCase):
    def test_after_two_crashes_jobs_run_alone_and_only_a_crash_while_alone_fails_one(self):
        daemon = self.start(settings={"workers": 1})
        blocker = occupy(daemon)
        neighbour, culprit, waiting = (daemon.submit(short_wav(), QUICK) for _ in range(3))
        gate, _ = Gate(daemon, neighbour), Gate(daemon, culprit)
        daemon.cancel(blocker)
        daemon.reload(workers=2)
        for _ in range(2):
            await_state(daemon, neighbour, "running")
            await_state(daemon, culprit, "running")
            daemon.restart(kill=True)

        await_state(daemon, neighbour, "running")
        time.sleep(0.7)
        self.assertEqual([daemon.job(job)["state"] for job in (culprit, waiting)], ["queued", "queued"])
        gate.open()
        await_state(daemon, culprit, "running")
        self.assertEqual(health(daemon)["busy_workers"], 1)

        daemon.restart(kill=True)
        self.assertEqual(daemon.wait(culprit, "failed")["error"]["code"], "crashed")
        daemon.wait(neighbour)
        daemon.wait(waiting)

    def test_crashes_with_segments_finished_between_them_fail_nothing(self):
        daemon = self.start("--workers", 1)
        job = daemon.submit(long_wav(600, 4000), LIGHT)
        for _ in range(4):
            poll(lambda: metric(daemon, "shellac_segments_total") >= 2)
            daemon.restart(kill=True)
        self.assertNotIn("alone", daemon.log)
        await_state(daemon, job, "running")
