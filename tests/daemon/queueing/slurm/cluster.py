"""A real Slurm of two nodes, in a scratch folder. It is for the namespaces that isolate.sh makes."""
import os
import subprocess
from pathlib import Path

from support.daemon import poll

SETTINGS = """\
ClusterName=shellac
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/controller
SlurmctldPidFile={folder}/controller.pid
SlurmdSpoolDir={folder}/%n
SlurmdPidFile={folder}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=2
MessageTimeout=4
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=16818 CPUs=1 RealMemory=1000
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=16819 CPUs=1 RealMemory=1000
PartitionName=main Nodes=n1,n2 Default=YES State=UP
PartitionName=audio Nodes=n1,n2 State=UP
"""
FIELDS = {"id": "%i", "state": "%T", "node": "%N", "name": "%j", "partition": "%P", "account": "%a", "time": "%l",
          "memory": "%m"}


class Cluster:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.chmod(0o755)
        self.env = {"SLURM_CONF": str(self.folder / "slurm.conf")}
        self.processes = {}

    def launch(self, name, *command):
        with open(self.folder / f"{name}.log", "ab") as log:
            self.processes[name] = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                                    env={**os.environ, **self.env})

    def end(self, name):
        process = self.processes.pop(name)
        process.terminate()
        process.wait()

    def run(self, *command, check=True):
        return subprocess.run(command, env={**os.environ, **self.env}, capture_output=True, text=True,
                              check=check).stdout

    def start(self):
        (self.folder / "slurm.conf").write_text(SETTINGS.format(folder=self.folder))
        key = self.folder / "munge.key"
        key.touch(0o600)
        key.write_bytes(os.urandom(128))
        self.launch("munge", "munged", "--foreground", f"--key-file={key}",
                    *(f"--{flag}={self.folder}/munge.{leaf}"
                      for flag, leaf in (("socket", "socket"), ("pid-file", "pid"), ("seed-file", "seed"))))
        poll((self.folder / "munge.socket").exists, "munge")
        self.start_controller()
        for node in ("n1", "n2"):
            self.launch(node, "slurmd", "-D", "-N", node)
        self.await_idle()

    def start_controller(self):
        self.launch("controller", "slurmctld", "-D")

    def await_idle(self):
        poll(lambda: self.run("sinfo", "-hN", "-p", "main", "-o", "%t", check=False).split() == ["idle"] * 2,
             "two idle nodes")

    def stop(self):
        for name in reversed(list(self.processes)):
            self.end(name)

    def tasks(self, job, states="all"):
        """Those of one job, oldest first."""
        lines = self.run("squeue", "-h", "-t", states, "-S", "i", "-o", "|".join(FIELDS.values())).splitlines()
        return [dict(zip(FIELDS, line.split("|"))) for line in lines if job["id"] in line]

    def await_running(self, job, count=1):
        return poll(lambda: len(tasks := self.tasks(job, "running")) >= count and tasks, "running tasks")


def task_processes(job):
    """The ids of the processes that work on a job."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            words = path.read_bytes().split(b"\0")
        except OSError:
            continue
        if words[1:2] == [b"slurm-task"] and words[2].endswith(job["id"].encode()):
            found.append(int(path.parent.name))
    return found
