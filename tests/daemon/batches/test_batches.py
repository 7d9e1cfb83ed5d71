"""A batch from its making to its deletion."""
import json

from queueing.helpers import QUICK, folder_of, occupy, remove, run_sql
from support.daemon import DaemonCase, batch_path, job_path, poll, query, short_wav
from support.wire import WEBHOOK_SECRET, Receiver

HOOKS = {"webhook_hosts": "127.0.0.1", "webhook_secret": WEBHOOK_SECRET}


def counts(**given):
    return {"queued": 0, "running": 0, "done": 0, "failed": 0, "cancelled": 0, **given}


def join(client, batch, path, **more):
    return client.submit(short_wav(), batch=batch["id"], relative_path=path, **more)


def calls_made(client, path):
    """Once none is owed."""
    return poll(lambda: not (now := client.get(path + "/webhook", expect=200).json)["pending"] and now)["attempts"]


class Batches(DaemonCase):
    def test_jobs_share_its_options_and_it_ends_once_with_one_call(self):
        daemon, receiver = self.start("--workers", 1, settings=HOOKS), Receiver(self, 200)
        busy = occupy(daemon)
        fields = {**QUICK, "name": "Box 7", "webhook": receiver.url, "access": "flac", "seed": 5}
        answer = daemon.post("/v1/batches", json.dumps(fields), expect=202)
        batch = answer.json
        self.assertEqual((batch["state"], batch["name"], batch["progress"], answer.headers["Location"]),
                         ("open", "Box 7", 0, batch["links"]["self"]))
        jobs = [join(daemon, batch, "d1/a.wav"), join(daemon, batch, ".\\d2\\\\a.wav", seed=6, **{"access.trim": True}),
                daemon.submit(None, batch=batch["id"], source=busy["id"], name="b.wav", duration=0.1)]
        self.assertEqual([(job["batch"], job["relative_path"], job["name"], job["options"]["seed"],
                           job["options"]["restorer"], job["options"]["webhook"]) for job in jobs],
                         [(batch["id"], path, path[-5:], seed, "dehum", None)
                          for path, seed in (("d1/a.wav", 5), ("d2/a.wav", 6), ("b.wav", 5))])
        waiting = daemon.get(batch_path(batch) + "?wait=0.1").json
        self.assertEqual((waiting["counts"], waiting["total"], waiting["progress"]), (counts(queued=3), 3, 0))
        self.assertGreater(waiting["eta_seconds"], 0)
        remove(daemon, busy)
        for job in jobs:
            daemon.wait(job)
        self.assertEqual((daemon.batch(batch)["state"], calls_made(daemon, batch_path(batch))), ("open", []))
        ended = daemon.close(batch)
        self.assertEqual((ended["state"], ended["counts"], ended["progress"], ended["eta_seconds"]),
                         ("done", counts(done=3), 1, None))
        self.assertEqual(receiver.next_call().json,
                         {"type": "batch.done", "timestamp": ended["finished"], "data": ended})
        self.assertEqual(daemon.close(batch), ended)
        self.assertEqual([call["status"] for call in calls_made(daemon, batch_path(batch))], [200])
        self.assert_problem(daemon.post("/v1/jobs" + query({"batch": batch["id"]}), short_wav()), 409, "batch_closed")
        self.assert_problem(daemon.post(batch_path(batch) + "/cancel"), 409, "batch_ended")
        self.assert_problem(daemon.post(batch_path(batch) + "/retry"), 409, "not_retryable")
        daemon.delete(batch_path(batch), expect=204)
        self.assert_problem(daemon.get(batch_path(batch)), 404, "not_found")
        self.assertEqual((daemon.jobs(), run_sql(daemon, "SELECT * FROM attempts")), ([], []))
        poll(lambda: not daemon.stored_files(), "the removal of its files")

    def test_a_jobs_own_preset_takes_the_place_of_the_batchs(self):
        daemon = self.start()
        for name, options in (("one", {"seed": 1, "bits": "24"}), ("two", {"seed": 2})):
            daemon.request("PUT", "/v1/presets/" + name, json.dumps({"options": options}), expect=201)
        batch = daemon.make_batch(QUICK, preset="one")
        daemon.delete("/v1/presets/one", expect=204)
        self.assertEqual(batch["options"], {**QUICK, "preset": "one"})
        jobs = [join(daemon, batch, "a.wav"), join(daemon, batch, "b.wav", preset="two")]
        self.assertEqual([[job["options"][key] for key in ("preset", "seed")] + [job["options"]["bits"] == "24"]
                          for job in jobs], [["one", 1, True], ["two", 2, False]])

    def test_cancel_retry_and_delete_reach_every_job_of_a_long_one_and_no_other(self):
        daemon, receiver = self.start("--workers", 1, settings=HOOKS), Receiver(self, 200)
        busy = occupy(daemon)
        batch = daemon.make_batch(QUICK, webhook=receiver.url)
        for number in range(70):
            join(daemon, batch, f"{number}.wav")
        for _ in range(2):
            cancelled = daemon.post(batch_path(batch) + "/cancel", expect=200).json
            self.assertEqual((cancelled["state"], cancelled["counts"]), ("cancelled", counts(cancelled=70)))
        self.assertEqual(receiver.next_call().json["type"], "batch.cancelled")
        again = daemon.post(batch_path(batch) + "/retry", expect=202).json
        self.assertEqual((again["state"], again["counts"], again["finished"]), ("running", counts(queued=70), None))
        daemon.delete(batch_path(batch), expect=204)
        self.assertEqual([(job["id"], job["state"]) for job in daemon.jobs()], [(busy["id"], "running")])

    def test_a_failure_fails_it_until_that_job_is_retried(self):
        daemon = self.start("--workers", 1)
        busy = occupy(daemon)
        batch = daemon.make_batch(QUICK)
        good, bad = join(daemon, batch, "good.wav"), join(daemon, batch, "bad.wav")
        original = folder_of(daemon, bad) / "original"
        original.write_text("no longer audio")
        self.assertEqual(daemon.close(batch)["state"], "running")
        remove(daemon, busy)
        failed = daemon.wait_for_batch(batch)
        self.assertEqual((failed["state"], failed["counts"]), ("failed", counts(done=1, failed=1)))
        good = daemon.job(good)
        original.write_bytes(short_wav())
        daemon.post(batch_path(batch) + "/retry", expect=202)
        self.assertEqual(daemon.wait_for_batch(batch)["state"], "done")
        self.assertEqual(daemon.job(good), good)

    def test_what_is_no_batch_or_no_place_in_one_is_refused_by_name(self):
        daemon = self.start()
        batch = daemon.make_batch()
        for path in ("../a.wav", "a/../../b.wav", "a\\..\\b.wav", "/a.wav", "C:\\a.wav", "./C:/a.wav", "a/", ".",
                     "a\nb", "x" * 1025):
            answer = daemon.post("/v1/jobs" + query({"batch": batch["id"], "relative_path": path}), short_wav())
            self.assert_problem(answer, 400, "bad_relative_path")
        self.assert_problem(daemon.post("/v1/jobs?relative_path=a.wav", short_wav()), 400, naming="batch=")
        self.assert_problem(daemon.post("/v1/jobs?batch=" + "0" * 24, short_wav()), 404, naming="no such batch")
        self.assert_problem(daemon.post(f"/v1/jobs?batch={batch['id']}&access.trim=1", short_wav()), 400, "bad_option")
        self.assert_problem(daemon.post("/v1/batches?restorr=ekf"), 400, "unknown_option")
        self.assert_problem(daemon.post("/v1/batches?webhook=http://127.0.0.1/"), 400, "webhook_not_allowed")
        for body in (short_wav(), b'{"seed": 1,}', b"source=1"):
            self.assert_problem(daemon.post("/v1/batches", body), 400, "bad_batch")
        self.assertEqual((daemon.get("/v1/batches").json["total"], daemon.stored_files()), (1, []))
        self.assertEqual(daemon.close(batch)["state"], "done")

    def test_a_repeated_request_makes_no_second_batch_or_job(self):
        daemon, key = self.start(), {"Idempotency-Key": "k"}
        batch = daemon.make_batch(QUICK, key)
        job = join(daemon, batch, "a.wav", headers=key)
        daemon.close(batch)
        self.assertEqual((daemon.make_batch(QUICK, key)["id"], join(daemon, batch, "a.wav", headers=key)["id"]),
                         (batch["id"], job["id"]))
        self.assert_problem(daemon.post("/v1/batches?seed=2", headers=key), 409, "idempotency_key_reused")
        elsewhere = daemon.post(f"/v1/jobs?batch={batch['id']}&relative_path=b/a.wav", short_wav(), headers=key)
        self.assert_problem(elsewhere, 409, "idempotency_key_reused")

    def test_one_user_never_sees_the_batch_of_another(self):
        daemon = self.start()
        ann, bob, admin = daemon.add_user("ann"), daemon.add_user("bob"), daemon.add_user("root", admin=True)
        batches = [ann.make_batch(QUICK) for _ in range(3)]
        batch, job = batches[0], ann.wait(join(ann, batches[0], "a.wav"))
        routes = [(method, path) for path, methods in daemon.get("/v1/openapi.json").json["paths"].items()
                  for method in methods if path.startswith("/v1/batches/")]
        self.assertGreater(len(routes), 7)
        for method, path in routes + [("post", "/v1/jobs?batch={id}")]:
            theirs, none = (bob.request(method.upper(), path.replace("{id}", id)) for id in (batch["id"], "0" * 24))
            self.assertEqual((theirs.status, theirs.body), (404, none.body), path)
        self.assertEqual(bob.get("/v1/batches").json, {"batches": [], "total": 0, "next": None})
        self.assertEqual(bob.get(batch["links"]["jobs"]).json, {"jobs": [], "total": 0, "next": None})
        bob.judge(job, "rejected", expect=404)
        self.assert_problem(admin.post("/v1/jobs?batch=" + batch["id"], short_wav()), 409, "not_your_batch")
        for client in (ann, admin):
            first = client.get("/v1/batches?limit=2").json
            second = client.get(first["next"]).json
            listed = [one["id"] for one in first["batches"] + second["batches"]]
            self.assertEqual((listed, second["total"], second["next"]), ([one["id"] for one in batches[::-1]], 3, None))
        self.assertEqual((ann.batch(batch)["state"], ann.job(job)), ("open", job))

    def test_an_end_that_a_crash_cut_off_is_made_up_for(self):
        daemon, receiver = self.start(settings=HOOKS), Receiver(self, 200)
        batch = daemon.make_batch(QUICK, webhook=receiver.url)
        daemon.wait(join(daemon, batch, "a.wav"))
        daemon.kill()
        run_sql(daemon, "UPDATE batches SET is_closed = 1")
        daemon.start()
        self.assertEqual(receiver.next_call().json["data"], daemon.wait_for_batch(batch))

    def test_it_comes_back_from_its_jobs_folders_with_their_verdicts(self):
        daemon = self.start()
        ann = daemon.add_user("ann")
        batch = ann.make_batch(QUICK, name="Box 7")
        jobs = [ann.wait(join(ann, batch, path)) for path in ("d1/Fréhel.wav", "d2/a.wav")]
        ann.judge(jobs[0], "approved", note="Fine")
        batch = ann.close(batch)

        def seen(client):
            return ({**client.batch(batch), "finished": None}, [job["id"] for job in client.jobs(name="frehel")],
                    [[job[key] for key in job if key.startswith(("id", "batch", "relative", "verdict"))]
                     for job in client.jobs(batch=batch["id"])])

        before = seen(ann)
        for mishap in ("UPDATE jobs SET options = 'x' WHERE number = 2", "UPDATE batches SET options = 'x'", None):
            daemon.stop()
            run_sql(daemon, mishap) if mishap else (daemon.state / "shellac.db").unlink()
            daemon.check(expect=1)
            daemon.check("--repair")
            daemon.start()
            self.assertEqual(seen(ann if mishap else daemon.add_user("ann")), before, mishap)

    def test_an_abandoned_open_batch_goes_with_its_last_job(self):
        daemon = self.start("--workers", 1)
        empty, left, waiting = (daemon.make_batch(QUICK) for _ in range(3))
        daemon.wait(join(daemon, left, "a.wav"))
        occupy(daemon)
        join(daemon, waiting, "b.wav")
        daemon.reload(retention="1s")
        for batch in (empty, left):
            poll(lambda: daemon.get(batch_path(batch)).status == 404, "the batch's deletion")
        self.assertEqual(daemon.batch(waiting)["state"], "open")

    def test_retention_counts_from_the_end_of_the_batch(self):
        daemon = self.start("--workers", 1)
        batch = daemon.make_batch(QUICK)
        early, loose = daemon.wait(join(daemon, batch, "a.wav")), daemon.wait(daemon.submit(short_wav(), QUICK))
        busy = occupy(daemon)
        join(daemon, batch, "b.wav")
        daemon.close(batch)
        daemon.reload(retention="1s")
        poll(lambda: daemon.get(job_path(loose)).status == 404, "the loose job's deletion")
        self.assertEqual(daemon.job(early)["state"], "done")
        remove(daemon, busy)
        poll(lambda: daemon.get(batch_path(batch)).status == 404, "the batch's deletion")
        self.assertEqual(daemon.jobs(), [])


