"""The stages of a project's studies, as the commands and the Snakemake rules run them."""

import logging
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .analysis import convergence, report, resonances
from .inputs.values import faults_at
from .memory import how_many_fit
from .run import runner
from .run.jobs.base import Job
from .run.jobs.convergence import ConvergenceJob
from .run.jobs.matrices import Matrices
from .run.jobs.resonances import Resonances
from .run.jobs.sweep import Sweep
from .run.pools import is_large
from .run.reuse import Holdings
from .solving import evaluate
from .solving.room import require_room_for
from .store import frame, store
from .store.earlier import Earlier
from .store.files import disk_errors
from .store.reading import open_finished
from .store.staging import Stage
from .store.stamps import Stamp
from .study import checks, fingerprint, typed
from .study.corrections import REVISION
from .study.grid import Grid
from .study.project import Project
from .study.variables import MISSED, WINDOW, clearing_tolerance
from .version import __version__

log = logging.getLogger("stmod")

_JOBS: dict[str, Callable[[Grid], Job]] = {
    "sweep": Sweep,
    "matrices": Matrices,
    "resonances": Resonances,
}
_OPTIONAL = ("convergence", "matrices", "resonances")
STAGES = ("sweep", *_OPTIONAL)
_PROCESS_MB = 700  # Python with its libraries and the compiler


