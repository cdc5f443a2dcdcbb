"""The stages of a project's studies, as the commands and the Snakemake rules run them."""

import logging
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import cast

from .analysis import convergence, report, resonances
from .inputs.values import faults_at
from .memory import how_many_fit
from .run.fill import fill, why_not_reused
from .run.pools import is_large
from .run.sources import Sources
from .run.stages.base import Stage
from .run.stages.convergence import Convergence
from .run.stages.matrices import Matrices
from .run.stages.resonances import Resonances
from .run.stages.sweep import Sweep
from .solving import evaluate
from .solving.room import require_room_for
from .store import attributes
from .store.checksums import digest, digest_of_source
from .store.existing import ExistingStore
from .store.files import disk_errors
from .store.folder import StageFolder
from .store.reading import open_finished
from .store.stamps import Stamp
from .study import checks, options
from .study.project import Project, Study
from .study.variables import MISSED, clearing_tolerance
from .version import __version__

log = logging.getLogger("stmod")

# In the order of a run. Each but the sweep is asked for by a study's key of the same name.
STAGES: dict[str, Callable[[Study], Stage]] = {
    "matrices": lambda study: Matrices.of(study.grid),
    "sweep": lambda study: Sweep.of(study.grid),
    "convergence": lambda study: Convergence.of(
        study.grid, cast(options.Convergence, study.convergence)
    ),
    "resonances": lambda study: Resonances.of(study.search_grid),
}
WITH_FIGURE = ("sweep", "convergence", "resonances")
_PROCESS_MB = 700  # Python with its libraries and the compiler


def _stages_of(study: Study) -> list[str]:
    return [name for name in STAGES if name == "sweep" or getattr(study, name)]


def _analysis_code() -> str:
    return digest_of_source("analysis/**/*.py", "analysis/**/*.jinja")


