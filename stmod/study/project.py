"""A study file: named studies, and where their results go."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from ..errors import KeyFault, StudyError
from ..inputs import kinds
from ..inputs.text import short_repr, suggestion
from ..inputs.tree import Place, Strict, validated
from ..inputs.values import check_keys
from ..inputs.yaml_files import Location, read_yaml, warn_of
from .checks import require_distinct
from .grid import Grid
from .model import grid_of, with_search, with_window
from .options import ELLIPSOMETRIC, Convergence, Execution, Plot
from .parameters import Parameters, Search
from .stage_checks import check_paper_grid, check_window, require_amplitudes
from .tolerances import for_a_search
from .variables import ORDER2

_SAFE_NAME = re.compile(r"\w([\w.-]{0,62}\w)?")
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|report\.(html|log)|readme\.md", re.I)
WINDOW_POINTS = 201
_PLACES = ("cluster", "address", "scheduler_file")


def _folder_name(name: str) -> str:
    if not _SAFE_NAME.fullmatch(name) or _RESERVED.fullmatch(name):
        raise StudyError(
            "the name becomes a folder: use up to 64 letters, digits and _, with - or . only "
            "inside, and no reserved name such as report.html or nul"
        )
    return name


def _results_dir(path: str) -> str:
    if not path.strip() or re.search(r"[{}\x00-\x1f]", path):
        raise StudyError(
            f"{short_repr(path)} cannot be used: it is empty, or has braces or control codes"
        )
    try:
        return str(Path(path).expanduser())
    except RuntimeError:
        raise StudyError(
            f"{short_repr(path)} starts with ~, but names no user's home folder"
        ) from None


def _switch(raw: Any) -> Any:
    """true means on with every default."""
    word = str(raw).lower() if isinstance(raw, bool | str) else ""
    return {} if word in ("true", "yes", "on") else None if word in ("false", "no", "off") else raw


def _check_orders(orders: Sequence[int | tuple[int, ...]], grid: Grid) -> None:
    for order in orders:
        numbers = order if isinstance(order, tuple) else (order,)
        if len(numbers) > len(grid.order_axes):
            needs = "wave2, standing: true or pillars" if len(numbers) == 2 else "wave2 and pillars"
            which = "the pair " * (len(numbers) == 2) + str(list(numbers))
            raise StudyError(f"plot: orders: {which} needs {needs}")
        for number, axis in zip(numbers, grid.order_axes, strict=False):
            if (most := grid.limits[axis.vector]) is not None and abs(number) > most:
                whose = " of wave2" * (axis.dim == ORDER2)
                raise StudyError(f"plot: orders: the result has orders{whose} only up to {most}")


class Study(Search, Parameters):
    """A sweep, with its optional stages and its figure."""

    description: str | None = Field(
        "", coerce_numbers_to_str=True, description="shown in the report"
    )
    convergence: Annotated[
        Convergence | None, BeforeValidator(_switch, json_schema_input_type=Convergence | bool)
    ] = Field(None, description="`true`, or keys that set up a comparison of cutoffs")
    matrices: bool = Field(False, description="also store the paper's matrices")
    resonances: Annotated[
        bool, PlainValidator(kinds.is_on, json_schema_input_type=bool | Search)
    ] = Field(
        False,
        description="also find the resonances between the ends of `omega` or `wavelength`; "
        f"if that range has no `num` or `step`, the sweep gets {WINDOW_POINTS} points. In place of "
        "`true` it takes the keys `kx` and `dark`",
    )
    plot: Plot = Field(default_factory=Plot, description="keys that set up the figure")
    execution: Execution = Field(
        default_factory=Execution, description="keys that replace those of the file's `execution`"
    )

    _grid: Grid
    _search_grid: Grid

    @property
    def grid(self) -> Grid:
        """That of its sweep."""
        return self._grid

    @property
    def search_grid(self) -> Grid:
        """That of its resonances. The sweep knows nothing of `kx` and `dark`."""
        return self._search_grid

    @model_validator(mode="before")
    @classmethod
    def _prepare_search(cls, raw: Any) -> Any:
        """The search needs only the ends, but the study's sweep needs points between them."""
        keys = _switch(raw.get("resonances")) if isinstance(raw, Mapping) else None
        if not isinstance(keys, Mapping):
            return raw
        for key in keys:
            with Place(title="resonances", location=("resonances", str(key))):
                check_keys([key], Search.parameters())
                if key in raw:
                    raise StudyError(f"{key} is given beside resonances too; remove one of them")
        return with_window({**raw, **keys, "resonances": True}, WINDOW_POINTS)

    @model_validator(mode="after")
    def _make_grids(self, info: ValidationInfo) -> Self:
        typed = {key: getattr(self, key) for key in self.model_fields_set}
        own = {key: typed[key] for key in typed.keys() & Parameters.model_fields.keys()}
        folder = (info.context or {}).get("folder", Path())
        self._grid = grid_of(Parameters.model_construct(**own), folder)
        given = {key: typed[key] for key in Search.parameters() if key in typed}
        self._search_grid = grid = with_search(for_a_search(self.grid), given)
        if self.resonances:
            require_distinct(grid)
            check_window(grid)
        for name in () if self.resonances else filter(grid.values.__contains__, given):
            raise grid.fault(name, "it has no effect without resonances: true")
        return self

    @model_validator(mode="after")
    def _options_fit_the_grid(self) -> Self:
        grid, plot = self.grid, self.plot
        require_distinct(grid)
        for key, name in (("x", plot.x), ("y", plot.y)):
            if name is not None and name not in grid.sizes:
                swept = suggestion(name, grid.sizes) if grid.sizes else "no parameter is"
                raise StudyError(f"plot: {key}: {short_repr(name)} is not swept; {swept}")
        if plot.x is not None and plot.x == plot.y:
            raise StudyError("plot: x and y are the same parameter")
        _check_orders(plot.orders or [], grid)
        if plot.quantity == "sheet_absorptance" and not grid.has_sheets:
            raise StudyError("plot: quantity: sheet_absorptance needs a sheet")
        if plot.quantity == "cutoff2_used" and not (grid.two_waves and grid.automatic):
            raise StudyError("plot: quantity: cutoff2_used needs two waves and cutoff: auto")
        if plot.style in ("paper", "methods") and grid.rank > 1:
            raise StudyError(f"plot: style: {plot.style} is for one travelling wave")
        if plot.quantity == "layer_absorptance" and not grid.layers.count:
            raise StudyError("plot: quantity: layer_absorptance needs layers")
        if plot.style == "matrices" and not self.matrices:
            raise StudyError("plot: style: matrices needs matrices: true")
        if plot.style in ("paper", "methods") and (
            len(grid.sizes.keys() - {"method"}) < 1 or grid.limits[0] == 0
        ):
            raise StudyError(f"plot: style: {plot.style} needs a swept parameter and orders ±1")
        if plot.style == "methods" and grid.sizes.get("method", 0) < 2:
            raise StudyError("plot: style: methods needs a list of two methods or more")
        if self.convergence and self.convergence.cutoffs2 and not grid.two_waves:
            cause = "convergence: cutoffs2: it has no effect without wave2 or standing: true"
            raise KeyFault(cause, ("convergence", "cutoffs2"))
        if self.matrices:
            check_paper_grid(grid)
        if plot.quantity in ("r", "t"):
            require_amplitudes(grid, f"plots of {plot.quantity}")
        if plot.style in ("paper", "methods"):
            require_amplitudes(grid, f"plots of the style {plot.style}")
        has_both = grid.depolarizes or {"s", "p"} <= {*grid.values["polarization"].data.flat}
        if plot.quantity in ELLIPSOMETRIC and not has_both:
            raise StudyError(f"plot: quantity: {plot.quantity} needs polarization: [s, p]")
        if plot.quantity in ("error_estimate", "cutoff_used") and not grid.automatic:
            raise StudyError(f"plot: quantity: {plot.quantity} needs cutoff: auto")
        if plot.quantity == "angle_asymmetry" and "theta" not in grid.sizes:
            raise StudyError("plot: quantity: angle_asymmetry needs a sweep of theta")
        if plot.quantity == "order_asymmetry" and set(grid.limits) == {0}:
            raise StudyError("plot: quantity: order_asymmetry needs the orders ±1")
        return self


