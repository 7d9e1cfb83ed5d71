"""The daemon as it is deployed: with TLS, behind nginx, and under systemd's protocols."""
import hashlib
import re
import signal
import socket
import ssl
import subprocess
import types

from support.daemon import PATIENCE_SECONDS, SLOW, Client, DaemonCase, job_path, long_wav, poll, short_wav
from support.programs import ROOT, SHELLACD, shellac
from support.tools import make_certificate, nginx, run
from support.wire import begin_upload, send_piece


class Tls(DaemonCase):
    def test_a_whole_job_and_a_refusal_go_through_tls(self):
        daemon = self.start(settings={**make_certificate(self.scratch, "first"), "max_upload": "8M"})
        audio = long_wav(300)
        job = daemon.submit(audio, restorer="dehum", duration=1)
        self.assertEqual(list(daemon.events(job))[-1][1], "done")
        run("curl", "-fsS", "--cacert", daemon.settings["tls_certificate"], "-o", self.scratch / "back",
            daemon.url + job["links"]["original"])
        self.assertEqual((self.scratch / "back").read_bytes(), audio)
        self.assert_problem(daemon.post("/v1/jobs", bytes(40 << 20)), 413)
        self.assert_problem(daemon.post("/v1/jobs", iter([bytes(1 << 20)] * 40)), 413)

    def test_the_command_says_how_to_reach_a_daemon_with_its_own_certificate(self):
        daemon = self.start(settings=make_certificate(self.scratch, "first"))
        for url, cure in ((daemon.url, "CURL_CA_BUNDLE"), (daemon.url.replace("https", "http"), "begins with https")):
            self.assertIn(cure, shellac("jobs", "--server", url, "--patience", 0, check=False).stderr)
        shellac("jobs", "--server", daemon.url, env={"CURL_CA_BUNDLE": str(daemon.settings["tls_certificate"])})

    def test_a_reload_changes_the_certificate_and_keeps_open_streams(self):
        first, second = make_certificate(self.scratch, "first"), make_certificate(self.scratch, "second")
        daemon = self.start("--workers", 1, settings=first)

        def served():
            return ssl.get_server_certificate(("127.0.0.1", daemon.port))

        job = daemon.submit(long_wav(3000), SLOW)
        events = daemon.events(job)
        self.assertIn("kept the old settings", daemon.reload(tls_key=second["tls_key"]))
        self.assertEqual(served(), first["tls_certificate"].read_text())
        self.assertIn("reloaded", daemon.reload(**second))
        self.assertEqual(served(), second["tls_certificate"].read_text())
        daemon.cancel(job)
        self.assertEqual(list(events)[-1][1], "cancelled")


class BehindNginx(DaemonCase):
    def test_the_manuals_own_block_serves_everything_under_a_prefix(self):
        block, = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/settings.md").read_text(), re.S)
        for strips_prefix in (True, False):
            daemon = self.start("--workers", 1, settings={"path_prefix": "/shellac"})
            upstream = daemon.url + "/" * strips_prefix
            with nginx(daemon.folder, block.replace("http://127.0.0.1:7833/", upstream)) as url:
                self.use(Client(types.SimpleNamespace(url=url), daemon.add_user("alice").token))

    def use(self, client):
        audio = long_wav(600)
        self.assertIn(b"Chart", client.get("/shellac/chart.js", expect=200).body)
        self.assertEqual(client.get("/shellac/v1/openapi.json").json["servers"], [{"url": "/shellac"}])
        answer = client.post("/shellac/v1/jobs?restorer=stable-pf&quality=best", audio, expect=202)
        job = answer.json
        self.assertEqual(answer.headers["Location"], "/shellac" + job_path(job))
        connection = client.connect()
        connection.request("GET", job["links"]["events"], headers=client.headers())
        self.assertEqual(connection.getresponse().read(3), b"id:")
        connection.close()
        self.assertEqual(client.post(job["links"]["self"] + "/cancel", expect=200).json["state"], "cancelled")
        link = client.post(job["links"]["self"] + "/links", expect=200).json["links"]["original"]
        self.assertEqual(Client(client.daemon).get(link, expect=200).body, audio)

        upload = begin_upload(client, len(short_wav()), "/shellac")
        send_piece(client, upload, 0, short_wav(), expect=204)
        second = client.post("/shellac/v1/jobs?upload=" + upload, expect=202).json
        self.assertEqual(second["input"]["sha256"], hashlib.sha256(short_wav()).hexdigest())
        self.assertEqual(client.get(client.get("/shellac/v1/jobs?limit=1").json["next"]).json["jobs"][0]["id"],
                         job["id"])


class UnderSystemd(DaemonCase):
    def test_the_first_request_to_an_activated_socket_starts_the_daemon_and_is_served(self):
        paths = [self.scratch / "first.socket", self.scratch / "second.socket"]
        with open(self.scratch / "log", "w") as log:
            process = subprocess.Popen(["systemd-socket-activate", "-l", paths[0], "-l", paths[1], SHELLACD, "--state",
                                        self.scratch / "state"], stderr=log)
        self.addCleanup(process.kill)
        poll(lambda: (self.scratch / "log").read_text().count("Listening on") == 2, "the sockets")
        self.assertFalse((self.scratch / "state").exists())
        (self.scratch / "in.wav").write_bytes(short_wav())
        for path in paths:
            run("curl", "-fsS", "--unix-socket", path, "-F", f"file=@{self.scratch}/in.wav", "-o",
                self.scratch / "out.wav",
                "http://localhost/v1/restore")
            self.assertEqual((self.scratch / "out.wav").read_bytes()[:4], b"RIFF")
        process.terminate()
        self.assertEqual(process.wait(), 0)
        self.assertNotIn("7833", (self.scratch / "log").read_text())

    def test_it_tells_of_readiness_its_queue_a_reload_and_its_stop_and_feeds_the_watchdog(self):
        manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.addCleanup(manager.close)
        manager.bind(str(self.scratch / "notify"))
        manager.settimeout(PATIENCE_SECONDS)

        def hear(text):
            poll(lambda: text in manager.recv(4096).decode(), text)

        daemon = self.start("--workers", 1,
                            env={"NOTIFY_SOCKET": str(self.scratch / "notify"), "WATCHDOG_USEC": "900000"})
        self.assertEqual(manager.recv(4096), b"READY=1\nSTATUS=0 queued, 0 running")
        hear("WATCHDOG=1")
        daemon.submit(long_wav(3000), SLOW)
        hear("STATUS=0 queued, 1 running")
        daemon.process.send_signal(signal.SIGHUP)
        hear("RELOADING=1")
        hear("READY=1")
        daemon.process.terminate()
        hear("STOPPING=1")

    def test_a_manager_that_does_not_read_cannot_stop_the_loop(self):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.bind(str(self.scratch / "notify"))
            daemon = self.start(env={"NOTIFY_SOCKET": str(self.scratch / "notify"), "WATCHDOG_USEC": "1"})
            self.assertEqual(daemon.get(job_path(daemon.submit(long_wav(3000), SLOW)) + "?wait=1").status, 200)
            daemon.stop()
