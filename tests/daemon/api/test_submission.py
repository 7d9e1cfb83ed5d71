"""How recordings come in, and how bad ones are turned away."""
import hashlib
import json
import subprocess

from support import waves
from support.daemon import SharedDaemonCase, job_path, long_wav, poll, query, short_wav
from support.wire import digest, head, multipart, read_answer

LIMIT = 1 << 20
QUICK = {"restorer": "dehum"}


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def padded_wav(size):
    """A recording of exactly that many bytes, most of them in a chunk that is not audio."""
    audio = short_wav()
    padding = size - len(audio) - 8
    junk = b"JUNK" + padding.to_bytes(4, "little") + bytes(padding)
    return b"RIFF" + (size - 8).to_bytes(4, "little") + audio[8:] + junk


class Accepted(SharedDaemonCase):
    FLAGS = ("--max-upload", "1M")

    def post(self, body, headers=None, **options):
        return self.daemon.post("/v1/jobs" + query({**QUICK, **options}), body, headers=headers, expect=202).json

    def test_curl_sends_a_form_and_gets_its_result_under_a_name_of_its_own(self):
        source = self.scratch / "Ø no. 5.1.wav"
        source.write_bytes(short_wav())
        subprocess.run(["curl", "-fsSOJ", "-D", "headers", "-F", f"file=@{source}", "-F", "restorer=stable-pf",
                        "-F", "quality=fast", self.daemon.url + "/v1/restore"], cwd=self.scratch, check=True)
        location, = [line.split()[1] for line in (self.scratch / "headers").read_text().splitlines()
                     if "Location" in line]
        job = self.daemon.get(location, expect=200).json
        self.assertEqual((job["name"], job["options"]["restorer"]), (source.name, "stable-pf"))
        self.assertEqual((self.scratch / "Ø no. 5.1.restored.wav").read_bytes(), self.daemon.download(job))
        self.assertEqual(source.read_bytes(), self.daemon.download(job, "original"))

    def test_a_bare_body_is_the_recording_whatever_its_type(self):
        for kind in ("audio/wav", "application/x-www-form-urlencoded", "application/json", "text/plain"):
            for audio in (short_wav(), padded_wav(200_000)):
                job = self.post(audio, {"Content-Type": kind})
                self.assertEqual((job["input"]["sha256"], job["input"]["bytes"]), (sha256(audio), len(audio)))

    def test_a_body_in_small_chunks_arrives_whole(self):
        audio = padded_wav(LIMIT)
        body, headers = multipart(("seed", "7"), ("file", audio, "a.wav"), ("external_id", "x-1"))
        job = self.post((body[at:at + 997] for at in range(0, len(body), 997)), headers)
        self.assertEqual((job["input"]["sha256"], job["options"]["seed"], job["external_id"]),
                         (sha256(audio), 7, "x-1"))

    def test_a_file_of_exactly_the_limit_is_taken(self):
        self.post(padded_wav(LIMIT))
        self.post(*multipart(("file", padded_wav(LIMIT), "a.wav")))

    def test_forms_as_other_libraries_write_them_are_understood(self):
        body = (b"preamble\r\n--a b\r\ncontent-disposition: form-data; name=seed\r\n\r\n3\r\n--a b\r\n"
                b"Content-Type: audio/wav\r\nContent-Disposition: form-data; name=file; filename=x.wav; "
                b"filename*=utf-8''%C3%98.wav\r\n\r\n" + short_wav() + b"\r\n--a b--")
        job = self.post(body, {"Content-Type": 'Multipart/Form-Data; boundary="a b"; charset=UTF-8'})
        self.assertEqual((job["name"], job["options"]["seed"]), ("Ø.wav", 3))

    def test_a_source_may_be_named_in_the_query_a_form_or_json(self):
        first = self.post(short_wav(), name="first.wav")
        for job in (self.post(b"", source=first["id"], seed=5), self.post(b"seed=5", source=first["id"]),
                    self.post(f"source={first['id']}&seed=5"),
                    self.post(json.dumps({"source": first["id"], "seed": 5})),
                    self.post(*multipart(("source", first["id"]), ("seed", "5")))):
            self.assertEqual((job["input"]["sha256"], job["name"], job["options"]["seed"]),
                             (sha256(short_wav()), "first.wav", 5))

    def test_a_name_is_kept_verbatim_and_can_do_no_harm_in_a_header(self):
        name = '../<b>"a\\b"; c=d.wav'
        job = self.post(short_wav(), name=name)
        self.assertEqual(job["name"], name)
        disposition = self.daemon.get(job["links"]["original"]).headers["Content-Disposition"]
        self.assertTrue(disposition.startswith("attachment; filename=\"b'; c=d.wav\";"), disposition)

    def test_a_right_digest_of_the_file_or_of_the_whole_body_is_accepted(self):
        body, headers = multipart(("file", short_wav(), "a.wav"))
        self.post(body, {**headers, "Repr-Digest": digest(short_wav()), "Content-Digest": digest(body, "sha512")})
        job = self.post(short_wav(), {"Content-Digest": "md5=:AAAA:, " + digest(short_wav())})
        self.post(b"", {"Repr-Digest": digest(short_wav())}, source=job["id"])
        self.assert_problem(self.daemon.post("/v1/jobs?source=" + job["id"], headers={"Repr-Digest": digest(b"x")}),
                            400, "digest_mismatch")

    def test_an_idempotency_key_makes_one_job(self):
        first = self.post(short_wav(), {"Idempotency-Key": "once"})
        self.assertEqual(self.post(short_wav(), {"Idempotency-Key": '"once"'})["id"], first["id"])
        other = self.daemon.post("/v1/jobs", short_wav(seed=2), headers={"Idempotency-Key": "once"})
        self.assert_problem(other, 409, "idempotency_key_reused")

    def test_a_client_that_closes_its_sending_side_still_gets_its_answer(self):
        with self.daemon.socket() as sock:
            sock.sendall(head("POST", "/v1/jobs?restorer=dehum", {"Content-Length": len(short_wav())}) + short_wav())
            sock.shutdown(1)
            answer = read_answer(sock)
        self.assertEqual((answer.status, answer.headers["Location"]), (202, job_path(answer.json)))


