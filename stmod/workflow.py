"""What the Snakemake rules, and the folders that `stmod init` makes, need from the package."""

import atexit
import gc
import json
import re
import shutil
import sys
import tempfile
import warnings
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NoReturn

from .errors import RunError, StudyError, StudyWarning
from .wording import say, wrapped

DEFAULT_CONFIG = Path("config/config.yaml")
_FILES = "study_files"
_SCHEMA_LINE = "# yaml-language-server: $schema=schema.json\n"

_SNAKEFILE = """import stmod.workflow


# The rules come with the installed stmod. Rules of your own can go below.
include: stmod.workflow.snakefile()


rule main:
    input:
        rules.all.input,
"""


def _shipped() -> Path:
    """The folder with workflow/, config/ and profiles/: inside a wheel, or the checkout."""
    package = Path(__file__).parent
    return package / "_project" if (package / "_project").is_dir() else package.parent


def snakefile() -> str:
    """The path of the workflow, for a Snakefile to include."""
    return str(_shipped() / "workflow" / "Snakefile")


def examples() -> dict[str, str]:
    """The text of a study file for each study that is shipped, cut out with its comments."""
    files = sorted((_shipped() / "config" / "examples").glob("*.yaml"))
    alone = {x.stem: x.read_text(encoding="utf-8").partition("\n")[2] for x in files}
    together = (_shipped() / DEFAULT_CONFIG).read_text(encoding="utf-8")
    for study in re.finditer(r"^  (\w+):\n(    .*\n)+", together, re.MULTILINE):
        alone[study[1]] = f"studies:\n{study[0]}"
    return {name: _SCHEMA_LINE + text for name, text in alone.items()}


def init(folder: Path, example: str | None = None) -> None:
    if example is not None and example not in examples():
        raise StudyError(f"--example: there is no {example!r}; choose from {', '.join(examples())}")
    taken = [name for name in ("Snakefile", "config", "profiles") if (folder / name).exists()]
    if taken:
        raise StudyError(f"{folder} already has {', '.join(taken)}; nothing was changed")
    if example is not None:
        (folder / "config").mkdir(parents=True)
        (folder / DEFAULT_CONFIG).write_text(examples()[example], encoding="utf-8")
    for name in ("profiles",) if example else ("config", "profiles"):
        # File by file, so that a read-only install does not give a read-only project.
        for source in sorted((_shipped() / name).rglob("*")):
            target = folder / source.relative_to(_shipped())
            if source.is_file():
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
    (folder / "config" / "schema.json").write_text(schema_text(), encoding="utf-8")
    (folder / "Snakefile").write_text(_SNAKEFILE)


@cache
def schema_text() -> str:
    from .study.project import schema

    return json.dumps(schema(), indent=1, ensure_ascii=False) + "\n"


def read_config_files_leniently() -> None:
    """Let Snakemake get past a `--configfile` that is not UTF-8. The default profile calls this.

    Snakemake opens those files before any Snakefile is read, has no hook for it, and opens them
    again in each cluster job. Files that it cannot read become `--config study_files=…` instead.
    None of this is Snakemake's public interface, so whatever does not fit is left to Snakemake.
    """
    with suppress(Exception):
        from snakemake.settings.types import ConfigSettings

        from .inputs.yaml_files import read_yaml

        original = ConfigSettings.__post_init__

        def initialise(settings: Any, *arguments: Any, **keywords: Any) -> None:
            try:
                for path in settings.configfiles:
                    read_yaml(Path(path))  # Snakemake would expand aliases without end
                return original(settings, *arguments, **keywords)
            except Exception:  # whatever is wrong with the file, `Plan` will say it better
                with suppress(Exception):
                    files = [str(Path(path).absolute()) for path in settings.configfiles]
                    if files:
                        vars(settings).update(  # all or nothing
                            configfiles=(),
                            config={**settings.config, _FILES: files},
                            config_args=[
                                *(settings.config_args or ()),
                                f"{_FILES}={json.dumps(files)}",
                            ],
                        )
            return original(settings, *arguments, **keywords)

        setattr(ConfigSettings, "__post_init__", initialise)  # noqa: B010


def overrides_as_typed(settings: Any) -> Mapping[str, Any]:
    """Snakemake's `--config`, in which it has made the number 2026.1 of `results_dir=2026.10`."""
    overrides = dict(settings.config)
    try:
        typed = dict(argument.split("=", 1) for argument in settings.config_args or ())
    except (AttributeError, TypeError, ValueError):  # a Snakemake that keeps them otherwise
        typed = None
    for key, value in settings.config.items():
        if isinstance(value, int | float) and typed is None:
            print(f"warning: --config {key} is read as the number {value}", file=sys.stderr)
        elif isinstance(value, int | float) and typed and key in typed:
            overrides[key] = typed[key]
    with suppress(AttributeError, TypeError):
        settings.config.update(overrides)  # in place, since cluster jobs are given these
    return overrides


def _refuse(cause: object) -> NoReturn:
    sys.exit(wrapped(f"error: {cause}", sys.stderr))


