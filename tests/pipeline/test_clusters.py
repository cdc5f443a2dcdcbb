"""Three ways onto a cluster, each with the store of a local run."""

import json
import logging
import re
import shutil
import signal
import sys

import pytest
from distributed import Client, Security

from stmod.run.clusters.scripts import JobScripts
from stmod.store.folder import StageFolder
from stmod.study.options import Execution

from ..support import ROOT, SNAKEMAKE, SOLVE, contents, need, wait_for
from .conftest import free_ports, slow

QUEUE = {"cluster": "slurm", "host": "127.0.0.1", "cores": 1, "jobs": 2}


@pytest.fixture
def on_slurm(workspace, slurm):
    slurm.clear()
    slurm.set_gate("DOWN")
    workspace.environment = slurm.environment
    return workspace


def test_the_slurm_profile_submits_the_rules(on_slurm, slurm, unbroken):
    on_slurm.file.unlink()
    on_slurm.file = on_slurm.folder / "mine.yaml"
    on_slurm.write(slow(cluster="local"))
    on_slurm.file.write_text(on_slurm.file.read_text(), "utf-16")
    command = [
        *SNAKEMAKE,
        "--profile",
        "profiles/slurm",
        "--configfile",
        "mine.yaml",
        "--max-threads",
        2,
    ]
    process = on_slurm.start(*command, "--slurm-init-seconds-before-status-checks", 5)
    asked = wait_for(
        lambda: slurm.ask("squeue", "--noheader", "--format=%C %m %l") or process.poll() is not None
    )
    on_slurm.finish(process)
    assert re.fullmatch(r"2 2\d\d\dM 6:00", asked.strip())
    assert contents(on_slurm.store("slow")) == unbroken
    assert (on_slurm.folder / "results/report.html").is_file()


def test_one_study_spreads_over_nodes_and_starts_with_the_first(on_slurm, slurm, unbroken):
    """Each node has room for one job, so the third waits throughout."""
    on_slurm.write(slow(**QUEUE | {"cores": 2, "jobs": 3}, queue="gate"), results_dir="my $results")
    process = on_slurm.start(*SOLVE)
    wait_for(lambda: len(slurm.queued()) == 3)
    script = slurm.ask("scontrol", "write", "batch_script", slurm.queued()[0], "-")
    address = re.search(r"tls://127.0.0.1:\d+", script)[0]
    with pytest.raises(OSError, match="TLS certificate does not match"):
        Client(address, security=Security.temporary(), timeout=1)
    slurm.set_gate("UP")
    on_slurm.finish(process)
    logs = list(on_slurm.folder.glob("my $results/slow/logs/sweep-job*.log"))
    assert sum("Registered to" in log.read_text() for log in logs) == 2
    assert contents(on_slurm.folder / "my $results/slow/sweep.zarr") == unbroken
    assert not list(on_slurm.folder.rglob("tls"))
    wait_for(lambda: not slurm.queued(), 15)


def test_jobs_that_end_are_replaced(on_slurm, slurm, unbroken):
    on_slurm.write(slow(**QUEUE | {"jobs": 1, "walltime": "8 s"}), results_dir="100%j it's #1")
    process = on_slurm.start(*SOLVE)
    (on_slurm.folder / "results").symlink_to("100%j it's #1")
    wait_for(lambda: len(on_slurm.finished_blocks("slow")) > 2)  # so the run has had a report
    slurm.ask("scancel", *slurm.queued())  # as Slurm does to a job that overstays
    assert re.search(r"the queue ended a job.* JOB \d+ ON \w+ CANCELLED", on_slurm.finish(process))
    assert len(list(on_slurm.folder.glob("results/slow/logs/sweep-job*.log"))) > 1
    assert contents(on_slurm.store("slow")) == unbroken
    wait_for(lambda: not slurm.queued(), 15)


def test_a_job_lost_while_waiting_is_replaced_even_after_a_refusal(on_slurm, slurm, unbroken):
    on_slurm.write(slow(**QUEUE | {"jobs": 1}, queue="gate"))
    process = on_slurm.start(*SOLVE)
    waiting = wait_for(slurm.queued)
    slurm.set_gate("INACTIVE")
    slurm.ask("scancel", *waiting)
    wait_for(lambda: "trying again" in process.output())
    slurm.set_gate("UP")
    assert on_slurm.finish(process).count("ended before any worker arrived") == 1
    assert contents(on_slurm.store("slow")) == unbroken
    wait_for(lambda: not slurm.queued(), 15)


def test_jobs_that_cannot_start_a_worker_end_the_run_with_their_reason(on_slurm, slurm):
    broken = {"job_script_prologue": ["echo no such module", "exit 1"]}
    on_slurm.write(slow(**QUEUE, options=broken))
    last_line = on_slurm.solve(ok=False).splitlines()[-1]
    assert re.search(r"jobs in a row ended .*\.log ends with: no such module", last_line)
    assert not slurm.queued()


