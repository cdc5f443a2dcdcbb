"""The workflow, studies and profiles that come with stmod, and a new project made from them."""

import json
import re
import shutil
from functools import cache
from pathlib import Path

from ..errors import StudyError

DEFAULT_CONFIG = Path("config/config.yaml")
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
    package = Path(__file__).parents[1]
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
    """Make a project folder, with all the demonstration studies or with one example."""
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
    """The JSON schema of a study file."""
    from ..study.project import schema

    return json.dumps(schema(), indent=1, ensure_ascii=False) + "\n"
