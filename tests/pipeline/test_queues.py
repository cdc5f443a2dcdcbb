"""Real dask-jobqueue jobs, sent to stand-ins for the programs of a queue."""

import logging
import math
import os
import shlex
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import dask
import pytest
from cryptography import x509
from distributed import Security
from distributed.cli.dask_worker import main as worker_command
from snakemake.profiles import ProfileConfigFileParser

from stmod.errors import RunError
from stmod.run.clusters.dask_pool import DaskPool
from stmod.run.clusters.launch import open_cluster
from stmod.run.clusters.logs import JobLogs
from stmod.run.clusters.queues import Queue
from stmod.run.clusters.scripts import JobScripts
from stmod.run.clusters.settings import close_http_port
from stmod.store.folder import StageFolder
from stmod.study.options import QUEUES, Execution

from ..support import ROOT


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Puts a shell script on PATH, and returns the file that lists its calls."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(name, body=""):
        calls = tmp_path / f"{name}.calls"
        (tmp_path / name).write_text(f'#!/bin/sh\necho "$@" >> {calls}\n{body}\n')
        (tmp_path / name).chmod(0o755)
        return calls

    return install


@pytest.fixture
def scripts(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger("stmod"), "propagate", True)  # the CLI turns it off
    stage = StageFolder(tmp_path, "sweep")
    with stage.locked():
        yield lambda **keys: JobScripts(
            Execution(**{"cores": 1, "jobs": 1} | keys),
            *("tls://127.0.0.1:1", Security.temporary(), stage),
        )


def worker_options(script):
    arguments = shlex.split(script.splitlines()[-1])[3:]
    return worker_command.make_parser(worker_command.context_class(worker_command)).parse_args(
        arguments
    )[0]


def look_again(queue):
    queue.next_listing = 0
    queue.supervise(set())


@pytest.mark.parametrize("kind", QUEUES)
def test_the_lists_of_a_site_are_kept_before_those_of_the_study(scripts, kind):
    given = {"job_script_prologue": "module load mine", "job_extra_directives": ["--qos=long"]}
    jobs = scripts(cluster=kind, options=given)
    site = {
        f"jobqueue.{kind}.job-extra-directives": ["--qos=long"],
        f"jobqueue.{kind}.job-script-prologue": ["module load site"],
        f"jobqueue.{kind}.worker-extra-args": ["--resources", "disk=1", "--protocol", "tcp"],
    }
    with dask.config.set(site):
        script = jobs.job("job1").job_script()
    assert script.count("--qos=long") == 1
    assert " 2>&1\nmodule load site\nmodule load mine\n" in script
    options = worker_options(script)
    assert (options["resources"], options["protocol"]) == ("disk=1", "tls")


def test_lists_are_kept_in_a_named_section(scripts):
    jobs = scripts(
        cluster="slurm", options={"config_name": "ours", "job_extra_directives": ["--qos=long"]}
    )
    section = dask.config.get("jobqueue.slurm") | {"job-script-prologue": ["module load site"]}
    with dask.config.set({"jobqueue.ours": section}):
        script = jobs.job("job1").job_script()
    assert "#SBATCH --qos=long\n" in script
    assert "\nmodule load site\n" in script


@pytest.mark.parametrize(
    "receipt", ["Submitted batch job 71 on cluster far", "71;far"], ids=["plain", "parsable"]
)
def test_a_job_on_another_slurm_cluster_is_followed_and_cancelled_there(
    scripts, program, monkeypatch, receipt
):
    monkeypatch.setenv("SCANCEL_STATE", "RUNNING")
    submitted = program("sbatch", f"echo '5000 hours are left'; echo '{receipt}'")
    program("squeue", 'case "$*" in *--clusters=far*) printf "CLUSTER: far\\n71\\n";; esac')
    cancelled = program("scancel", 'printenv SCANCEL_STATE >> "$0.calls"')
    queue = Queue(scripts(cluster="slurm", options={"job_extra_directives": ["-M near,far"]}))
    with ExitStack() as stack:
        stack.callback(queue.close)
        look_again(queue)
        look_again(queue)
        assert not queue.failures
    assert len(submitted.read_text().splitlines()) == 1
    assert cancelled.read_text() == "--clusters=far 71\n"