class Plan:
    """The project of a Snakemake run. Bad input ends the run here, with one message."""

    def __init__(self, files: Sequence[Path], overrides: Mapping[str, Any]) -> None:
        from .stages import steps
        from .study.project import load_project

        atexit.register(gc.freeze)  # or Python would spend a second on garbage as it exits
        overrides = dict(overrides)
        named = overrides.pop(_FILES, [])
        named = [named] if isinstance(named, str) else named
        files = list(dict.fromkeys([*files, *map(Path, named)])) or [DEFAULT_CONFIG]
        try:
            with warnings.catch_warnings(
                record=True, action="always", category=StudyWarning
            ) as doubts:
                self.project = load_project(files, overrides)
        except StudyError as error:
            _refuse(error)
        for doubt in doubts or ():
            say(f"warning: {doubt.message}", sys.stderr)
        if variable := re.search(r"<\w+>", self.project.results_dir):
            source = "--config" if "results_dir" in overrides else ", ".join(map(str, files))
            _refuse(
                f"{source}: results_dir: Snakemake would take {variable[0]} for a "
                "variable; choose a name without < and >"
            )
        self.steps = steps(self.project)
        self.arguments = [f"--file={path}" for path in files]
        self.arguments += [f"--set={json.dumps(overrides)}"] * bool(overrides)

    def receipts(self) -> list[str]:
        return [str(step.receipt) for step in self.steps.values()]

    def stale_outputs(self) -> list[str]:
        """Snakemake cannot tell these, since it sees neither stores nor what `stmod run` did."""
        from .stages import report_stamp

        steps = self.steps.values()
        stamps = [step.figure_stamp for step in steps if step.name != "matrices"]
        stamps.append(report_stamp(self.project, steps))
        stale = [output for stamp in stamps if stamp.read() is None for output in stamp.outputs]
        for step in steps:
            with suppress(OSError):  # its job will say what is wrong with the folder
                if step.is_intact:
                    continue
            stale.append(step.receipt)
        return list(map(str, stale))

    @cached_property
    def _receipts_by_path(self) -> dict[Path, list[str]]:
        receipts = defaultdict(list)
        for step in self.steps.values():
            for path in (step.stage.finished, step.stage.record_file, step.stage.folder):
                receipts[path.resolve()].append(str(step.receipt))
        return dict(receipts)

    def receipts_for(self, file: str) -> list[str]:
        """Those that stand for a store, a part of one, a run's record or a study's folder."""
        path = Path(file).resolve()
        around = (parent for parent in path.parents if parent.suffix == ".zarr")
        return next(filter(None, map(self._receipts_by_path.get, (path, *around))), [])

    def restore_attributes(self) -> None:
        """A rule that adds a variable to a store has cleared them."""
        for stage in (step.stage for step in self.steps.values()):
            if stage.lost_attributes():
                with suppress(OSError, RunError), stage.locked():  # or else the next run does it
                    stage.restore_attributes()

    def mark_forced(self, everything: bool, rules: Iterable[Any]) -> None:
        """Snakemake does not tell a job on a cluster that it was forced, so a file does."""
        for step in self.steps.values():
            if everything or step.name in rules:
                step.stage.private.mkdir(parents=True, exist_ok=True)
                step.stage.afresh.touch()
            else:
                step.stage.afresh.unlink(missing_ok=True)

    def require_writable(self) -> None:
        """Snakemake's own error for a full or read-only disk is a traceback."""
        from .store.files import disk_errors

        folder = Path(self.project.results_dir)
        try:
            with disk_errors(folder):
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                    probe.write(b"0")
        except RunError as error:
            _refuse(error)

    def figure_inputs(self, study: str, stage: str) -> list[str]:
        names = [stage, "matrices"] if stage == "sweep" else [stage]
        return [
            str(self.steps[study, name].receipt) for name in names if (study, name) in self.steps
        ]

    def figure_settings(self, study: str) -> str:
        return self.steps[study, "sweep"].figure_settings

    def figures(self) -> list[str]:
        return [
            str(self.project.folder(study) / f"{stage}.png")
            for study, stage in self.steps
            if stage != "matrices"
        ]

    def report_settings(self) -> str:
        from .stages import report_settings

        return report_settings(self.project)

    def summary(self) -> str:
        finished = (step for step in self.steps.values() if step.is_intact)
        return wrapped("\n".join(x for step in finished for x in step.summary()), sys.stderr)


def amend_dag(workflow: Any, plan: Plan) -> None:
    """Make Snakemake rerun what is stale, and put a rule that reads a store after its stage.

    Snakemake's own means would change files in a dry run, or delete stores. This is not its
    public interface, and without it only an edit of a study makes Snakemake run it again.
    """
    try:
        from snakemake.dag import PotentialDependency
        from snakemake.io import IOFile

        build = workflow._build_dag
    except (AttributeError, ImportError):
        say(
            "warning: this Snakemake does not notice lost stores, and your own rules do not wait "
            "for stores; use `stmod run` before it",
            sys.stderr,
        )
        return

    def build_amended() -> None:
        dag, collect = workflow.dag, workflow.dag.collect_potential_dependencies

        async def dependencies(job: Any, **keywords: Any) -> AsyncIterator[Any]:
            async for each in collect(job, **keywords):
                receipts = [] if each.jobs else plan.receipts_for(each.file)
                if not receipts or (each.file.is_ancient and await each.file.exists()):
                    yield each
                    continue
                for receipt in (IOFile(name, rule=job.rule) for name in receipts):
                    yield PotentialDependency(receipt, await dag.file2jobs(receipt), False)

        dag.forcefiles.update(plan.stale_outputs())
        if not workflow.dag_settings.allowed_rules:  # which may leave a receipt without its rule
            dag.collect_potential_dependencies = dependencies
        build()

    workflow._build_dag = build_amended
