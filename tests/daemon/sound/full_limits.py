"""Every method's options at their limits: bounded memory, a prompt cancel, and refusal just past them."""
import json
import resource
import signal
import subprocess
import time

import soundfile

from sound.listening import RATE, RESTORERS, SoundCase, hiss, sample
from support.programs import SHELLAC, settings, shellac

ADDRESS_SPACE_BYTES = 512 << 20
CANCEL_CPU_SECONDS = 1  # CPU time, which a loaded machine does not stretch


def limit_memory():
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE_BYTES, ADDRESS_SPACE_BYTES))


def described(restorer):
    return next(entry["options"] for entry in json.loads(shellac("restorers", "--json").stdout)["restorers"]
                if entry["name"] == restorer)


def extremes(restorer, end):
    """For each model: every count at its most, and every other number at this end of its range."""
    options = described(restorer)
    numbers = {option["key"]: option["max" if option["type"] == "integer" else end]
               for option in options if "max" in option}
    models = [{option["key"]: model} for option in options if option["key"].endswith(".model")
              for model in option["choices"]]
    return [{"quality": "best", **numbers, **model} for model in models or [{}]]


def cpu_seconds(pid):
    """Also of a child that has ended, until it is waited for."""
    return time.clock_gettime((~pid << 3) | 2)  # as clock_getcpuclockid makes it on Linux


def children_cpu_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


class Limits(SoundCase):
    def command(self, restorer, options, frames):
        soundfile.write(self.scratch / "in.wav", sample("guit_e_slide")[:frames] + hiss(frames, 10), RATE, "FLOAT")
        return ["restore", self.scratch / "in.wav", "-o", self.scratch / "out.wav", "--restorer", restorer,
                "--threads", "1", *settings(options)]

    def test_a_few_frames_finish_in_bounded_memory(self):
        def check(restorer):
            for options in extremes(restorer, "min") + extremes(restorer, "max"):
                shellac(*self.command(restorer, options, 16), preexec_fn=limit_memory)
                self.assertEqual(soundfile.info(self.scratch / "out.wav").frames, 16)
        self.each(RESTORERS, check)

    def test_an_interrupt_ends_the_work_within_a_second(self):
        def check(restorer):
            for options in extremes(restorer, "max"):
                with subprocess.Popen([SHELLAC, *self.command(restorer, options, 4 * RATE)], preexec_fn=limit_memory,
                                      stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
                    before = children_cpu_seconds()
                    while process.poll() is None and (spent := cpu_seconds(process.pid)) < 0.3:
                        time.sleep(0.01)
                    process.send_signal(signal.SIGINT)
                    self.assertIn(process.wait(60), (0, 130, -signal.SIGINT), options)
                self.assertLess(children_cpu_seconds() - before, spent + CANCEL_CPU_SECONDS, options)
        self.each(RESTORERS, check)

    def test_a_value_just_past_its_limit_is_refused_by_name(self):
        def check(restorer):
            command = self.command(restorer, {}, 16)
            for option in (option for option in described(restorer) if "max" in option):
                past = option["max"] + 1 if option["type"] == "integer" else option["max"] * 1.001
                done = shellac(*command, *settings({option["key"]: past}), check=False)
                self.assertEqual(done.returncode, 2, option["key"])
                self.assertIn(option["key"], done.stderr)
        self.each(RESTORERS, check)