@dataclass(frozen=True)
class Step:
    """One stage of one study."""

    project: Project
    study: str
    name: str

    @cached_property
    def job(self) -> Job:
        study = self.project.studies[self.study]
        if self.name == "convergence" and study.convergence is not None:
            return ConvergenceJob(study.grid, study.convergence)
        return _JOBS[self.name](self._grid)

    @property
    def _grid(self) -> Grid:
        study = self.project.studies[self.study]
        return study.search_grid if self.name == "resonances" else study.grid

    @property
    def stage(self) -> Stage:
        return Stage(self.project.folder(self.study), self.name)

    @property
    def receipt(self) -> Path:
        """What Snakemake takes for the output. It deletes outputs freely, so not the store."""
        return self.stage.private / f"{self.name}-{self.job.fingerprint}.done"

    @property
    def holdings(self) -> Holdings:
        return Holdings(self.job, self.stage)

    @property
    def is_intact(self) -> bool:
        """Up to date, and as the last run left it."""
        record, stated = self.stage.record(), frame.read_attributes(self.stage.finished)
        return (
            record.get("fingerprint", "") == stated.get("fingerprint")
            and self._has_all_chunks(record.get("inventory"))
            and not self._dropped()
            and not self.stage.has_leftovers
            and not self._is_spoiled()
            and (self._stamp().read() is not None or self.holdings.is_current)
        )

    @property
    def has_stray_drafts(self) -> bool:
        """Whether a stopped run has left blocks that the study no longer needs."""
        return self.stage.has_leftovers and self.holdings.is_current

    def _has_all_chunks(self, inventory: list[int] | None) -> bool:
        """Another unit or a user's variable changes the inventory too, and then the proofs tell."""
        if inventory == store.inventory(self.stage.finished):
            return True
        finished = store.Store.open(self.stage.finished)
        return finished is not None and finished.ends_as_proven()

    def _is_spoiled(self) -> bool:
        """As far as can be told without reading the blocks."""
        finished = Earlier.open(self.stage.finished)
        return finished is not None and bool(finished.change or finished.has_damaged_frame)

    def _dropped(self) -> list[Stage]:
        """The stages that the study no longer has, but whose results lie beside its sweep."""
        study = self.project.studies[self.study]
        stages = (Stage(self.stage.folder, name) for name in _OPTIONAL if not getattr(study, name))
        return [stage for stage in stages if self.name == "sweep" and stage.finished.exists()]

    def warnings(self) -> list[str]:
        if self.name != "sweep":
            return []
        grid = self.project.studies[self.study].grid
        return checks.warnings(grid) + evaluate.hopeless(grid)

    @property
    def _solving_bytes(self) -> float:
        """Of each worker on this machine."""
        is_remote = self.project.execution_of(self.study).remote
        return 0 if is_remote or self.job.cost is None else self.job.cost.most_bytes

    def require_room(self) -> None:
        with faults_at((), f"{self.study}: {self.name}"):
            self.job.require_feasible()
        if self.job.cost and self._solving_bytes:
            key = "convergence: cutoffs" if self.name == "convergence" else "cutoff"
            require_room_for(self.job.cost, f"{self.study}: {key}")

    @property
    def threads(self) -> int:
        """As many as have some seconds of work each."""
        job, execution = self.job, self.project.execution_of(self.study)
        blocks = len(job.blocks(execution))
        if execution.remote:
            return 1
        if execution.cluster != "auto":
            return blocks
        return (
            min(blocks, max(2, math.ceil(job.seconds / 3)))
            if is_large(job.points, job.seconds)
            else 1
        )

    def memory_mb(self, threads: int) -> int:
        block = self.job.blocks(self.project.execution_of(self.study)).points(0)
        each = 4e-6 * block * self.job.size.memory_bytes + 1e-6 * self._solving_bytes
        return round(_PROCESS_MB * (threads + 1) + threads * each)

    def minutes(self, threads: int) -> int:
        """With room for a slower node. A job that still runs out resumes when it is retried."""
        execution, waiting = self.project.execution_of(self.study), 0
        if execution.remote:
            threads, waiting = execution.jobs * execution.cores, execution.wait
        return math.ceil(5 + (3 * self.job.seconds / threads + waiting) / 60)

    def run(self, cores: int, afresh: bool = False) -> None:
        for note in self.warnings():
            log.warning("%s: warning: %s", self.study, note)
        if self.stage.record().get("fingerprint") == self.job.fingerprint:
            self._retype()
        summary = None if afresh else self._summary_if_settled()
        if summary is None:
            summary = self._solve(cores, afresh)
        for stale in self.stage.private.glob(f"{self.name}-*.done"):
            if stale != self.receipt:
                stale.unlink(missing_ok=True)
        if not self.receipt.exists():
            self.receipt.touch()
        for line in summary:
            log.info("%s", line)

    @property
    def _typed_units(self) -> dict[str, str]:
        grid = self._grid
        light = grid.values[grid.light].typed
        return {name: each.typed for name, each in grid.values.items()} | dict.fromkeys(
            WINDOW, light
        )

    def _retype(self) -> None:
        """Another unit for the same values changes no number, so nothing is solved for it."""
        with disk_errors(self.stage.folder):
            self.stage.retype(self._typed_units)

    def _stamp(self) -> Stamp:
        finished = store.Store.open(self.stage.finished)
        outline = finished and finished.frame()
        inputs = self.job.fingerprint, REVISION, __version__, self.stage.record(), outline
        return Stamp(self.stage.private / f"{self.name}.stamp", fingerprint.digest(*inputs), ())

    def _summary_if_settled(self) -> list[str] | None:
        """If the store is as the last run left it, and every chunk passes its checksum."""
        stage, finished = self.stage, store.Store.open(self.stage.finished)
        if finished is None or self._dropped() or stage.has_leftovers or stage.is_running():
            return None
        summary, blocks = self._stamp().read(), range(len(finished.blocks))
        if summary is None or self._is_spoiled() or not all(map(finished.holds, blocks)):
            return None
        log.info("%s %s: solved 0 of %s blocks", self.study, self.name, f"{len(blocks):,}")
        return summary

    def _solve(self, cores: int, afresh: bool) -> list[str]:
        execution = self.project.execution_of(self.study)
        if afresh or not self.holdings.is_current:
            self.require_room()
        cores = how_many_fit(self._solving_bytes, cores)
        runner.run(self.job, self.stage.folder, execution, cores, afresh)
        self.stage.afresh.unlink(missing_ok=True)
        for stage in self._dropped():
            with disk_errors(stage.folder), stage.locked():
                kept = stage.put_away(".png", ".pdf")
            log.info(
                "%s: %s is no longer asked for, and is kept in %s", self.study, stage.name, kept
            )
        summary = self._summarise()
        with disk_errors(self.stage.folder):
            self._stamp().save(summary)
        return summary

    def summary(self) -> list[str]:
        return self._stamp().read() or self._summarise()

    def _summarise(self) -> list[str]:
        lines = []
        if self.name == "convergence":
            lines = convergence.describe(open_finished(self.stage.finished))
        elif self.name == "resonances":
            lines = resonances.describe(open_finished(self.stage.finished))
        elif self.name == "sweep":
            record = self.stage.record()
            lines = [
                f"{points:,} of {record['points']:,} points are flagged {flag}. {advice}"
                for flag, points, advice in report.flags_of(record)
            ] or [f"none of the {record['points']:,} points is flagged."]
            if any(int(status) & MISSED for status in record["tally"]):
                lines += filter(None, [clearing_tolerance(open_finished(self.stage.finished))])
        return [f"{self.study}: {line}" for line in lines]

    @property
    def figure_settings(self) -> str:
        plot = self.project.studies[self.study].plot.model_dump()
        return fingerprint.digest(
            plot,
            self._typed_units,
            fingerprint.of_source("analysis/figures/*.py", "analysis/describe.py"),
        )

    @property
    def _drawn(self) -> Stage:
        """The stage whose store the figure shows."""
        style = self.project.studies[self.study].plot.style
        is_of_matrices = (self.name, style) == ("sweep", "matrices")
        return Stage(self.stage.folder, "matrices") if is_of_matrices else self.stage

    @property
    def figure_stamp(self) -> Stamp:
        return Stamp(
            self.stage.private / f"{self.name}.figure.stamp",
            fingerprint.digest(self.figure_settings, self.job.fingerprint, self._drawn.record()),
            [self.stage.folder / f"{self.name}{suffix}" for suffix in (".png", ".pdf")],
        )

    def draw(self) -> None:
        """Unless the figure is up to date."""
        plot, stage, stamp = self.project.studies[self.study].plot, self.stage, self.figure_stamp
        if stamp.read() is not None:
            return
        self._retype()
        import matplotlib as mpl

        mpl.use("agg")
        from .analysis import figures

        figure = figures.draw(
            typed.with_units(open_finished(self._drawn.finished), self._typed_units), plot
        )
        with disk_errors(stage.folder):
            figures.save(figure, stage.folder / self.name)
            stamp.save()

    def state(self) -> str:
        """How far the stage is, in a few words."""
        running = self.stage.is_running()
        holdings = self.holdings
        if holdings.is_current:
            if self.stage.has_leftovers:
                fate = "is being filled" if running else "is left over, and the next run clears it"
                return f"finished; {self.stage.unfinished.name} {fate}"
            return "finished" if self.is_intact else "finished, but to be checked by the next run"
        older = "; the store is from before a change" if self.stage.finished.exists() else ""
        if corrections := holdings.corrections:
            older = f"; the store is touched by a correction: {'; '.join(corrections)}"
        if holdings.finished and holdings.finished.change:
            older = "; the store is not as stmod wrote it"
        drafts = self.stage.drafts(f"{self.job.fingerprint}-*")
        if not drafts:
            return f"{'running' if running else 'not started'}{older}"
        blocks, begun = drafts[0].blocks, set().union(*(draft.begun() for draft in drafts))
        share = 100 * sum(map(blocks.points, begun)) // self.job.points
        word = "running" if running else "stopped"
        return f"{word} at {share} % ({len(begun):,} of {len(blocks):,} blocks){older}"