def test_no_job_is_left_after_a_dead_queue_a_refusal_or_ctrl_c(on_slurm, slurm):
    on_slurm.write(slow(**QUEUE, queue="gate", wait="6 s"))
    on_slurm.environment = slurm.environment | {"SQUEUE_STATES": "running"}
    output = on_slurm.solve(ok=False)
    assert "no worker arrived in 6.0 s" in output
    assert "ended before" not in output  # waiting jobs are not taken for lost
    assert not slurm.queued()

    on_slurm.write(slow(**QUEUE, queue="nowhere"))
    assert "invalid partition" in on_slurm.solve(ok=False)

    on_slurm.write(slow(**QUEUE, queue="gate"))
    process = on_slurm.start(*SNAKEMAKE, "--cores", 1)
    wait_for(slurm.queued)
    on_slurm.signal_all(process, signal.SIGINT)
    assert not slurm.queued()


@pytest.mark.parametrize(
    ("kind", "directives"),
    [
        ("pbs", ["#PBS -q long", "#PBS -A optics", "walltime=01:30:00"]),
        ("sge", ["#$ -q long", "#$ -P optics", "h_rt=01:30:00", "#$ -S /bin/bash"]),
        ("lsf", ["#BSUB -q long", '#BSUB -P "optics"', "#BSUB -W 01:30"]),
    ],
)
def test_job_scripts_for_other_schedulers(tmp_path, kind, directives):
    options = {"use_stdin": True, "lsf_units": "mb"} if kind == "lsf" else {}
    execution = Execution(
        cluster=kind, queue="long", account="optics", walltime="1.5 h", options=options
    )
    stage = StageFolder(tmp_path, "sweep")
    with stage.locked():
        scripts = JobScripts(execution, "tls://127.0.0.1:1", Security.temporary(), stage)
        script = scripts.job("job1").job_script()
    assert all(line in script for line in [*directives, "--tls-key", "--nworkers 4"])


@pytest.mark.parametrize(("directives", "warned"), [([], True), (["-pe smp 4"], False)])
def test_sge_jobs_that_would_crowd_one_slot_get_a_warning(
    tmp_path, caplog, monkeypatch, directives, warned
):
    monkeypatch.setattr(logging.getLogger("stmod"), "propagate", True)  # the CLI turns it off
    execution = Execution(cluster="sge", cores=4, options={"job_extra_directives": directives})
    stage = StageFolder(tmp_path, "sweep")
    with stage.locked():
        JobScripts(execution, "tls://127.0.0.1:1", Security.temporary(), stage)
    assert ("4 workers in one SGE slot" in caplog.text) == warned


@pytest.fixture
def scheduler(workspace):
    """Starts a scheduler of the user's own, and returns a function that adds a worker."""
    file, (port,) = workspace.folder / "scheduler.json", free_ports(1)
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    module = [sys.executable, "-m", "dask"]
    workspace.start(*module, "scheduler", *loopback, "--port", port, "--scheduler-file", file)

    def add_worker(*prefix):
        worker = workspace.start(
            *prefix,
            *module,
            "worker",
            f"127.0.0.1:{port}",
            *loopback,
            "--no-nanny",
            "--nthreads",
            2,
        )
        wait_for(lambda: "Registered to" in worker.output())
        return json.loads(file.read_text())["address"]

    return add_worker


def test_an_existing_scheduler_and_a_worker_with_another_stmod(
    workspace, scheduler, unbroken, tmp_path
):
    address = scheduler()
    workspace.write(slow(scheduler_file="scheduler.json"))
    workspace.solve()
    assert contents(workspace.store("slow")) == unbroken

    shutil.rmtree(workspace.folder / "results")
    shutil.copytree(ROOT / "stmod", tmp_path / "other/stmod")
    (tmp_path / "other/stmod/version.py").write_text('__version__ = "0.0.1"')
    scheduler("env", f"PYTHONPATH={tmp_path / 'other'}")
    workspace.write(slow(address=address))
    assert "is refused: it has stmod 0.0.1" in workspace.solve(ok=False)
    assert not workspace.finished_blocks("slow")


def test_a_worker_that_cannot_see_the_store_is_refused(workspace, scheduler):
    need("unshare", root=True)
    (workspace.folder / "results").mkdir()
    address = scheduler(
        "unshare", "--mount", "sh", "-c", 'mount -t tmpfs tmpfs results && exec "$@"', "-"
    )
    workspace.write(slow(address=address))
    assert "is refused: it cannot see" in workspace.solve(ok=False)
    assert not workspace.finished_blocks("slow")