class Project(Strict):
    """A study file. Other keys at its top are the user's own, as for rules of Snakemake."""

    model_config = ConfigDict(extra="allow")

    results_dir: Annotated[str, Field(coerce_numbers_to_str=True), AfterValidator(_results_dir)] = (
        Field("results", description="relative to the working folder")
    )
    execution: Execution = Field(default_factory=Execution, description="where studies run")
    studies: dict[
        Annotated[str, AfterValidator(_folder_name), WithJsonSchema({"type": "string"})], Study
    ] = Field(min_length=1, max_length=1000, description="each under its name")

    @model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, raw: Any) -> Any:
        """Refuse only those other keys that were probably meant for stmod."""
        # With no studies there is a fault for certain, so a fainter likeness is worth naming.
        likeness = 0.8 if "studies" in raw else 0.6
        for key in (key for key in raw if key not in cls.model_fields):
            if key in Parameters.model_fields:
                raise KeyFault(f"{key}: parameters go under a name, inside studies:", (key,))
            if close := difflib.get_close_matches(key.lower(), cls.model_fields, 1, likeness):
                raise KeyFault(f"{key}: unknown key; did you mean {close[0]}?", (key,))
        return raw

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        seen: dict[str, str] = {}
        for name in self.studies:
            first = seen.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
            if first != name:
                raise StudyError(
                    f"studies {first} and {name} differ only in case, and would share a folder"
                )
        return self

    def folder(self, name: str) -> Path:
        return Path(self.results_dir) / name

    def execution_of(self, name: str) -> Execution:
        own = self.studies[name].execution
        given = set(own.model_fields_set)
        if given & set(_PLACES):
            given |= set(_PLACES)
        return self.execution.model_copy(update={key: getattr(own, key) for key in given})


