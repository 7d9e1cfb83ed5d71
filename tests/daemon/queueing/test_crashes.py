"""Nothing is lost: kills, stops, and faults of the machine."""
import os
import time

from queueing.helpers import (LIGHT, QUICK, Gate, await_job, await_state, folder_of, health, look_at_upload, metric,
                              occupy, send_piece, upload)
from support.daemon import DaemonCase, long_wav, poll, short_wav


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

    def test_the_piece_that_was_arriving_is_kept_unless_the_machine_went_down_too(self):
        daemon, audio = self.start(), long_wav(200)
        for has_rebooted in (True, False):
            identifier = upload(daemon, audio, sent=100)
            path = daemon.state / "uploads" / identifier
            with daemon.socket() as client:
                client.sendall(f"PATCH /v1/uploads/{identifier} HTTP/1.1\r\nHost: localhost\r\nTus-Resumable: 1.0.0\r\n"
                               "Content-Type: application/offset+octet-stream\r\nUpload-Offset: 100\r\n"
                               f"Content-Length: {len(audio) - 100}\r\n\r\n".encode() + audio[100:-1])
                poll(lambda: path.stat().st_size > 100)
                daemon.kill()
            expected = 100 if has_rebooted else path.stat().st_size
            if has_rebooted:
                os.utime(path, (0, 0))
            self.assertEqual(int(look_at_upload(daemon.start(), identifier).headers["Upload-Offset"]), expected)
        send_piece(daemon, identifier, audio[expected:], expected, expect=204)
        self.assertEqual(daemon.download(daemon.submit(None, upload=identifier, duration=0.1), "original"), audio)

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
        job = daemon.submit(long_wav(1800, 4000), LIGHT)
        for _ in range(4):
            poll(lambda: metric(daemon, "shellac_segments_total") >= 2 or daemon.job(job)["state"] == "done")
            daemon.restart(kill=True)
        self.assertNotIn("alone", daemon.log)
        self.assertIsNone(daemon.job(job)["error"])