def steps(project: Project) -> dict[tuple[str, str], Step]:
    """By study and stage."""
    wanted = [
        (name, stage)
        for name, study in project.studies.items()
        for stage, on in (
            ("matrices", study.matrices),
            ("sweep", True),
            ("convergence", study.convergence),
            ("resonances", study.resonances),
        )
        if on
    ]
    return {key: Step(project, *key) for key in wanted}


def report_settings(project: Project) -> str:
    texts = [(name, study.description) for name, study in project.studies.items()]
    page = Path(report.__file__).with_suffix(".html.jinja").read_text(encoding="utf-8")
    return fingerprint.digest(texts, page, fingerprint.of_source("analysis/*.py"))


def report_stamp(project: Project, shown: Iterable[Step]) -> Stamp:
    inputs = [(each.study, each.stage.record(), each.figure_settings) for each in shown]
    return Stamp(
        Stage(project.folder(next(iter(project.studies))), "sweep").private / "report.stamp",
        fingerprint.digest(report_settings(project), inputs, __version__, project.results_dir),
        [Path(project.results_dir) / "report.html"],
    )


def write_report(project: Project, names: list[str]) -> None:
    """About these studies, unless it is up to date."""
    stamp = report_stamp(project, (x for x in steps(project).values() if x.study in names))
    (path,) = stamp.outputs
    if stamp.read() is None:
        report.write(project, names, path)
        stamp.save()
    log.info("report: %s", path)
