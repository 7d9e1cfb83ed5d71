"""What the command shows to people: help, findings, progress and completion."""
import json
import os
import subprocess

from command.common import CHEAP, CommandCase
from support import waves
from support.programs import ROOT, SHELLAC

COMMANDS = ("restore", "restorers", "submit", "jobs", "watch", "fetch", "cancel", "score", "verify")


class Terminal(CommandCase):
    def test_help_begins_with_examples(self):
        overview = self.shellac("--help").stdout
        for command in COMMANDS:
            self.assertIn(f"\n  {command} ", overview)
            self.assertRegex(self.shellac(command, "--help").stdout, rf"^(Examples:)?\s+shellac {command}")
        self.assertTrue(overview.startswith("Examples:"))
        self.assertRegex(self.shellac("--version").stdout, r"^shellac \d+\.\d+\.\d+")

    def test_a_terminal_gets_a_bar_and_a_sparkline_and_a_pipe_gets_plain_lines(self):
        self.write("a.wav", waves.wav_bytes([waves.with_stable_noise(waves.music(8000, 8000), 1.5, 0.002)], 8000))
        command = ("restore", "a.wav", "-o", "b.wav", "--restorer", "stable-pf", "--set", "quality=fast")
        shown = self.on_terminal(*command)
        self.assertRegex(shown, r"\ra\.wav .*─.* restoring \d+%")
        self.assertRegex(shown, r"clicks? mended\s+noise lowered.*\s+α 1\.\d\d .*[▁▂▃▄▅▆▇█]{5}")
        piped = self.shellac(*command)
        self.assertRegex(piped.stdout, r"^a\.wav -> b\.wav: .*mended; noise lowered.*; α 1\.\d\d .*\n$")
        self.assertNotRegex(piped.stdout + piped.stderr, "\033")

    def test_no_color_is_obeyed_and_a_name_cannot_drive_the_terminal(self):
        command = ("restore", *CHEAP, self.write("\033[31m\a.wav"), "-o", "b.wav")
        self.assertRegex(self.on_terminal(*command), "\033\\[[0-9;]+m")
        self.env["NO_COLOR"] = "1"
        self.assertNotRegex(self.on_terminal(*command), "\033\\[[0-9;]+m|\a")

    def test_audio_is_not_poured_onto_a_terminal(self):
        self.assertIn("terminal", self.on_terminal("restore", self.write("a.wav"), "-o", "-", status=2))

    def test_restorers_lists_every_option(self):
        listing, words = json.loads(self.shellac("restorers", "--json").stdout), self.shellac("restorers").stdout
        for holder in (listing, *listing["restorers"]):
            for option in holder["options"]:
                self.assertIn(f"\n  {option['key']} (", words)
        self.assertNotIn("quality", self.shellac("restorers", "DEHUM").stdout)
        self.shellac("restorers", "nothing", status=2)

    def test_bash_completes_commands_flags_restorers_and_options(self):
        script = 'source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _shellac "$1"; echo "${COMPREPLY[*]}"'
        for words, offered in ((["rest"], "restore restorers"), (["restore", "--sk"], "--skip-existing"),
                               (["restore", "--restorer", "deh"], "dehum"), (["submit", "--set", "qua"], "quality="),
                               (["restore", "--set", "quality", "=", "b"], "best"), (["restore", "-o", ""], "")):
            done = subprocess.run(["bash", "-c", script, "bash", ROOT / "client/shellac.bash", SHELLAC, *words],
                                  capture_output=True, text=True, env={**os.environ, **self.env})
            self.assertEqual((done.stdout.strip(), done.stderr), (offered, ""))