class Refused(SharedDaemonCase):
    FLAGS, SETTINGS = ("--max-upload", "1M"), {"max_channels": 2}

    def refuses(self, status, code, body, headers=None, naming="", **options):
        self.assert_problem(self.daemon.post("/v1/jobs" + query(options), body, headers=headers), status, code, naming)

    def tearDown(self):
        poll(lambda: not self.daemon.stored_files(), "the removal of every file", 20)
        self.assertEqual(self.daemon.jobs(), [])

    def test_a_recording_that_curl_d_has_spoilt_gets_the_cure(self):
        self.refuses(415, "not_audio", b"RIFF", {"Content-Type": "application/x-www-form-urlencoded"},
                     naming="--data-binary @NAME, and never by -d")

    def test_what_is_not_audio_is_refused(self):
        for body in (b"", b"a=1&b=2", b"{}", bytes(range(256)) * 400):
            self.refuses(415, None, body)
            self.refuses(415, None, *multipart(("file", body, "a.wav")))

    def test_a_body_that_was_meant_as_fields_is_not_called_a_bad_recording(self):
        self.refuses(415, "not_audio", b'{"source": "a",\n}', naming="not valid JSON")
        self.refuses(415, "not_audio", b'{"\xff', naming="line 1")
        self.refuses(400, "several_recordings", b'{"seed": 1,}', naming="not valid JSON", source="a")
        for body in (b'{"restorer": "ekf"}', b"file=@side-a.flac"):
            self.refuses(415, "not_audio", body, naming="-F file=@NAME")

    def test_a_forgotten_at_sign_is_pointed_out(self):
        self.refuses(415, None, *multipart(("file", "side-a.flac")), naming="file=@")

    def test_audio_past_a_limit_is_refused(self):
        self.refuses(422, "too_many_channels", waves.wav_bytes([[0.0] * 100] * 3))

    def test_a_bad_option_is_named_wherever_it_comes(self):
        self.refuses(400, "unknown_option", short_wav(), naming="quality", qality="fast")
        self.refuses(400, "bad_option", *multipart(("seed", "x"), ("file", long_wav(50), "a.wav")), naming="seed")
        self.refuses(400, "bad_option", *multipart(("file", long_wav(50), "a.wav"), ("seed", "x")), naming="seed")
        self.refuses(400, "bad_option", *multipart(("name", "a\0b"), ("file", short_wav(), "a.wav")), naming="name")
        self.refuses(400, "bad_url", short_wav(), name="a\0b")

    def test_there_must_be_exactly_one_recording(self):
        file = ("file", short_wav(), "a.wav")
        self.refuses(400, "no_recording", *multipart(("seed", "1")))
        self.refuses(400, "no_recording", *multipart(("audio", short_wav(), "a.wav")), naming="named file")
        self.refuses(400, "several_recordings", *multipart(file, file))
        self.refuses(400, "several_recordings", short_wav(), source="a" * 24)
        self.refuses(404, "not_found", b"", source="../../etc/passwd")

    def test_a_broken_form_is_refused(self):
        body, headers = multipart(("file", short_wav(), "a.wav"))
        for broken in (body[:-9], body[:1000], b"nothing", body.replace(b"name=", b"nom=")):
            self.refuses(400, "bad_multipart", broken, headers)
        self.refuses(400, "bad_multipart", body, {"Content-Type": "multipart/form-data"}, naming="boundary")

    def test_a_wrong_or_unusable_digest_is_refused(self):
        body, headers = multipart(("file", short_wav(), "a.wav"))
        for name in ("Repr-Digest", "Content-Digest"):
            self.refuses(400, "digest_mismatch", short_wav(), {name: digest(b"other")})
            self.refuses(400, "digest_mismatch", body, {**headers, name: digest(b"other", "sha512")})
            self.refuses(400, "bad_digest", short_wav(), {name: "sha-256=" + sha256(short_wav())}, naming="base64")
            self.refuses(400, "bad_digest", short_wav(), {name: "md5=:AAAA:"})

    def test_too_large_is_said_however_the_body_comes(self):
        self.refuses(413, "too_large", padded_wav(LIMIT + 2))
        self.refuses(413, "too_large", bytes(30 * LIMIT))
        self.refuses(413, "too_large", *multipart(("file", padded_wav(LIMIT + 2), "a.wav")))
        self.refuses(413, "too_large", iter([bytes(LIMIT)] * 5))

    def test_too_large_is_said_before_any_of_the_body_is_sent(self):
        for more in ({}, {"Expect": "100-continue"}):
            with self.daemon.socket() as sock:
                sock.sendall(head("POST", "/v1/jobs", {"Content-Length": 1 << 40, **more}))
                self.assertTrue(sock.recv(12).endswith(b"413"))

    def test_a_fault_within_the_body_is_said_without_waiting_for_the_rest(self):
        body, headers = multipart(("seed", "x"), ("file", bytes(LIMIT), "a.wav"))
        chunk = b"%x\r\n%s\r\n" % (LIMIT, bytes(LIMIT))
        for status, more, start in ((400, {**headers, "Content-Length": len(body)}, body[:1000]),
                                    (413, {"Transfer-Encoding": "chunked"}, chunk * 3)):
            with self.daemon.socket() as sock:
                sock.sendall(head("POST", "/v1/jobs", more) + start)
                self.assert_problem(read_answer(sock), status)

    def test_a_client_that_leaves_leaves_nothing(self):
        with self.daemon.socket() as sock:
            sock.sendall(head("POST", "/v1/jobs", {"Content-Length": LIMIT}) + bytes(LIMIT // 2))
            poll(lambda: any(path.is_file() for path in self.daemon.stored_files()), "the upload's file")
            sock.sendall(b"last words")
