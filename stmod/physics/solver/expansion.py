"""Give each medium of a stack its kind of waves."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import repeat

import numpy as np

from ...arrays import Array, Int
from ...errors import StudyError
from ..faces.condition import Condition
from ..faces.conducting_sheet import SheetCondition
from ..lattice.harmonics import Harmonics, Orders
from ..lattice.problem import Problem
from ..lattice.truncation import Truncation
from ..media.chandezon import ChandezonModes, ChandezonOperator
from ..media.conductor import Currents
from ..media.crystal import CrystalModes, TensorPattern
from ..media.crystal_waves import CrystalWaves
from ..media.fourier_modal import FourierModes, MediumModes, Pattern
from ..media.modes import Modes
from ..media.pillar_modes import PillarModes
from ..media.rayleigh import OrdersInMedium, PlaneWaves
from ..media.strained import StrainedModes
from ..media.surface import DOWN, UP, Surface
from ..sample.stack import Face, Layer
from . import slices


def _beams(waves: Orders, harmonics: Harmonics, medium: Layer | int) -> OrdersInMedium:
    if isinstance(medium, Layer):
        return OrdersInMedium.inside(waves, harmonics, medium)
    return OrdersInMedium.outside(waves, medium)


def _modes(harmonics: Harmonics, layer: Layer) -> MediumModes:
    if not layer.is_patterned:
        return CrystalModes(harmonics, layer, is_below=False)
    if harmonics.problem.stack.pillars and not layer.is_anisotropic:
        return PillarModes(harmonics, layer)
    if layer.is_anisotropic or harmonics.problem.crossed.any():
        return TensorPattern(harmonics, layer)
    return Pattern(harmonics, layer)


@dataclass(frozen=True)
class Expansion:
    """The modes in which the field on each side of each face is expanded.

    Item j of each list belongs to face j. Nothing costly is computed until it is asked for.
    """

    cut: slices.Cut
    harmonics: Harmonics
    up: list[Modes]
    down: list[Modes]
    sheets: list[SheetCondition | None]
    outside: dict[int, tuple[OrdersInMedium, OrdersInMedium]]  # by side: orders, and functions
    condition: Condition
    curvilinear: bool

    @classmethod
    def of(
        cls,
        problem: Problem,
        truncation: Truncation,
        channels: int,
        condition: Condition,
        curvilinear: bool,
        own_light: bool = False,
    ) -> "Expansion":
        """The expansion of a problem's stack in these orders.

        With `curvilinear`, a uniform medium beside a rippled face gets Chandezon's modes. With
        `own_light`, modes that the points' own light cannot reach may be left out.
        """
        if problem.stack.rides:
            raise StudyError(
                "for ridges or ribbons that ride on a surface wave only the far field is solved, "
                "and no near field or resonance; use sound_effects: strain, or remove the sound"
            )
        cut = slices.cut(problem)
        harmonics = Harmonics(cut.problem, truncation, channels, own_light)
        return cls._on(cut, harmonics, condition, curvilinear)

    @cached_property
    def anchored(self) -> "Expansion":
        """The same expansion at the real frequency from which this one is continued."""
        return self._on(self.cut, self.harmonics.anchored[0], self.condition, self.curvilinear)

    @classmethod
    def _on(
        cls, cut: slices.Cut, harmonics: Harmonics, condition: Condition, curvilinear: bool
    ) -> "Expansion":
        stack, rows = harmonics.problem.stack, condition.rows(harmonics.channels)

        @cache
        def beams(medium: Layer | int, at: Harmonics) -> OrdersInMedium:
            return _beams(at.orders, at, medium)

        @cache
        def functions(medium: Layer | int) -> OrdersInMedium:
            return _beams(harmonics.functions, harmonics, medium)

        @cache
        def curved(surface: Surface, medium: Layer | int) -> ChandezonOperator:
            ends = [beams(medium, each) for each in harmonics.ends]
            return ChandezonOperator(surface, beams(medium, harmonics), functions(medium), ends)

        surface_of = cache(lambda face: Surface.of(harmonics, face))
        modes_of = cache(lambda layer: _modes(harmonics, layer))

        @cache
        def waves(surface: Surface, medium: Layer | int, direction: int) -> Modes:
            if medium == DOWN and stack.conductor:
                return Currents(surface)
            if medium == DOWN and stack.below.tensor:
                kind = StrainedModes if stack.below.strain else CrystalWaves
                return kind(surface, CrystalModes.below(harmonics), direction)
            if isinstance(medium, Layer) and (medium.is_patterned or medium.is_anisotropic):
                modes = modes_of(medium)
                if isinstance(modes, CrystalModes):
                    kind = StrainedModes if medium.medium.strain else CrystalWaves
                    return kind(surface, modes, direction)
                return FourierModes(surface, modes, direction)
            if curvilinear and not surface.is_flat:
                return ChandezonModes(curved(surface, medium), direction, rows)
            return PlaneWaves(surface, functions(medium), direction, rows)

        @cache
        def sheet_on(face: Face) -> SheetCondition | None:
            if face.sheet is None:
                return None
            return SheetCondition(harmonics, face.sheet, surface_of(face).slopes.get(0))

        media: list[Layer | int] = [UP, *stack.layers, DOWN]
        surfaces = list(map(surface_of, stack.faces))
        up = list(map(waves, surfaces, media, repeat(UP)))
        down = list(map(waves, surfaces, media[1:], repeat(DOWN)))
        sheets = list(map(sheet_on, stack.faces))
        outside = {side: (beams(side, harmonics), functions(side)) for side in (UP, DOWN)}
        return cls(cut, harmonics, up, down, sheets, outside, condition, curvilinear)

    def plane_waves(
        self, surface: Surface, beams: OrdersInMedium, direction: int, arriving: bool = False
    ) -> PlaneWaves:
        """The plane waves of these orders on a face, under this expansion's boundary conditions."""
        rows = self.condition.rows(self.harmonics.channels)
        return PlaneWaves(surface, beams, direction, rows, arriving)

    def incident(self, indices: Int[Array, " incident"] | None = None) -> PlaneWaves:
        """The plane waves that arrive on the top face: in these orders, or else in order 0."""
        indices = np.array([self.harmonics.specular]) if indices is None else indices
        surface = self.up[0].surface
        beams = self.outside[UP][surface.is_flat].take(np.array([indices]))
        return self.plane_waves(surface, beams, DOWN, arriving=True)
