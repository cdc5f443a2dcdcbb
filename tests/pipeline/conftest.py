import fcntl
import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from typer.testing import CliRunner

from stmod import cli
from stmod.steps import steps
from stmod.study.project import load_project

from ..support import Workspace, contents, need, wait_for

# For tests that do not look at the figure: the default one takes longer than the solving.
PLAIN_FIGURE = {"plot": {"quantity": "total_reflectance"}}
# Some seconds of work in 60 blocks, with both methods and windows that differ between blocks.
SLOW = {
    "theta": 17,
    "omega": {"start": 0.5, "stop": 1.6, "num": 12},
    "amplitude": [0.002, 0.02, 0.25, 0.3, 0.05],
    "mod_frequency": {"start": -0.1, "stop": 0.1, "num": 6},
    "execution": {"block_points": 6},
} | PLAIN_FIGURE
_LIGHT = {"theta": 17, "omega": 1.13}
ETCHED = _LIGHT | {
    "amplitude": 0.015,
    "wave2": {"period": 1.7, "mod_frequency": 0.2, "amplitude": 0.005},
}
IN_TIME = _LIGHT | {
    "wave2": {"mod_frequency": 0.15},
    "layers": [{"eps": 4, "thickness": 0.25, "wave2": {"eps_modulation": 0.1}}],
}


def slow(**execution):
    return {"slow": SLOW | {"execution": SLOW["execution"] | execution}}


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory, worker_id):
    """The files of the slow study's store, from one thread with no fault."""
    base = tmp_path_factory.getbasetemp()
    shared = base if worker_id == "master" else base.parent  # by the workers of this run
    store = shared / "unbroken.zarr"
    with (shared / "unbroken.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not store.exists():
            workspace = Workspace(tmp_path_factory.mktemp("unbroken") / "project")
            workspace.write(slow())
            workspace.solve("--cores", 1)
            workspace.store("slow").rename(store)
    return contents(store)


@pytest.fixture
def project(workspace, monkeypatch):
    """Runs a study in this process, with no figures. Gives the points copied, by stage."""
    monkeypatch.chdir(workspace.folder)

    def run(study=None, name="a", force=False):
        if study is not None:
            workspace.write({name: study}, execution={"block_points": 2, "cluster": "threads"})
        chosen = steps(load_project([workspace.file]))
        for step in chosen.values():
            step.run(1, force)
        return {
            stage: step.folder.record().get("points_copied") for (_, stage), step in chosen.items()
        }

    return run


def command(*words, answer=None):
    result = CliRunner().invoke(cli.app, list(words), input=answer, catch_exceptions=False)
    return result.output


def jobs(output):
    """The rules in Snakemake's table of jobs, but for those that only ask for files."""
    table = re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE)
    return {rule: count for rule, count in table if rule not in ("all", "main", "total")}


def kept(pattern="sweep.zarr"):
    return sorted(Path("results/a/previous").glob(f"*/{pattern}"))


def free_ports(count):
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]


class Slurm:
    def __init__(self, folder):
        # Snakemake's plugin drops SLURM_CONF inside a job, so srun gets it from a wrapper.
        (folder / "srun").write_text(
            f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec {shutil.which("srun")} "$@"\n'
        )
        (folder / "srun").chmod(0o755)
        self.environment = os.environ | {
            "COLUMNS": "1000",
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}",
        }

    def ask(self, *command):
        return subprocess.run(command, env=self.environment, capture_output=True, text=True).stdout

    def set_gate(self, state):
        """The partition `gate` runs jobs when UP, holds them when DOWN, and else refuses them."""
        self.ask("scontrol", "update", "PartitionName=gate", f"State={state}")

    def queued(self):
        return self.ask("squeue", "--noheader", "--format=%i").split()

    def clear(self):
        self.ask("scancel", "--me")
        wait_for(lambda: not self.queued())


@pytest.fixture(scope="session")
def slurm():
    """A two-node Slurm on loopback."""
    need("slurmctld", "slurmd", "sbatch", "munged", root=True)
    with tempfile.TemporaryDirectory(prefix="slurm") as name:
        folder, host = Path(name), socket.gethostname().partition(".")[0]
        ports = free_ports(3)
        (folder / "key").touch(mode=0o600)
        (folder / "key").write_bytes(os.urandom(128))
        (folder / "slurm.conf").write_text(f"""
            ClusterName=test
            SlurmctldHost={host}(127.0.0.1)
            SlurmctldPort={ports[0]}
            CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
            SlurmUser=root
            AuthInfo=socket={folder}/munge.socket
            StateSaveLocation={folder}/state
            SlurmdSpoolDir={folder}/spool-%n
            SlurmctldPidFile={folder}/slurmctld.pid
            SlurmdPidFile={folder}/slurmd-%n.pid
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            MpiDefault=none
            SelectType=select/cons_tres
            SelectTypeParameters=CR_Core
            SchedulerParameters=batch_sched_delay=0
            SlurmdParameters=config_overrides
            NodeName=DEFAULT CPUs=2 RealMemory=16000
            NodeName=one NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[1]}
            NodeName=two NodeHostname={host} NodeAddr=127.0.0.1 Port={ports[2]}
            PartitionName=open Nodes=ALL Default=YES State=UP
            PartitionName=gate Nodes=ALL
        """)
        cluster, daemons = Slurm(folder), []

        def start(*command):
            with (folder / f"{command[0]}.out").open("a") as log:
                daemons.append(
                    subprocess.Popen(command, env=cluster.environment, stdout=log, stderr=log)
                )

        try:
            files = {
                "key-file": "key",
                "socket": "munge.socket",
                "pid-file": "pid",
                "seed-file": "seed",
            }
            start(
                "munged",
                "-F",
                "-f",
                *(f"--{option}={folder / file}" for option, file in files.items()),
            )
            wait_for((folder / "munge.socket").exists)
            start("slurmctld", "-D")
            start("slurmd", "-D", "-N", "one")
            start("slurmd", "-D", "-N", "two")
            wait_for(lambda: "2 idle\n" in cluster.ask("sinfo", "--noheader", "--format=%D %t"), 60)
            yield cluster
            cluster.clear()
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(30)