def _merge(base: dict[str, Any], extra: Mapping[str, Any], depth: int = 0) -> dict[str, Any]:
    """Down to a study's keys; a range or material is replaced whole."""
    merged = dict(base)
    for key, value in extra.items():
        both = isinstance(merged.get(key), dict) and isinstance(value, Mapping) and depth < 2
        merged[key] = _merge(merged[key], value, depth + 1) if both else value
    return merged


def read_files(
    files: Sequence[Path | str], warnings: list[str] | None = None
) -> tuple[dict[str, Any], dict[Location, str], Path]:
    """The merged content of study files, where each key stands, and the folder of the studies."""
    content: dict[str, Any] = {}
    origins: dict[Location, str] = {}
    folder = Path()
    for path in map(Path, files):
        more, lines = read_yaml(path, warnings)
        content = _merge(content, more)
        origins |= {(): str(path)} | {at: f"{path}, line {line}" for at, line in lines.items()}
        folder = path.parent if "studies" in more else folder
    return content, origins, folder


def load_project(
    files: Sequence[Path | str],
    overrides: Mapping[str, Any] | None = None,
    folder: Path | str | None = None,
) -> Project:
    """Read study files. Later ones, and then `overrides`, replace keys of earlier ones.

    The paths in a study start from `folder`, which is by default that of its file.
    """
    warnings: list[str] = []
    content, origins, own_folder = read_files(files, warnings)
    content = _merge(content, overrides or {})
    setter = "--config" if files else "config"
    origins = {(): setter} | origins | {(key,): setter for key in overrides or {}}
    try:
        project = validated(Project, content, Place(), folder=Path(folder or own_folder))
    except KeyFault as fault:
        places = (fault.location[:count] for count in range(len(fault.location), -1, -1))
        raise StudyError(f"{next(origins[x] for x in places if x in origins)}: {fault}") from None
    warn_of(warnings)
    return project


def schema() -> dict[str, Any]:
    """The JSON schema of a study file."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | Project.model_json_schema()