@dataclass(frozen=True)
class Step:
    """One stage of one study."""

    project: Project
    study: str
    name: str

    @property
    def _keys(self) -> Study:
        return self.project.studies[self.study]

    @cached_property
    def stage(self) -> Stage:
        """What it computes."""
        return STAGES[self.name](self._keys)

    @property
    def folder(self) -> StageFolder:
        """Where its files lie."""
        return StageFolder(self.project.folder(self.study), self.name)

    @property
    def done_file(self) -> Path:
        """What Snakemake takes for the output. It deletes outputs freely, so not the store."""
        return self.folder.private(f"-{self.stage.fingerprint}.done")

    @property
    def force_file(self) -> Path:
        """It tells a job of Snakemake that it was forced."""
        return self.folder.private(".force")

    def _current(self) -> ExistingStore | None:
        """The finished store, if that is of today's study and seems whole."""
        found = ExistingStore.open(self.folder.finished, self.name)
        return found if found and self.stage.is_input_of(found) and found.is_whole else None

    def _is_filled(self, thorough: bool) -> bool:
        """Whether `fill` would find nothing to do. Only a `thorough` look reads the values."""
        if self.folder.unfinished.exists() or (found := self._current()) is None:
            return False
        if self.folder.record().get("fingerprint") != found.fingerprint:
            return False
        return not thorough or all(map(found.store.holds, range(len(found.store.blocks))))

    def is_done(self) -> bool:
        """Whether a run would find nothing to do, unless bits have flipped inside a chunk."""
        return self._is_filled(thorough=False) and not self._dropped()

    @property
    def has_leftovers(self) -> bool:
        """Whether a stopped run has left blocks that the study no longer needs."""
        return self.folder.unfinished.exists() and self._current() is not None

    def _dropped(self) -> list[StageFolder]:
        """The stages that the study no longer has, but whose results lie beside its sweep."""
        names = [name for name in STAGES if name not in _stages_of(self._keys)]
        folders = (StageFolder(self.folder.path, name) for name in names)
        return [each for each in folders if self.name == "sweep" and each.finished.exists()]

    def new_points(self) -> tuple[int, bool]:
        """How many points a run would solve, and whether that is judged from a sample."""
        return Sources(self.stage, self.folder.all_stores()).new_points()

    def state(self) -> str:
        """How far the stage is, in a few words."""
        folder, running = self.folder, self.folder.is_running()
        if self.has_leftovers:
            fate = "is being filled" if running else "is left over, and the next run clears it"
            return f"finished; {folder.unfinished.name} {fate}"
        if self.is_done():
            return "finished"
        fault, found = why_not_reused(folder), ExistingStore.open(folder.finished, self.name)
        if found and not fault and self.stage.is_input_of(found):
            return "finished, but to be checked by the next run"
        older = f"; the store {fault or 'is from before a change'}" * folder.finished.exists()
        stores = folder.unfinished_stores(f"{self.stage.fingerprint}-*")
        if not stores:
            return f"{'running' if running else 'not started'}{older}"
        blocks, begun = stores[0].blocks, set().union(*(store.begun() for store in stores))
        share = 100 * sum(map(blocks.points, begun)) // self.stage.points
        word = "running" if running else "stopped"
        return f"{word} at {share} % ({len(begun):,} of {len(blocks):,} blocks){older}"

    def warnings(self) -> list[str]:
        """What is doubtful in the study's input. Only its sweep tells."""
        grid = self._keys.grid
        return checks.warnings(grid) + evaluate.hopeless(grid) if self.name == "sweep" else []

    @property
    def work_bytes(self) -> float:
        """The memory that each worker on this machine needs for its hardest point."""
        return 0 if self.project.execution_of(self.study).remote else self.stage.cost.work_bytes

    def require_room(self) -> None:
        """Raise an error if the stage would never end, or would not fit in memory."""
        with faults_at((), f"{self.study}: {self.name}"):
            self.stage.require_feasible()
        key = "convergence: cutoffs" if self.name == "convergence" else "cutoff"
        require_room_for(self.work_bytes, self.stage.cost.most_cutoffs, f"{self.study}: {key}")

    @property
    def threads(self) -> int:
        """How many cores have some seconds of work each."""
        stage, execution = self.stage, self.project.execution_of(self.study)
        blocks = len(stage.blocks(execution))
        if execution.remote:
            return 1
        if execution.cluster != "auto":
            return blocks
        if not is_large(stage.points, stage.seconds):
            return 1
        return min(blocks, max(2, math.ceil(stage.seconds / 3)))

    def memory_mb(self, threads: int) -> int:
        """The memory to ask of a queue."""
        block = self.stage.blocks(self.project.execution_of(self.study)).points(0)
        each = 4e-6 * block * self.stage.cost.result_bytes + 1e-6 * self.work_bytes
        return round(_PROCESS_MB * (threads + 1) + threads * each)

    def minutes(self, threads: int) -> int:
        """The time to ask of a queue. A job that still runs out resumes when it is retried."""
        execution, waiting = self.project.execution_of(self.study), 0
        if execution.remote:
            threads, waiting = execution.jobs * execution.cores, execution.wait
        return math.ceil(5 + (3 * self.stage.seconds / threads + waiting) / 60)

    def run(self, cores: int, force: bool = False) -> None:
        """Bring the store up to date on at most so many cores, and log its summary."""
        for note in self.warnings():
            log.warning("%s: warning: %s", self.study, note)
        with disk_errors(self.folder.path):
            self.folder.restore_attributes()
        if force or not self._is_filled(thorough=True):
            self._fill(min(cores, self.threads), force)
        else:
            log.info("%s %s: up to date", self.study, self.name)
        self._put_away_dropped()
        summary = self.summary()
        with disk_errors(self.folder.path):
            if self._summary_stamp.read() is None:
                self._summary_stamp.save(summary)
            for stale in set(self.done_file.parent.glob(f"{self.name}-*.done")) - {self.done_file}:
                stale.unlink(missing_ok=True)
            if not self.done_file.exists():
                self.done_file.touch()
        for line in summary:
            log.info("%s", line)

    def _fill(self, cores: int, force: bool) -> None:
        if force or self._current() is None:
            self.require_room()
        execution = self.project.execution_of(self.study)
        fill(self.stage, self.folder.path, execution, how_many_fit(self.work_bytes, cores), force)
        self.force_file.unlink(missing_ok=True)

    def _put_away_dropped(self) -> None:
        for each in self._dropped():
            with disk_errors(each.path), each.locked():
                kept = each.put_away(".png", ".pdf")
            log.info(
                "%s: %s is no longer asked for, and is kept in %s", self.study, each.name, kept
            )

    @property
    def _summary_stamp(self) -> Stamp:
        inputs = digest(self.study, self.folder.record(), _analysis_code())
        return Stamp(self.folder.private(".stamp"), inputs, ())

    def summary(self) -> list[str]:
        """What the finished store shows, in a few lines."""
        if (lines := self._summary_stamp.read()) is not None:
            return lines
        lines, path = [], self.folder.finished
        if self.name == "convergence":
            lines = convergence.describe(open_finished(path))
        elif self.name == "resonances":
            lines = resonances.describe(open_finished(path))
        elif self.name == "sweep":
            record = self.folder.record()
            lines = [
                f"{points:,} of {record['points']:,} points are flagged {flag}. {advice}"
                for flag, points, advice in report.flags_of(record)
            ] or ["no point is flagged."]
            if any(int(status) & MISSED for status in record["tally"]):
                lines += filter(None, [clearing_tolerance(open_finished(path))])
        return [f"{self.study}: {line}" for line in lines]

    @property
    def has_figure(self) -> bool:
        """Whether it has a figure of its own. The matrices can only take that of the sweep."""
        return self.name in WITH_FIGURE

    @property
    def _drawn(self) -> StageFolder:
        """That of the stage whose store the figure shows."""
        is_of_matrices = (self.name, self._keys.plot.style) == ("sweep", "matrices")
        return StageFolder(self.folder.path, "matrices") if is_of_matrices else self.folder

    @property
    def figure_stamp(self) -> Stamp:
        """It tells whether the figure is up to date."""
        return Stamp(
            self.folder.private(".figure.stamp"),
            digest(self._keys.plot.model_dump(), self._drawn.record(), _analysis_code()),
            [self.folder.path / f"{self.name}{suffix}" for suffix in (".png", ".pdf")],
        )

    def draw(self) -> None:
        """Draw the figure, unless it is up to date."""
        if (stamp := self.figure_stamp).read() is not None:
            return
        import matplotlib as mpl

        mpl.use("agg")
        from .analysis import figures

        figure = figures.draw(open_finished(self._drawn.finished), self._keys.plot)
        with disk_errors(self.folder.path):
            figures.save(figure, self.folder.path / self.name)
            stamp.save()


def steps(project: Project) -> dict[tuple[str, str], Step]:
    """All that a project has, by study and stage."""
    keys = ((name, stage) for name, each in project.studies.items() for stage in _stages_of(each))
    return {key: Step(project, *key) for key in keys}


def report_stamp(project: Project, shown: Iterable[Step]) -> Stamp:
    """It tells whether a report on these steps is up to date."""
    texts = [(name, study.description) for name, study in project.studies.items()]
    inputs = [(each.study, each.folder.record(), each.figure_stamp.inputs) for each in shown]
    return Stamp(
        project.folder(next(iter(project.studies))) / attributes.PRIVATE / "report.stamp",
        digest(texts, inputs, __version__, project.results_dir),
        [Path(project.results_dir) / "report.html"],
    )


def write_report(project: Project, names: list[str]) -> None:
    """Write the report on these studies, unless it is up to date."""
    stamp = report_stamp(project, (x for x in steps(project).values() if x.study in names))
    (path,) = stamp.outputs
    if stamp.read() is None:
        report.write(project, names, path)
        stamp.save()
    log.info("report: %s", path)
