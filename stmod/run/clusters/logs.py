"""Where a job and its queue write, and what they said when it ended."""

import logging
import re
from contextlib import suppress
from pathlib import Path

from ...store.folder import StageFolder

log = logging.getLogger("stmod")

# A directive is not read by a shell. Only Slurm has a way to quote the other characters.
_PLAIN_PATH, _SLURM_PATH = re.compile(r"[\w./+-]+"), re.compile(r'[^"\\\n]+')
# How Slurm, PBS and LSF say that they ended a job. SGE says it only in its accounts.
_VERDICT = re.compile(
    r"^.*(?:\*\*\* JOB |oom[-_]kill|Exceeded job memory|PBS: job killed|TERM_[A-Z]+:).*",
    re.MULTILINE,
)


def _text(file: Path) -> str:
    with suppress(OSError):
        return file.read_text(errors="replace").strip()
    return ""


class JobLogs:
    def __init__(self, stage: StageFolder, kind: str) -> None:
        self.folder, self.prefix, self.kind = stage.path / "logs", stage.name, kind
        self.folder.mkdir(exist_ok=True)
        allowed = _SLURM_PATH if kind == "slurm" else _PLAIN_PATH
        self.open_to_queue = allowed.fullmatch(str(self.folder.absolute()))
        if not self.open_to_queue:
            log.warning(
                "%s cannot be told to write to %s, so its reason for ending a job will be lost; "
                "give results_dir a path of letters, digits and . _ - only",
                *(kind, self.folder),
            )

    def of_job(self, name: str) -> Path:
        return self.folder / f"{self.prefix}-{name}.log"

    def of_queue(self, name: str) -> Path:
        """Apart from the job's, since PBS replaces this file when the job ends."""
        return self.of_job(name).with_suffix(".queue").absolute()

    def directives(self, name: str) -> list[str]:
        file = str(self.of_queue(name)) if self.open_to_queue else "/dev/null"
        if self.kind == "slurm":
            file = '"{}"'.format(file.replace("%", "%%"))
        # LSF reports on a job's output. SGE sends errors there too, under dask-jobqueue's -j y.
        output = file if self.kind in ("lsf", "sge") else "/dev/null"
        return [f"-o {output}", f"-e {file}"]

    def clear(self, name: str) -> None:
        """Of what an earlier run left under this name."""
        for file in (self.of_job(name), self.of_queue(name)):
            file.unlink(missing_ok=True)

    def verdict(self, name: str) -> str:
        """The queue's words if it ended the job, as for memory or time, and else nothing."""
        lines = _VERDICT.findall(_text(self.of_queue(name)))
        return f"{self.of_queue(name)} says: {' '.join(lines)}" if lines else ""

    def last_words(self, name: str) -> str:
        if verdict := self.verdict(name):
            return verdict
        file = self.of_job(name)
        for each in (file, self.of_queue(name)):
            if text := _text(each):
                return f"{each} ends with: {text.splitlines()[-1]}"
        if file.exists():
            return f"{file} is empty"
        return f"There is no {file}: the job was cancelled, or its node cannot write there"
