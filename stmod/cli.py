"""The `stmod` command. Each subcommand imports what it needs, so that the others start quickly."""

import atexit
import gc
import inspect
import json
import logging
import os
import shutil
import signal
import sys
import warnings
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import __version__
from .errors import RunError, StudyError, StudyWarning
from .inputs.text import suggestion
from .wording import byte_size, counted, say, wrapped
from .workflow import shipped

if TYPE_CHECKING:
    from .steps import Step
    from .study.project import Project

log = logging.getLogger("stmod")
app = typer.Typer(
    help="Light scattering from films and gratings, at rest or with a pattern that travels.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

File = Annotated[Path, typer.Argument(help="A study file.")]
Names = Annotated[
    list[str] | None, typer.Option("--study", help="Only this study; may be repeated.")
]


def _version(wanted: bool) -> None:
    if wanted:
        print(f"stmod {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print it.")
    ] = False,
) -> None:
    pass


def _load(file: Path) -> "Project":
    from .study.project import load_project

    return load_project([file])


def _steps(project: "Project", names: list[str] | None) -> list["Step"]:
    from .steps import steps

    for name in names or ():
        if name not in project.studies:
            raise StudyError(f"there is no study {name}; {suggestion(name, project.studies)}")
    return [step for step in steps(project).values() if not names or step.study in names]


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="The project to make.")],
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Start from this study alone, in place of the demonstrations. film is a short "
            f"one to edit. The choices are {', '.join(shipped.examples())}.",
        ),
    ] = None,
) -> None:
    """Make a project folder. With `--example film` it has one short study to edit."""
    shipped.init(folder, example)
    say(f"Made {folder}. Edit config/config.yaml there, and run: stmod run")


@app.command()
def run(
    file: File = shipped.DEFAULT_CONFIG,
    cores: Annotated[int | None, typer.Option(min=1, help="By default, all.")] = None,
    study: Names = None,
    force: Annotated[bool, typer.Option("--force", help="Solve afresh, copying nothing.")] = False,
) -> None:
    """Run a study file to stores, figures and a report, with no project folder."""
    from .steps import write_report

    project = _load(file)
    chosen = _steps(project, study)
    available = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for step in chosen:
        step.run(cores or available, force)
        if step.has_figure:
            step.draw()
    others = (step for step in _steps(project, None) if study and step.study not in study)
    unfinished = {
        step.study
        for step in others
        if not step.is_done() or not (step.folder.path / "sweep.png").exists()
    }
    write_report(project, [name for name in project.studies if name not in unfinished])


@app.command()
def check(file: File = shipped.DEFAULT_CONFIG, study: Names = None) -> None:
    """Validate a study file, and print its layers, points, disk size and time."""
    from .terminal import print_estimates

    print_estimates(_steps(_load(file), study))


@app.command()
def status(file: File = shipped.DEFAULT_CONFIG, study: Names = None) -> None:
    """Show how far each study is."""
    from .terminal import print_states

    print_states(_steps(_load(file), study))


@app.command()
def clean(
    file: File = shipped.DEFAULT_CONFIG,
    study: Names = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
) -> None:
    """List the results that runs have replaced and kept, and then delete them."""
    from .steps import STAGES
    from .store import previous
    from .store.files import inventory
    from .store.folder import StageFolder

    project = _load(file)
    results = Path(project.results_dir)
    known = [path.parent.name for path in sorted(results.glob("*/.stmod"))]
    for name in set(study or ()) - set(known):
        raise StudyError(f"{results} has no study {name}; {suggestion(name, known)}")
    names = dict.fromkeys(study or known)
    strays = [s.folder for s in _steps(project, None) if s.study in names and s.has_leftovers]
    keeping = {results / name for name in names if previous.folders(results / name)}
    studies = sorted(keeping | {each.path for each in strays})

    def listing() -> list[str]:
        parts = [p for each in studies for f in previous.folders(each) for p in previous.parts(f)]
        parts += [each.unfinished for each in strays if each.unfinished.exists()]
        held = {part: ", ".join(sorted(p.name for p in part.glob("[!.]*"))) for part in parts}
        return [f"{part}  {byte_size(inventory(part)[1])}  {held[part]}" for part in held]

    shown, folders = listing(), [folder for each in studies for folder in previous.folders(each)]
    for line in shown:
        say(line)
    if not shown:
        print("No replaced results are kept.")
        return
    try:
        agreed = yes or typer.confirm(f"Delete {counted(len(folders) + len(strays), 'folder')}?")
    except typer.Abort:
        agreed = False
    if not agreed:
        say("Nothing was deleted; --yes deletes without asking.")
        return
    # A run copies from these folders, and adds to them.
    with ExitStack() as locks:
        try:
            for each, name in product(studies, STAGES):
                locks.enter_context(StageFolder(each, name).locked())
        except RunError as error:
            raise RunError(f"nothing was deleted, because {error}") from None
        if listing() != shown:
            raise RunError("nothing was deleted, because a run has changed that list meanwhile")
        for folder in folders:
            previous.delete(folder)
        for stray in strays:
            shutil.rmtree(stray.unfinished)
    print("Deleted.")