@pytest.mark.parametrize(
    ("kind", "names", "receipt", "empty"),
    [
        ("slurm", "sbatch squeue scancel", "Submitted batch job 71", ""),
        ("pbs", "qsub qstat qdel", "71", ""),
        ("sge", "qsub qstat qdel", 'Your job 71 ("stmod") has been submitted', ""),
        (
            *("lsf", "bsub bjobs bkill", "Job <71> is submitted to queue <long>."),
            "echo No unfinished job found >&2; exit 255",
        ),
    ],
)
def test_a_job_is_lost_only_when_its_queue_says_so(scripts, program, kind, names, receipt, empty):
    submit, listing, cancel = names.split()
    program(submit, f"echo 'Welcome to cluster 2'; echo '{receipt}'")
    cancelled = program(cancel)
    queue = Queue(scripts(cluster=kind))
    look_again(queue)
    for answer, lost in [("echo ' 71 waiting'", []), ("exit 1", []), (empty, ["job1"])]:
        program(listing, answer)
        look_again(queue)
        assert queue.failures == lost
    queue.close()
    assert cancelled.read_text() == "71\n71\n"


@pytest.mark.parametrize("job", ["71.far", "71.far.example.org@far", "71@far:15001"])
@pytest.mark.parametrize(
    "farewell", ["Unknown Job Id 71.far", "Unknown Job Id Error 71.far", "71.far Job has finished,"]
)
def test_a_job_on_another_pbs_server_is_followed_and_cancelled_by_its_whole_id(
    scripts, program, job, farewell
):
    program("qsub", f"echo '5000 hours are left'; echo {job}")
    cancelled = program("qdel")
    queue = Queue(scripts(cluster="pbs"))
    queue.supervise(set())
    for answer, lost in [
        ("echo '71.fa* stmod-a me 0 Q long'", []),
        ("echo 'qstat: cannot connect to server far (errno=71)' >&2; exit 1", []),
        ("echo 'qstat: Unknown Job Id 171.far' >&2; exit 153", []),
        (f"echo 'qstat: {farewell}' >&2; exit 153", ["job1"]),
    ]:
        # Asked in any other way, it answers for the default server, which has no such job.
        program("qstat", f'[ "$*" = {job} ] || exit 0; {answer}')
        look_again(queue)
        assert queue.failures == lost
    queue.close()
    assert cancelled.read_text().split() == [job, job]


def test_what_sge_says_of_a_job_that_could_not_start_is_shown(scripts, program, caplog):
    program("qsub", "echo Your job 71")
    program("qstat")
    program("qdel")
    queue = Queue(scripts(cluster="sge"))
    queue.supervise(set())
    lines = map(shlex.split, queue.scripts.job("job1").job_header.splitlines())
    directives = {line[1]: line[-1] for line in lines}
    errors = directives["-o" if directives.get("-j") == "y" else "-e"]
    Path(errors).write_text("bash: /home/me/.bashrc: Permission denied\n")
    look_again(queue)
    queue.close()
    assert "ends with: bash: /home/me/.bashrc: Permission denied" in caplog.text


@pytest.mark.parametrize("use_stdin", [True, False])
@pytest.mark.parametrize("stream", [1, 2])
def test_a_refusal_by_lsf_keeps_its_reason(scripts, program, use_stdin, stream):
    program(
        "bsub", f"""sed -n 's/#BSUB -q \\(.*\\)/\\1: No such queue/p' "$@" >&{stream}; exit 255"""
    )
    queue = Queue(scripts(cluster="lsf", queue="q7", options={"use_stdin": use_stdin}))
    with pytest.raises(RunError, match="bsub refused a worker job: q7: No such queue"):
        queue.supervise(set())
    queue.close()


@pytest.mark.parametrize(("status", "command"), [(0, "sacct"), (1, "squeue")])
def test_the_slurm_profile_asks_sacct_wherever_it_answers(program, status, command):
    program("sacct", f"exit {status}")
    with (ROOT / "profiles/slurm/config.yaml").open() as file:
        assert ProfileConfigFileParser().parse(file)["slurm-status-command"] == command


@pytest.mark.parametrize(("memory", "warned"), [("16 GB", True), ("20 GB", False), (None, False)])
def test_queue_workers_never_pause_and_little_memory_gets_a_warning(
    scripts, caplog, memory, warned
):
    script = scripts(cluster="slurm", cores=32, memory=memory).job("job1").job_script()
    assert worker_options(script)["memory_limit"] == "0"
    assert ("Ask for 20 GB or more" in caplog.text) == warned