class WebhookAttempts(DaemonCase):
    def test_each_attempt_is_shown_and_the_call_can_be_sent_again(self):
        daemon, receiver = self.start(settings={**HOOKS, "webhook_retry_delays": "3600"}), Receiver(self, 503, 200)
        job = daemon.wait(daemon.submit(short_wav(), QUICK, webhook=receiver.url))
        path = job_path(job) + "/webhook"
        owed = poll(lambda: (now := daemon.get(path, expect=200).json)["attempts"] and now)
        self.assertEqual((owed["url"], owed["pending"]), (receiver.url, True))
        self.assertGreater(owed["next_attempt"], owed["attempts"][0]["time"])
        for _ in range(2):
            daemon.post(path, expect=202)
            attempts = calls_made(daemon, job_path(job))
        calls = [receiver.next_call() for _ in attempts]
        self.assertEqual([(one["id"], one["status"], one["delivered"]) for one in attempts],
                         [(call.headers["webhook-id"], status, status == 200)
                          for call, status in zip(calls, (503, 200, 200))])
        self.assertEqual([one["id"] == attempts[0]["id"] for one in attempts], [True, True, False])
        self.assertEqual(calls[2].json["data"], job)
        self.assert_problem(daemon.post(batch_path(daemon.make_batch()) + "/webhook"), 409, "no_webhook")
        unended = daemon.make_batch(webhook=receiver.url)
        self.assert_problem(daemon.post(batch_path(unended) + "/webhook"), 409, "not_ready")
