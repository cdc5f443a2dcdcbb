"""Submit, list and cancel jobs with a queue's own programs.

dask-jobqueue could submit and cancel, but it drops what LSF says when it refuses a job, and
what Slurm says about the cluster that took one.
"""

import os
import pwd
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import RunError
from ...wording import duration

_QUESTION_SECONDS = 10
_ORDER_SECONDS = 60  # to submit or cancel; a busy controller may take tens of seconds
# Each takes a user's name, and prints that user's jobs with an id at the start of each line.
_LISTINGS = {
    "slurm": ["squeue", "--all", "--noheader", "--format=%i", "--user"],
    "sge": ["qstat", "-u"],
    "lsf": ["bjobs", "-w", "-u"],
}
# Sites print banners and balances around these, so the first number need not be the id.
_RECEIPTS = {
    "slurm": r"(?:Submitted batch job |^(?=\d+(?:;|$)))(?P<job_id>\d+)"
    r"(?:(?: on cluster |;)(?P<cluster>\S+))?",
    "pbs": r"^(?P<job_id>\d+(?:[.@]\S+)?) *$",  # number[.server][@server]
    "sge": r"Your job (?P<job_id>\d+)",
    "lsf": r"Job <(?P<job_id>\d+)>",
}
# What qstat says of a job that has ended, if the server keeps no history and if it does.
_PBS_ENDED = re.compile(r"Unknown Job Id\D*(\d+)|(\d+)\S* Job has finished")


@dataclass(frozen=True)
class Ticket:
    job_id: str
    cluster: str | None  # where Slurm's -M sent the job; its id means nothing anywhere else
    cancel_command: str

    @property
    def number(self) -> str:
        """The id without PBS's servers, whose names a listing cuts short."""
        return re.split("[.@]", self.job_id)[0]

    @property
    def cancellation(self) -> list[str]:
        return [*shlex.split(self.cancel_command), *_on(self.cluster), self.job_id]


def _call(command: list[str], timeout: float, text: str = "") -> subprocess.CompletedProcess[str]:
    # A user's own defaults for these could hide our jobs, or spare them.
    filters = ("SQUEUE_", "SCANCEL_")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(filters)}
    return subprocess.run(
        command,
        input=text,
        env=environment,
        capture_output=True,
        timeout=timeout,
        errors="replace",
        check=False,
    )


def _on(cluster: str | None) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def _ticket(receipt: re.Match[str], job: Any) -> Ticket:
    return Ticket(receipt["job_id"], receipt.groupdict().get("cluster"), job.cancel_command)


def submit(kind: str, job: Any) -> Ticket:
    """`job` is one of dask-jobqueue's."""
    command = shlex.split(job.submit_command)
    with job.job_file() as script:
        try:
            if getattr(job, "use_stdin", False):
                answer = _call(command, _ORDER_SECONDS, Path(script).read_text())
            else:
                answer = _call([*command, script], _ORDER_SECONDS)
        except subprocess.TimeoutExpired as late:
            said = (late.stdout or b"").decode(errors="replace")
            if receipt := re.search(_RECEIPTS[kind], said, re.MULTILINE):  # it hung afterwards
                return _ticket(receipt, job)
            raise RunError(
                f"{command[0]} did not answer in {duration(_ORDER_SECONDS)}; is the {kind} "
                "controller down? If it took the job after all, that job ends by itself"
            ) from None
        except FileNotFoundError:
            raise RunError(f"{command[0]} was not found; is this a {kind} cluster?") from None
        except OSError as error:
            raise RunError(f"{command[0]} cannot be run: {error.strerror}") from None
    receipt = re.search(_RECEIPTS[kind], answer.stdout, re.MULTILINE)
    receipt = receipt or re.search(job.job_id_regexp, answer.stdout)
    if answer.returncode or receipt is None:
        reason = " ".join(f"{answer.stdout} {answer.stderr}".split())
        reason = reason or f"it said nothing, and exited with {answer.returncode}"
        raise RunError(f"{command[0]} refused a worker job: {reason}")
    return _ticket(receipt, job)


def _question(kind: str, tickets: list[Ticket]) -> list[str]:
    if kind == "pbs":  # which looks on another server only for a job whose id names it
        return ["qstat", *(ticket.job_id for ticket in tickets)]
    return [*_LISTINGS[kind], pwd.getpwuid(os.getuid()).pw_name, *_on(tickets[0].cluster)]


def ended(kind: str, tickets: list[Ticket]) -> list[Ticket]:
    """Of some jobs on one cluster, those that the queue no longer has; none if it does not say."""
    try:
        answer = _call(_question(kind, tickets), timeout=_QUESTION_SECONDS)
    except (KeyError, OSError, subprocess.SubprocessError):
        return []
    if answer.returncode and "No unfinished job found" not in answer.stderr:  # LSF's empty list
        named = {unknown or finished for unknown, finished in _PBS_ENDED.findall(answer.stderr)}
        return [ticket for ticket in tickets if ticket.number in named]
    listed = set(re.findall(r"^ *(\d+)", answer.stdout, re.MULTILINE))
    return [ticket for ticket in tickets if ticket.number not in listed]


def cancel(tickets: list[Ticket]) -> list[Ticket]:
    """Returns those left once the command hangs or cannot be run, so that it is waited for once.

    Its answer is of no use: queues also refuse to cancel a job that has ended.
    """
    for done, ticket in enumerate(tickets):
        try:
            _call(ticket.cancellation, _ORDER_SECONDS)
        except (OSError, subprocess.TimeoutExpired):
            return tickets[done:]
    return []


def slurm_status_command() -> str:
    """How Snakemake should follow its jobs. The Slurm profile calls this.

    Its squeue misses jobs sent with -M. Its sacct sees every cluster, but waits for ever where
    no accounts are kept, and there -M does not work either.
    """
    question = ["sacct", "--allocations", "--clusters=all", "--noheader", "--name=stmod"]
    try:
        return "squeue" if _call(question, timeout=_QUESTION_SECONDS).returncode else "sacct"
    except subprocess.TimeoutExpired:  # only a database can be slow
        return "sacct"
    except OSError:
        return "squeue"
