"""The command against a daemon that is full, gone, restarting, or at the end of a bad line."""
import signal

from command.common import CHEAP, SLOW, CommandCase
from command.relay import Relay
from support.daemon import long_wav, poll

RECORDING = long_wav(60)
SLOWLY = {"restorer": "gabor-smcmc", "quality": "best"}


def answer(status, *headers, body=""):
    lines = [f"HTTP/1.1 {status} Said", "Connection: close", f"Content-Length: {len(body)}", *headers, "", body]
    return "\r\n".join(lines).encode()


class Trouble(CommandCase):
    def connect(self, *flags, **settings):
        self.write("a.wav", RECORDING)
        self.daemon = self.start(*flags, settings=settings)
        self.env["SHELLAC_SERVER"] = self.daemon.url

    def through(self, **faults):
        relay = Relay(self.daemon, **faults)
        self.addCleanup(relay.close)
        self.env["SHELLAC_SERVER"] = relay.url
        return relay

    def test_an_upload_and_a_download_resume_where_they_broke(self):
        self.connect()
        relay = self.through(cut_up=len(RECORDING) * 0.8, cut_down=len(RECORDING) * 0.8)
        self.restore("a.wav", "-o", "b.wav")
        job, = self.daemon.jobs()
        self.assertEqual(self.daemon.download(job, "original"), RECORDING)
        self.assertEqual(self.daemon.download(job), self.read("b.wav"))
        self.assertFalse(any(relay.faults.values()))
        self.assertLess(max(relay.carried.values()), 1.5 * len(RECORDING))

    def test_an_upload_resumes_in_a_later_run(self):
        self.connect()
        relay = self.through(stall_up=len(RECORDING) * 0.8)
        process = self.spawn("submit", "a.wav", *CHEAP)
        poll(lambda: any(path.stat().st_size > 0.7 * len(RECORDING) for path in self.daemon.stored_files()))
        process.send_signal(signal.SIGINT)
        self.finish(process, status=-signal.SIGINT)
        job = self.shellac("submit", "a.wav", *CHEAP).stdout.strip()
        self.assertEqual(self.daemon.download(job, "original"), RECORDING)
        self.assertLess(relay.carried["up"], 1.5 * len(RECORDING))
        self.assertEqual(list(self.scratch.glob("cache/shellac/uploads/*")), [])

    def test_a_damaged_download_is_not_saved(self):
        self.connect()
        self.through(damage_down=len(RECORDING) // 2)
        self.assertIn("digest", self.restore("a.wav", "-o", "b.wav", "--trace", "t.csv", status=1).stderr)
        self.assertEqual(self.files(), ["a.wav"])

    def test_a_restart_is_ridden_out(self):
        self.connect("--workers", "1")
        process = self.spawn("restore", "a.wav", "-o", "b.wav", *SLOW[:2], "--set", "duration=20")
        poll(self.daemon.jobs)
        self.daemon.kill()
        self.assertIn("waiting for the daemon", process.stderr.readline())
        self.daemon.start(same_port=True)
        self.finish(process)
        job, = self.daemon.jobs()
        self.assertEqual(self.read("b.wav"), self.daemon.download(job))

    def test_a_full_queue_is_waited_for(self):
        self.connect(user_max_jobs=1)
        blocker = self.daemon.submit(long_wav(600), SLOWLY)
        self.assertIn("quota", self.shellac("submit", "a.wav", "--patience", "0", status=1).stderr)
        process = self.spawn("submit", "a.wav", *CHEAP)
        self.assertIn("waiting for room", process.stderr.readline())
        self.daemon.cancel(blocker)
        self.daemon.wait(self.finish(process)[0].strip())

    def test_a_daemon_that_is_not_there_is_named(self):
        self.connect()
        self.daemon.stop()
        done = self.restore("a.wav", "a.wav", "-o", "out", "--patience", "1", status=1)
        self.assertEqual(done.stderr.count(f"a.wav: cannot reach shellacd at {self.daemon.url}"), 2)
        self.assertIn("Start shellacd", done.stderr)

    def test_a_job_that_is_still_being_made_when_a_proxy_gives_up_is_waited_for(self):
        self.connect()
        busy = answer(409, body='{"code": "upload_busy", "detail": "another request is using this upload"}')
        relay = self.through(answers=[(b"POST /v1/jobs", said) for said in (answer(504), busy)])
        job = self.shellac("submit", "a.wav", *CHEAP).stdout.strip()
        self.assertEqual((relay.answers, self.daemon.download(job, "original")), ([], RECORDING))

    def test_a_long_retry_after_does_not_outlast_the_patience(self):
        self.connect()
        self.through(answers=[(b"GET", answer(503, "Retry-After: 86400"))] * 2)
        self.assertIn("503", self.finish(self.spawn("jobs", "--patience", "1"), status=1)[1])

    def test_a_redirect_is_named_and_not_followed(self):
        self.connect()
        self.through(answers=[(b"GET", answer(301, f"Location: {self.daemon.url}/v1/jobs"))])
        self.assertIn(f"redirects to {self.daemon.url}", self.shellac("jobs", status=1).stderr)

    def test_a_daemon_on_this_machine_is_never_called_through_a_proxy(self):
        self.connect()
        proxy = self.through()
        self.env.update(SHELLAC_SERVER=self.daemon.url, http_proxy=proxy.url, NO_PROXY="")
        for hosts in "", "files.invalid", "*":
            self.env["no_proxy"] = hosts
            self.shellac("jobs")
        self.assertEqual(proxy.carried["up"], 0)
