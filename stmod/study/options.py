"""The keys of a study that leave the numbers of its sweep alone."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from ..errors import StudyError
from ..inputs.faults import MEMORY, WORD
from ..inputs.text import short_repr
from ..inputs.tree import Strict
from .leaves import CUTOFF, whole_cutoffs

QUEUES = ("slurm", "pbs", "sge", "lsf")
Ellipsometric = Literal["psi", "delta", "psi_ps", "delta_ps", "psi_sp", "delta_sp"]
ELLIPSOMETRIC: tuple[str, ...] = get_args(Ellipsometric)

_ANY_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
# These end up in a job script, where anything else could be read as a command.
_Word = Annotated[str, Field(pattern=WORD, coerce_numbers_to_str=True)]


def _ladder(raw: Any) -> list[int]:
    cutoffs = whole_cutoffs(raw, "cutoffs")
    ladder = sorted(set(cutoffs.data.ravel().tolist()))
    if len(ladder) < 2:
        raise StudyError("needs two cutoffs or more, so that there is something to compare")
    return ladder


_Ladder = Annotated[
    list[int] | None, PlainValidator(_ladder, json_schema_input_type=CUTOFF.typed_as)
]


def _seconds(raw: Any) -> int:
    """From HH:MM:SS, D-HH:MM:SS, or a number with s, min, h or d."""
    text = str(raw).strip().lower()
    if match := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", text):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
        total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    elif match := re.fullmatch(r"(\d{1,9}\.?\d*) *(s|min|h|d)", text):
        total = round(float(match[1]) * {"s": 1, "min": 60, "h": 3600, "d": 86400}[match[2]])
    else:
        raise StudyError(f"{short_repr(raw)} is not a time such as 02:00:00, 30 min or 2 h")
    if total < 1:
        raise StudyError("must be a second or longer")
    return total


_Duration = Annotated[int, PlainValidator(_seconds), WithJsonSchema({"type": "string"})]


# What is wrong with an order that has so many indices, if the result has fewer.
MORE_INDICES = {
    2: "a pair needs a result with two waves or with pillars",
    3: "three indices need a result with both pillars and a second wave",
}


def _order(raw: Any, whole: Callable[[Any], int]) -> int | tuple[int, ...]:
    if not isinstance(raw, list | tuple):
        return whole(raw)
    if len(raw) not in MORE_INDICES:
        raise StudyError(f"{short_repr(raw)} is neither an order nor a pair such as [0, 1]")
    return tuple(map(whole, raw))


_WHOLE = {"type": "integer"}
_PAIR = {"type": "array", "items": _WHOLE, "minItems": 2, "maxItems": 3}
if TYPE_CHECKING:
    _Order = int | tuple[int, ...]
else:  # pydantic would report a fault once for each kind of a union
    _Order = Annotated[
        int,
        WrapValidator(_order),
        PlainSerializer(lambda order: order),
        WithJsonSchema({"anyOf": [_WHOLE, _PAIR]}),
    ]


class Convergence(Strict):
    """A comparison of cutoffs, as a stage of its own."""

    cutoffs: _Ladder = Field(
        None, description="the cutoffs to compare; by default they end well above what is needed"
    )
    cutoffs2: _Ladder = Field(None, description="likewise, those of the second wave")
    tolerance: float = Field(
        1e-8, gt=0, lt=1, description="the absolute error to judge by; with pillars by default 1e-3"
    )
    max_points: int = Field(200_000, ge=1, le=10**7, description="a larger grid is sampled")
    seed: int = Field(0, ge=0, description="of that sample")


class Plot(Strict):
    """The study's figure."""

    quantity: Annotated[
        Literal[
            "transmittance",
            "reflectance",
            "t",
            "r",
            "total_transmittance",
            "total_reflectance",
            "absorptance",
            "layer_absorptance",
            "sheet_absorptance",
            "total_absorptance",
            "photon_defect",
            "energy_gain",
            "order_asymmetry",
            "angle_asymmetry",
            "isolation",
            Ellipsometric,
            "degree_of_polarization",
            "theta_out",
            "azimuth_out",
            "frequency",
            "propagating",
            "flagged",
            "error_estimate",
            "cutoff_used",
            "cutoff2_used",
        ]
        | None,
        _ANY_CASE,
    ] = Field(
        None,
        description="a variable or a derived quantity, such as `total_absorptance` or `psi`; "
        "`t` and `r` draw the intensity; by default the reflectance and the transmittance",
    )
    orders: Annotated[
        list[_Order] | None, BeforeValidator(lambda raw: [raw] if isinstance(raw, int) else raw)
    ] = Field(
        None,
        min_length=1,
        max_length=9,
        description="by default −1, 0 and 1; with two waves or pillars, each has its indices "
        "in the order of the result's dimensions, as in `[[0, 1], [1, -1]]`",
    )
    x: str | None = Field(None, description="the parameter across; by default the longest axis")
    y: str | None = Field(None, description="the parameter up a map")
    log: bool = Field(False, description="a logarithmic scale")
    style: Annotated[Literal["auto", "paper", "matrices", "methods"], _ANY_CASE] = Field(
        "auto", description="a special figure: `paper`, `matrices` or `methods`"
    )


class Execution(Strict):
    """Where a study runs."""

    cluster: Annotated[
        Literal["auto", "threads", "local", "slurm", "pbs", "sge", "lsf"], _ANY_CASE
    ] = Field(
        "auto", description="`auto` is `threads` for a small study and `local` for a large one"
    )
    address: str | None = Field(None, description="of an existing Dask scheduler")
    scheduler_file: str | None = Field(None, description="of an existing Dask scheduler")
    jobs: int = Field(2, ge=1, le=10_000, description="jobs kept in the queue")
    cores: int = Field(4, ge=1, le=1024, description="workers in each job")
    memory: Annotated[str, Field(pattern=MEMORY)] | None = Field(
        None, description="of each job, such as `16 GB`; by default 2 GB for each core"
    )
    walltime: _Duration = Field("01:00:00", validate_default=True, description="of each job")
    queue: _Word | None = Field(None, description="the partition or queue")
    account: _Word | None = Field(None, description="to charge")
    host: _Word | None = Field(None, description="the name by which workers reach this machine")
    interface: _Word | None = Field(None, description="the network to use instead, such as `ib0`")
    options: dict[str, Any] = Field({}, description="further keywords for dask-jobqueue")
    wait: _Duration = Field(
        "06:00:00", validate_default=True, description="how long to go on without any worker"
    )
    dashboard: int | None = Field(
        None, ge=1, le=65535, description="a loopback port for Dask's dashboard, which needs bokeh"
    )
    block_points: int | None = Field(None, ge=1, description="the most points in one block")
    check_disk: bool = Field(True, description="refuse a study that cannot fit on the disk")

    @property
    def external(self) -> bool:
        return bool(self.address or self.scheduler_file)

    @property
    def remote(self) -> bool:
        """Whether the workers use none of the cores of the process that hands out the blocks."""
        return self.external or self.cluster in QUEUES

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if sum(map(bool, (self.address, self.scheduler_file, self.cluster != "auto"))) > 1:
            raise StudyError("give only one of cluster, address and scheduler_file")
        return self
