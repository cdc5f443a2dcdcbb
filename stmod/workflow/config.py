"""Which studies a run of Snakemake is about.

Where Snakemake's `config` comes from files, stmod reads those again. Snakemake's reader lets a
repeated key pass, takes 010 for 8, and cannot name the line of a fault.
"""

import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypedDict

from .shipped import DEFAULT_CONFIG

_FILES = "study_files"  # the key of `config` with the files that Snakemake could not read
_KEYS = ("results_dir", "execution", "studies")


class Source(TypedDict):
    """The arguments of `load_project`, in a form that can be sent to a job."""

    files: list[str]
    overrides: dict[str, Any]
    folder: str | None


def read_config_files_leniently() -> None:
    """Let Snakemake get past a `--configfile` that is not UTF-8. The default profile calls this.

    Snakemake opens those files before any Snakefile is read, has no hook for it, and opens them
    again in each cluster job. Files that it cannot read become `--config study_files=…` instead.
    None of this is Snakemake's public interface, so whatever does not fit is left to Snakemake.
    """
    with suppress(Exception):
        from snakemake.settings.types import ConfigSettings

        from ..inputs.yaml_files import read_yaml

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


def overrides_as_typed(settings: Any) -> dict[str, Any]:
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


def our_part(config: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the keys that stmod reads, with NumPy's arrays and the like as plain values."""

    def plain(value: Any) -> Any:
        if isinstance(value, range):
            return list(value)
        return value.tolist() if hasattr(value, "tolist") else str(value)

    return dict(json.loads(json.dumps({k: config[k] for k in _KEYS if k in config}, default=plain)))


def source_of(workflow: Any, config: Mapping[str, Any]) -> Source:
    """The files that `config` was read from, or its own content if Python has set that."""
    from snakemake.common.configfile import load_configfile
    from snakemake.utils import update_config

    settings = workflow.config_settings
    given = list(map(str, settings.configfiles))  # on the command line, which has the last word
    files = [*map(str, workflow.configfiles[len(given) :]), *given]
    as_read: dict[str, Any] = {}
    for file in files:
        update_config(as_read, load_configfile(file))
    has_studies = bool(given) or "studies" in as_read
    update_config(as_read, {key: settings.overwrite_config[key] for key in settings.config})

    overrides = overrides_as_typed(settings)
    unread, folder = overrides.pop(_FILES, []), None
    is_passed = workflow.modifier.skip_configfile  # to a module
    if our_part(config) != our_part(as_read) or (is_passed and "studies" not in config):
        has_studies = "studies" in config
        folder = str(Path(files[-1]).parent) if files and has_studies else None
        files, overrides = [], dict(config)
    default = [] if has_studies or unread or is_passed else [str(DEFAULT_CONFIG)]
    files = list(dict.fromkeys([*default, *files, *unread]))
    # Of the user's own keys only the names go along, since one may be a misspelling of ours.
    overrides = dict.fromkeys(map(str, overrides)) | our_part(overrides)
    return Source(files=files, overrides=overrides, folder=folder)
