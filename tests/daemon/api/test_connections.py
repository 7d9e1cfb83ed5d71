"""Slow, silent and numerous clients cost a bounded amount."""
import select

from support.daemon import SLOW, DaemonCase, job_path, long_wav, poll
from support.wire import head, is_closed, metric, read_answer


class Connections(DaemonCase):
    def connect(self, daemon, first_bytes=b""):
        sock = daemon.socket()
        self.addCleanup(sock.close)
        sock.sendall(first_bytes)
        return sock

    def drip_until_cut_off(self, sock):
        def is_cut_off():
            try:
                sock.sendall(b"x")
            except ConnectionError:
                return True
            return select.select([sock], [], [], 0.1)[0]

        poll(is_cut_off, "the end of the drip", 20)
        self.assertTrue(is_closed(sock))

    def test_silence_and_drips_are_cut_off_and_leave_no_file(self):
        daemon = self.start(settings={"client_timeout": 1})
        silent = self.connect(daemon)
        self.drip_until_cut_off(self.connect(daemon, b"GET / HTTP/1.1\r\nX-Endless: "))
        self.drip_until_cut_off(self.connect(daemon,
                                             head("POST", "/v1/jobs", {"Content-Length": 1 << 20}) + bytes(99999)))
        self.assertTrue(is_closed(silent))
        poll(lambda: not daemon.stored_files(), "the removal of every file", 20)

    def test_a_wait_outlasts_the_timeout_but_a_stalled_download_does_not(self):
        daemon = self.start("--workers", 1, settings={"client_timeout": 1})
        job = daemon.submit(long_wav(600), SLOW)
        waiting = self.connect(daemon, head("GET", job_path(job) + "?wait=100"))
        self.connect(daemon, head("GET", job["links"]["original"]))
        poll(lambda: "/original 200" in daemon.log, "the end of the download", 20)
        self.assertRegex(daemon.log, "/original 200 .* cut_off=true")
        daemon.cancel(job)
        self.assertEqual(read_answer(waiting).json["state"], "cancelled")

    def test_idle_connections_make_way_and_descriptors_never_run_out(self):
        daemon = self.start(prefix=["prlimit", "--nofile=90"])
        self.assertEqual(metric(daemon, "shellac_http_connections_limit"), 30)
        idle = [self.connect(daemon) for _ in range(100)]
        self.assertLessEqual(metric(daemon, "shellac_http_connections"), 30)
        self.assertTrue(is_closed(idle[0]))

    def test_health_still_answers_when_requests_crowd_the_server(self):
        daemon = self.start(settings={"max_connections": 8})
        for _ in range(7):
            self.connect(daemon, head("POST", "/v1/jobs", {"Content-Length": 1000}))
        poll(lambda: metric(daemon, "shellac_http_requests_in_flight") == 8, "the crowd")
        answer = daemon.get("/v1/jobs")
        self.assert_problem(answer, 503, "too_many_connections")
        self.assertEqual(answer.headers["Retry-After"], "1")
        self.assertEqual(daemon.get("/healthz", expect=200).json["status"], "ok")