def _solve(**options: str | None) -> None:
    """Print the orders of one point. Values are typed as in a study file."""
    from .heartbeat import heartbeat
    from .inputs.yaml_files import read_value
    from .solving.api import grid_with_warnings, to_dataset
    from .terminal import print_orders

    grid = grid_with_warnings({k: read_value(v, k) for k, v in options.items() if v is not None})
    if grid.size > 1:
        raise StudyError("this command takes one point; for a sweep use stmod run")
    with heartbeat(lambda note: log.info("the point is %s", note)):
        point = to_dataset(grid.select(dict.fromkeys(grid.sizes, 0)))
    print_orders(point)


def _option(name: str, description: str | None) -> inspect.Parameter:
    flags = dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"])
    annotation = Annotated[str | None, typer.Option(*flags, help=description, metavar="VALUE")]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


class _WithParameters(typer.core.TyperCommand):
    """Stands in for `solve` until it is called, since its options take a second to load."""

    def make_context(self, *arguments: Any, **keywords: Any) -> Any:
        from .study.parameters import Parameters

        _solve.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
            [_option(name, field.description) for name, field in Parameters.model_fields.items()]
        )
        whole = typer.Typer(add_completion=False, rich_markup_mode=None)
        whole.command("solve")(_solve)
        return typer.main.get_command(whole).make_context(*arguments, **keywords)


app.command("solve", cls=_WithParameters, help=_solve.__doc__)(lambda: None)


@app.command()
def export(
    results: Annotated[Path, typer.Argument(help="A study's folder, or a store in it.")],
    output: Annotated[Path, typer.Argument(help="A file ending in .csv or .nc.")],
    as_typed: Annotated[
        bool, typer.Option("--as-typed", help="Give parameters in the units that were typed.")
    ] = False,
) -> None:
    """Write a store as CSV or netCDF, with complex values split in two."""
    from .analysis import export as exporting
    from .store.reading import open_results

    result = open_results(results)
    if "unfinished" in result.attrs:
        log.warning("warning: %s is unfinished; its unsolved points are NaN", results)
    exporting.export(result, output, as_typed)


@app.command()
def schema() -> None:
    """Print the JSON schema of a study file, for editors."""
    print(shipped.schema_text(), end="")


@app.command(hidden=True)
def rule(
    action: str,
    log_file: Annotated[Path, typer.Option("--log")],
    study: str = "",
    stage: str = "",
    fingerprint: str = "",
    cores: int = 1,
) -> None:
    """One job of the Snakemake workflow. Its standard input says where the studies are."""
    from .steps import steps, write_report
    from .store.files import disk_errors
    from .study.project import load_project

    with disk_errors(log_file.parent):
        log.addHandler(logging.FileHandler(log_file, encoding="utf-8"))
    project = load_project(**json.load(sys.stdin))
    if action == "report":
        write_report(project, list(project.studies))
        return
    step = steps(project).get((study, stage))
    if step is None or (action == "solve" and step.stage.fingerprint != fingerprint):
        raise RunError(f"study {study} changed after Snakemake started; run the same command again")
    if action == "solve":
        step.run(cores, step.force_file.exists())
    else:
        step.draw()


def _stop(number: int, frame: Any) -> None:
    """Unwind once. A second signal must not cut short the cancelling of cluster jobs."""
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, lambda *_: None)
    log.error("stopped; finished blocks are kept, and the same command resumes")
    raise SystemExit(128 + number)


class _Wrapping(logging.StreamHandler):  # type: ignore[type-arg]
    def format(self, record: logging.LogRecord) -> str:
        return wrapped(record.getMessage(), self.stream)


def main() -> None:
    # Otherwise a fifth of a short command goes on searching the libraries for garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("DASK_NUM_WORKERS", "1")  # a figure is a job of one core
    log.addHandler(_Wrapping())
    log.setLevel(logging.INFO)
    log.propagate = logging.raiseExceptions = False  # a full disk must not garble its own message
    warnings.simplefilter("always", StudyWarning)
    warnings.showwarning = lambda message, *_, **__: log.warning("warning: %s", message)
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(each) != signal.SIG_IGN:  # as under nohup
            signal.signal(each, _stop)
    try:
        app(prog_name="stmod")
    except (StudyError, RunError) as error:
        log.error("error: %s", error)
        sys.exit(1)
    except OSError as error:
        log.error("error: %s", f"{error.filename}: {error.strerror}" if error.filename else error)
        sys.exit(1)
