"""The report, and `shellac verify`."""
import hashlib
import json
import os
from xml.etree import ElementTree

from files.containers import FilesCase, chunks
from support import waves
from support.daemon import DaemonCase, long_wav
from support.programs import shellac

SOUND = waves.wav_bytes([waves.with_clicks(waves.with_hiss(waves.music(8000, 8000), 0.003), [3000])], 8000)


def sha256(raw):
    return hashlib.sha256(raw).hexdigest()


class Provenance(FilesCase):
    def setUp(self):
        super().setUp()
        self.restored = self.restore(SOUND, restorer="dehum,gabor-smcmc", seed=5, start=0.125)

    def verify(self, original=SOUND, delivered=(), **changes):
        report = self.save(json.dumps({**self.report, **changes}).encode(), "changed.json")
        done = shellac("verify", report, self.save(original, "master"), *delivered, "--threads", 1, check=False)
        return done.returncode, done.stdout + done.stderr

    def assert_verdict(self, verdict, status, words):
        self.assertEqual(verdict[0], status, verdict[1])
        self.assertIn(words, verdict[1])

    def test_the_report_says_what_went_in_what_was_done_and_what_came_out(self):
        report = self.report
        self.assertEqual(report["input"]["sha256"], sha256(SOUND))
        self.assertEqual(report["output"]["sha256"], sha256(self.restored))
        self.assertEqual(report["output"]["samples_sha256"], sha256(chunks(self.restored)[b"data"]))
        self.assertEqual((report["options"]["format"], report["options"]["bits"]), ("wav", "16"))
        self.assertIn(report["version"], shellac("--version").stdout)
        self.assertEqual(
            (report["seed"], report["options"]["quality"], report["output"]["first_frame"]), (5, "standard", 1000)
        )
        self.assertEqual(
            [(stage["restorer"], bool(stage["found"])) for stage in report["stages"]],
            [("dehum", True), ("gabor-smcmc", True)],
        )

    def test_verify_repeats_the_samples(self):
        self.assert_verdict(self.verify(), 0, "The samples match")

    def test_verify_notices_another_original_other_samples_and_an_altered_report(self):
        self.assert_verdict(self.verify(SOUND[:-2] + b"\1\1"), 1, "not the original")
        self.assert_verdict(self.verify(given_options={"restorer": "dehum"}), 1, "The samples differ")
        self.assert_verdict(self.verify(output={**self.report["output"], "sha256": "0" * 64}), 1, "altered")
        self.assert_verdict(self.verify(input={}), 1, "not a report")

    def test_verify_blames_no_file_of_another_release_and_names_the_one_to_use(self):
        other_samples = {**self.report["output"], "samples_sha256": "0" * 64}
        table = self.save(b"start,end,channel\n", "clicks.csv")
        status, told = self.verify(delivered=[self.result, table], version="1.0.0", build="old", output=other_samples)
        self.assertEqual(status, 1)
        self.assertRegex(told, r"(?s)The build differs.*cannot be repeated here.*run shellac 1\.0\.0 \(build old\)"
                               r".*is intact \(result\).*clicks\.csv .* If it is a table")
        self.assertNotRegex(told, "samples differ|differs from every")

    def test_verify_names_another_cpu_type(self):
        self.assert_verdict(self.verify(cpu_types=["neon"]), 0, "The CPU type differs")

    def test_verify_names_another_c_library(self):
        libraries = self.report["libraries"]
        self.assertEqual(f"glibc {libraries['glibc']}", os.confstr("CS_GNU_LIBC_VERSION"))
        self.assertEqual([name for name, version in libraries.items() if not version[0].isdigit()], [])
        verdict = self.verify(libraries={**libraries, "glibc": "2.17"},
                              output={**self.report["output"], "samples_sha256": "0" * 64})
        self.assert_verdict(verdict, 1, "The C library differs: the report was made with glibc 2.17")
        self.assertNotIn("altered", verdict[1])

    def test_verify_checks_the_delivered_files(self):
        flags = {"--residual": "r.wav", "--access": "a.mp3", "--trace": "t.json", "--clicks": "c.csv"}
        result = self.restore(SOUND, "wav", *(f"{flag}={self.scratch / name}" for flag, name in flags.items()),
                              restorer="dehum")
        files = [self.result, *(self.scratch / name for name in flags.values())]
        status, told = self.verify(delivered=[*files, self.scratch / "report.json"])
        self.assertEqual((status, told.count("is intact")), (0, 6), told)
        for file in files:
            raw = bytearray(file.read_bytes())
            raw[len(raw) // 2] ^= 1
            file.write_bytes(raw)
        retagged = self.save(result.replace(b"T=shellac", b"T=another"), "retagged.wav")
        status, told = self.verify(delivered=[*files, retagged, self.scratch / "master", self.scratch / "gone"])
        self.assertEqual((status, told.count("differs from every file")), (1, 5), told)
        self.assertRegex(told, "(?s)retagged.wav differs .* samples are the same.*master is the original.*gone")
        forged = {**self.report["files"], "residual": {"sha256": sha256(files[1].read_bytes())}}
        self.assert_verdict(self.verify(delivered=files[1:2], files=forged), 1, "altered")

    def test_wrong_usage_exits_2(self):
        self.assertEqual(shellac("verify", "only-one", check=False).returncode, 2)


class ThroughTheDaemon(FilesCase, DaemonCase):
    def test_the_digests_of_files_of_some_megabytes_are_right_in_every_container(self):
        daemon, sound = self.start(), long_wav(100)
        options = {"restorer": "dehum", "bits": 24, "uncertainty": True}
        jobs = [daemon.submit(sound, options, format=name) for name in ("wav", "aiff", "w64", "caf", "flac")]
        samples = sha256(chunks(daemon.download(daemon.wait(jobs[0])))[b"data"])
        for job in map(daemon.wait, jobs):
            for name in "original", "result", "residual", "uncertainty":
                self.assertEqual(job["files"][name]["sha256"], sha256(daemon.download(job, name)), name)
            self.assertEqual(json.loads(daemon.download(job, "report"))["output"]["samples_sha256"], samples)

    def test_the_bytes_are_the_commands_and_premis_says_what_the_report_says(self):
        daemon, name = self.start(), "<Ø> & \uffff.wav"
        options = {"restorer": "gabor-smcmc", "seed": 3, "access": "opus"}
        job = daemon.wait(daemon.submit(SOUND, options, name=name, external_id="shelf 4"))
        copy = self.scratch / "copy.opus"
        self.assertEqual(
            daemon.download(job), self.restore(SOUND, "wav", "--access", copy, **dict(reversed(options.items())))
        )
        self.assertEqual(daemon.download(job, "access"), copy.read_bytes())
        report = daemon.download(job, "report")
        self.assertIn("match", shellac("verify", self.save(report, "remote.json"), self.save(SOUND)).stdout)

        premis = ElementTree.fromstring(daemon.download(job, "premis.xml"))

        def texts(path):
            return [found.text for found in premis.iterfind(path, {"": "http://www.loc.gov/premis/v3"})]

        files = "original", "result", "residual", "access"
        self.assertEqual(texts("object//messageDigest"), [sha256(daemon.download(job, file)) for file in files])
        self.assertEqual(texts("object/originalName"), ["<Ø> & ?.wav"])
        self.assertLess(set(texts("event//linkingObjectIdentifierValue")), set(texts("object//objectIdentifierValue")))
        self.assertEqual(texts("event//linkingAgentIdentifierValue"), texts("agent//agentIdentifierValue"))
        self.assertEqual(texts("agent/agentVersion"), [json.loads(report)["version"]])
        self.assertIn('"seed": 3', texts("event//eventDetail")[0])
        self.assertIn("gabor-smcmc", texts("event//eventOutcomeDetailNote")[0])
