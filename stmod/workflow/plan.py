"""What the rules of the workflow ask of a project."""

import atexit
import gc
import json
import re
import sys
import tempfile
import warnings
from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from ..errors import RunError, StudyError, StudyWarning
from ..steps import STAGES, report_stamp, steps
from ..store.files import disk_errors
from ..study.project import load_project, read_files
from ..wording import say, wrapped
from .config import our_part, source_of


def _refuse(cause: object) -> NoReturn:
    sys.exit(wrapped(f"error: {cause}", sys.stderr))


class Plan:
    """The project of a Snakemake run. Bad input ends the run here, with one message."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        """Read the studies, and add to `config` the keys of their file that it lacks."""
        atexit.register(gc.freeze)  # or Python would spend a second on garbage as it exits
        self.source = source_of(workflow, config)
        try:
            with warnings.catch_warnings(
                record=True, action="always", category=StudyWarning
            ) as caught:
                self.project = load_project(**self.source)
        except StudyError as error:
            _refuse(error)
        for warning in caught or ():
            say(f"warning: {warning.message}", sys.stderr)
        self.results_dir = self.project.results_dir
        if variable := re.search(r"<\w+>", self.results_dir):
            is_in_file = "results_dir" not in self.source["overrides"]
            _refuse(
                f"{', '.join(self.source['files']) if is_in_file else '--config'}: results_dir: "
                f"Snakemake would take {variable[0]} for a variable; choose a name without < and >"
            )
        if workflow.modifier.modify_path(f"{self.results_dir}/a") != f"{self.results_dir}/a":
            _refuse("stmod's module takes no prefix; set results_dir in its config instead")
        self.steps = steps(self.project)
        self._rule_names = {stage: workflow.modifier.modify_rulename(stage) for stage in STAGES}
        defaults = {"results_dir": self.results_dir}
        config |= defaults | read_files(self.source["files"])[0] | config
        self._config, self._as_planned = config, our_part(config)

    def job_input(self, study: str | None = None) -> str:
        """What a job reads on its standard input, for one study or for all."""
        source = self.source.copy()
        if study and not source["files"]:
            own = {study: source["overrides"]["studies"][study]}
            source["overrides"] = source["overrides"] | {"studies": own}
        return json.dumps(source)

    def done_files(self) -> list[str]:
        """The outputs that stand for the stores."""
        return [str(step.done_file) for step in self.steps.values()]

    def figures(self) -> list[str]:
        """The figures that the report shows."""
        return [str(x.figure_stamp.outputs[0]) for x in self.steps.values() if x.has_figure]

    def figure_inputs(self, wildcards: Any) -> list[str]:
        """The done-files of the stores that a figure may show."""
        names = ["sweep", "matrices"] if wildcards.stage == "sweep" else [wildcards.stage]
        found = (self.steps.get((wildcards.study, name)) for name in names)
        return [str(step.done_file) for step in found if step]

    def require_config_unchanged(self) -> None:
        """Refuse a Snakefile that sets the studies after stmod has read them."""
        if our_part(self._config) != self._as_planned:
            _refuse(
                "the Snakefile changes studies, execution or results_dir after stmod's rules have "
                "read them; move configfile: and any change to config above the include or module"
            )

    def stale_outputs(self) -> list[str]:
        """Snakemake cannot tell these, since it sees neither stores nor what `stmod run` did."""
        stamps = [step.figure_stamp for step in self.steps.values() if step.has_figure]
        stamps.append(report_stamp(self.project, self.steps.values()))
        stale = [output for stamp in stamps if stamp.read() is None for output in stamp.outputs]
        for step in self.steps.values():
            with suppress(OSError):  # its job will say what is wrong with the folder
                if step.is_done():
                    continue
            stale.append(step.done_file)
        return list(map(str, stale))

    @cached_property
    def _done_files_by_path(self) -> dict[Path, list[str]]:
        found = defaultdict(list)
        for step in self.steps.values():
            for path in (step.folder.finished, step.folder.record_file, step.folder.path):
                found[path.resolve()].append(str(step.done_file))
        return dict(found)

    def done_files_for(self, file: str, or_part: bool = False) -> list[str]:
        """Those that stand for a store (or a part of one), a run's record or a study's folder."""
        path = Path(file).resolve()
        stores = [parent for parent in path.parents if or_part and parent.suffix == ".zarr"]
        return next(filter(None, map(self._done_files_by_path.get, (path, *stores))), [])

    def on_start(self, forced_rules: set[str]) -> None:
        """Check the disk, and leave a file for each forced job, which Snakemake does not tell."""
        folder = Path(self.results_dir)
        try:  # Snakemake's own error for a full or read-only disk is a traceback
            with disk_errors(folder):
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
                    probe.write(b"0")
        except RunError as error:
            _refuse(error)
        for step in self.steps.values():
            if self._rule_names[step.name] in forced_rules:
                step.force_file.parent.mkdir(parents=True, exist_ok=True)
                step.force_file.touch()
            else:
                step.force_file.unlink(missing_ok=True)

    def on_success(self) -> str:
        """Put back the attributes that a user's rule has cleared, and return the summaries."""
        for step in self.steps.values():
            with suppress(OSError, RunError):  # or else the next run does it
                step.folder.restore_attributes()
        finished = (step for step in self.steps.values() if step.is_done())
        return wrapped("\n".join(x for step in finished for x in step.summary()), sys.stderr)