def test_paused_workers_do_not_keep_a_run_waiting(tmp_path):
    worker = {"name": "theirs", "nthreads": 2, "status": "running"}
    client = SimpleNamespace(
        scheduler=SimpleNamespace(identity=None), sync=lambda *_, **__: {"workers": {"a": worker}}
    )
    pool = DaskPool(client, "a scheduler", tmp_path, 0, "")
    pool._look_at_workers()
    assert pool.threads == 2
    worker["status"] = "paused"
    with pytest.raises(RunError, match="paused every worker for lack of memory"):
        pool._look_at_workers()


def test_a_dask_without_the_private_parts_that_we_use_still_serves(tmp_path, scripts, caplog):
    workers = {"workers": {"a": {"name": "theirs", "nthreads": 2}}}
    client = SimpleNamespace(status="running", scheduler_info=lambda n_workers: workers)
    pool = DaskPool(client, "a scheduler", tmp_path, 0, "")
    pool._look_at_workers()
    assert pool.threads == 2
    client.status = "closed"
    with pytest.raises(RunError, match="scheduler went away"):
        pool._look_at_workers()
    close_http_port(SimpleNamespace())
    assert "stays open on 127.0.0.1" in caplog.text


@pytest.fixture
def hang(monkeypatch):
    """The last line of a program that outlasts our patience."""
    monkeypatch.setattr("stmod.run.clusters.commands._ORDER_SECONDS", 1)
    return "exec sleep 30"


def test_a_submission_that_hangs_ends_the_run(scripts, program, hang):
    program("sbatch", hang)
    queue = Queue(scripts(cluster="slurm"))
    with pytest.raises(RunError, match=r"sbatch did not answer in 1\.0 s"):
        queue.supervise(set())
    queue.close()


def test_a_cancellation_that_hangs_is_waited_for_once_and_names_the_jobs(
    scripts, program, hang, caplog
):
    program("sbatch", f'echo Submitted batch job 7$(wc -l < "$0.calls"); {hang}')
    cancelled = program("scancel", hang)
    queue = Queue(scripts(cluster="slurm", jobs=2))
    queue.supervise(set())
    queue.close()
    assert cancelled.read_text() == "71\n"
    assert "you can run:\nscancel 71\nscancel 72" in caplog.text


@pytest.mark.parametrize("had_workers", [True, False])
@pytest.mark.parametrize(
    ("kind", "names", "flag", "words"),
    [
        ("slurm", "sbatch squeue scancel", "-e", "error: Detected 1 oom-kill event(s) in StepId=7"),
        ("pbs", "qsub qstat qdel", "-e", "=>> PBS: job killed: walltime 61 exceeded limit 60"),
        ("lsf", "bsub bjobs bkill", "-o", "TERM_MEMLIMIT: job killed after reaching LSF memory"),
    ],
)
def test_the_reason_for_which_a_queue_ended_a_job_is_shown(
    scripts, program, caplog, kind, names, flag, words, had_workers
):
    for name in names.split():
        program(name, "echo 71" * (name == names.split()[0]))
    queue = Queue(scripts(cluster=kind))
    queue.supervise(set())
    directives = map(shlex.split, queue.scripts.job("job1").job_header.splitlines())
    *_, file = (line[2] for line in directives if line[1:2] == [flag])
    Path(file).write_text(f"Resources used:\n{words}\nGoodbye\n")
    if had_workers:
        queue.seen["job1"] = -math.inf, -math.inf
    look_again(queue)
    queue.close()
    assert f"says: {words}\n" in caplog.text


def test_a_path_that_a_directive_cannot_hold_is_kept_out_of_it(tmp_path, scripts, caplog):
    (tmp_path / "a b:c").mkdir()
    logs = JobLogs(StageFolder(tmp_path / "a b:c", "sweep"), "pbs")
    assert logs.directives("job1") == ["-o /dev/null", "-e /dev/null"]
    assert "its reason for ending a job will be lost" in caplog.text


def test_the_credentials_of_a_run_hold_on_a_node_whose_clock_is_years_off(tmp_path):
    stage, execution = StageFolder(tmp_path, "sweep"), Execution(cluster="slurm", host="127.0.0.1")
    with stage.locked(), open_cluster(execution, 1, stage, tmp_path):
        certificate = x509.load_pem_x509_certificate((stage.scratch / "tls/cert").read_bytes())
    now, decade = datetime.now(UTC), timedelta(days=3653)
    assert certificate.not_valid_before_utc < now - decade
    assert certificate.not_valid_after_utc > now + decade
