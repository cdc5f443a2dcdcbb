# Written by `python -m docs.generate`.
from os import PathLike
from typing import Any

import xarray

from .errors import RunError, StudyError, StudyWarning
from .physics.status import Status
from .version import __version__

__all__ = ["RunError", "Status", "StudyError", "StudyWarning", "__version__", "figure_style", "open_results", "paper_matrices", "resonances", "scattering_matrices", "solve"]

def figure_style() -> dict[str, Any]:
    """The Matplotlib settings that make your own figures look like those of `plot`.

    Give them to ``plt.style.use``, or to ``plt.style.context`` for one figure.
    """

def open_results(
    path: str | PathLike[str],
    *,
    unfinished: Any = False,
) -> xarray.Dataset:
    """Open `results/<study>`, or one of its stores, lazily.

    If the store is not finished, or with ``unfinished=True``, this gives the blocks solved so
    far. The other points are NaN and have the flag `unsolved`, and the attribute `unfinished`
    is set.

    Reading a chunk that is lost or damaged raises an error. A store that was changed outside
    stmod opens with a warning.
    """

def paper_matrices(
    *,
    theta: Any = 0,
    omega: Any = None,
    wavelength: Any = None,
    amplitude: Any = 0,
    mod_frequency: Any = 0,
    cutoff: Any = 'auto',
    tolerance: Any = 1e-09,
    polarization: Any = 's',
    period: Any = 1,
    period_y: Any = None,
    lattice: Any = None,
    eps_above: Any = 1,
    n_above: Any = None,
    eps_below: Any = 2.25,
    n_below: Any = None,
    azimuth: Any = 0,
    side: Any = None,
    roughness: Any = None,
    method: Any = 'auto',
    sound: Any = None,
    sound_power: Any = None,
    sound_effects: Any = None,
    standing: Any = None,
    sheet_modulation: Any = None,
    sheet_phase: Any = None,
    sheet_fill: Any = None,
    carriers: Any = None,
    profile: Any = 'sine',
    wave2: Any = None,
    sheet: Any = None,
    spread: Any = None,
    layers: Any = None,
    orders: Any = None,
    derivatives: Any = None,
    display_units: Any = None,
    basis: Any = 'H',
) -> xarray.Dataset:
    """The matrices `M`, `N`, `L` and `L_tilde` of Oue, Ding and Pendry, errata mended.

    Takes the parameters of `solve`, with one explicit `cutoff` and no azimuth. Each has the
    dimensions `row` (l) and `column` (m); `M` and `N` also have `wave`. The s direction is +y
    for every order, so the paper's column sign sgn(k_m ω_m) is left out. Its `N` and `L_tilde`
    divide by ω_m and are NaN where that is zero; ``basis="potential"`` multiplies every column
    by ω_m instead.

    Parameters
    ----------
    theta : default 0
        Angle of incidence θ: from the normal, −90 to 90, or `{littrow: -1}` (a bare number is in
        degree).
    omega
        Incident frequency ω: this or `wavelength` is required (a bare number is in gc).
    wavelength
        Vacuum wavelength λ: in place of `omega` (a bare number is in µm).
    amplitude : default 0
        Modulation amplitude A: half the peak-to-peak depth of the top face (a bare number is in
        µm).
    mod_frequency : default 0
        Modulation frequency Ω: negative runs the pattern backwards (a bare number is in gc).
    cutoff : default 'auto'
        Cutoff m_c: the highest order solved for, or `auto` for what each point needs.
    tolerance : default 1e-09
        Tolerance: the absolute error that `cutoff: auto` aims below; by default looser at
        corners.
    polarization : default 's'
        Polarization: `s` (`TE`), `p` (`TM`), `rcp`, `lcp`, `unpolarized`, an angle from p towards
        s such as `45 deg`, or a Jones vector such as `{s: 1, p: 1j}`.
    period : default 1
        Period: 2π/g, or a density such as `600 lines/mm` (a bare number is in µm).
    period_y
        Period along y: of a sample with pillars; by default `period` (a bare number is in µm).
    lattice
        Lattice: of a sample with pillars; `rectangular` by default, or `hexagonal` for a second
        vector as long as the first, at 60° to it.
    eps_above : default 1
        Permittivity above ε₁: a number or a material, transparent if the light arrives through
        it.
    n_above
        Refractive index above: in place of `eps_above`.
    eps_below : default 2.25
        Permittivity below ε₂: a real or complex number, a material, a tensor, a crystal, or
        `pec`.
    n_below
        Refractive index below: in place of `eps_below`.
    azimuth : default 0
        Azimuth φ: the angle of the plane of incidence from x (a bare number is in degree).
    side
        Side of incidence: `above` by default, or `below`; `theta` is measured there, and
        `reflectance` is what goes back.
    roughness
        Roughness: of the top face; it adds a layer this thick, mixed half and half from the two
        media (a bare number is in µm).
    method : default 'auto'
        Method: `auto`, `rayleigh`, `chandezon`, `surface_current`, `thin_sheet`.
    sound
        Sound: `surface` for the surface wave of the crystal below, whose speed sets `period` from
        `mod_frequency` or the reverse; `rayleigh` takes that wave even on a cut where a
        transducer launches a leaky one.
    sound_power
        Power of the sound per width: with `sound`, in place of `amplitude` (a bare number is in
        W/m).
    sound_effects
        Effects of the sound: with `sound`, which of them the light sees: `both` by default,
        `ripple` or `strain`.
    standing
        Standing wave: `true` turns every h(gx − Ωt) into h(gx)·cos Ωt.
    sheet_modulation
        Modulation of the sheet: its weight is multiplied by 1 + sheet_modulation·sin(gx − Ωt +
        sheet_phase).
    sheet_phase
        Phase of the sheet's pattern: 0 by default (a bare number is in degree).
    sheet_fill
        Fill factor of the sheet: cuts it into ribbons that take this share of the period, centred
        where gx + sheet_phase = 0.
    carriers
        What is modulated in the carriers: `mass` by default, or `density`.
    profile : default 'sine'
        Profile: a named shape, corners, harmonics or sampled heights, or a list of these.
    wave2
        A second wave, with its own `period`, `mod_frequency` and `direction`.
    sheet
        Conductance of the sheet: `0.2 mS`, `300 ohm/sq`, `{drude: {conductance, relaxation}}` or
        `{graphene: {fermi_energy, relaxation, temperature}}` (a bare number is in S).
    spread
        Averages the powers over Gaussians in `wavelength` and `theta`, with these full widths at
        half maximum.
    layers
        A list of the layers between the two media, from the top.
    orders
        Keep only the orders up to this size in the result.
    derivatives
        A list of the coordinates, such as `film_thickness`, with respect to which the results are
        differentiated.
    display_units
        The units in which to show parameters, such as `{wavelength: nm}`; by default those that
        were typed. It does not change how a bare number is read.
    basis : default 'H'
        Which field the amplitudes are those of; see above.
    """

def resonances(
    *,
    theta: Any = 0,
    omega: Any = None,
    wavelength: Any = None,
    amplitude: Any = 0,
    mod_frequency: Any = 0,
    cutoff: Any = 'auto',
    tolerance: Any = 1e-09,
    polarization: Any = 's',
    period: Any = 1,
    period_y: Any = None,
    lattice: Any = None,
    eps_above: Any = 1,
    n_above: Any = None,
    eps_below: Any = 2.25,
    n_below: Any = None,
    azimuth: Any = 0,
    side: Any = None,
    roughness: Any = None,
    method: Any = 'auto',
    sound: Any = None,
    sound_power: Any = None,
    sound_effects: Any = None,
    standing: Any = None,
    sheet_modulation: Any = None,
    sheet_phase: Any = None,
    sheet_fill: Any = None,
    carriers: Any = None,
    profile: Any = 'sine',
    wave2: Any = None,
    sheet: Any = None,
    spread: Any = None,
    layers: Any = None,
    orders: Any = None,
    derivatives: Any = None,
    display_units: Any = None,
    kx: Any = None,
    dark: Any = None,
    cores: Any = None,
    progress: Any = None,
) -> xarray.Dataset:
    """Find the resonances in a window of `omega` or `wavelength`, however narrow they are.

    The window is a range with no need of `num`, as in ``omega={"start": 0.9, "stop": 1}``. The
    other parameters are those of `solve`, and may be swept. A sweep of `kx` in place of `theta`
    gives a band diagram. For each `mode` the result has the complex `frequency` of its pole in gc,
    its `quality`, its `resonant_wavelength` and an `error_estimate`. A mode keeps its number along
    a sweep, and is NaN where it is outside the window. Those that the light cannot excite are left
    out unless `dark` is true, or `kx` lies beyond the light line. With `derivatives`, the
    result also has each mode's complex `frequency_derivative`.

    Parameters
    ----------
    theta : default 0
        Angle of incidence θ: from the normal, −90 to 90, or `{littrow: -1}` (a bare number is in
        degree).
    omega
        Incident frequency ω: this or `wavelength` is required (a bare number is in gc).
    wavelength
        Vacuum wavelength λ: in place of `omega` (a bare number is in µm).
    amplitude : default 0
        Modulation amplitude A: half the peak-to-peak depth of the top face (a bare number is in
        µm).
    mod_frequency : default 0
        Modulation frequency Ω: negative runs the pattern backwards (a bare number is in gc).
    cutoff : default 'auto'
        Cutoff m_c: the highest order solved for, or `auto` for what each point needs.
    tolerance : default 1e-09
        Tolerance: the absolute error that `cutoff: auto` aims below; by default looser at
        corners.
    polarization : default 's'
        Polarization: `s` (`TE`), `p` (`TM`), `rcp`, `lcp`, `unpolarized`, an angle from p towards
        s such as `45 deg`, or a Jones vector such as `{s: 1, p: 1j}`.
    period : default 1
        Period: 2π/g, or a density such as `600 lines/mm` (a bare number is in µm).
    period_y
        Period along y: of a sample with pillars; by default `period` (a bare number is in µm).
    lattice
        Lattice: of a sample with pillars; `rectangular` by default, or `hexagonal` for a second
        vector as long as the first, at 60° to it.
    eps_above : default 1
        Permittivity above ε₁: a number or a material, transparent if the light arrives through
        it.
    n_above
        Refractive index above: in place of `eps_above`.
    eps_below : default 2.25
        Permittivity below ε₂: a real or complex number, a material, a tensor, a crystal, or
        `pec`.
    n_below
        Refractive index below: in place of `eps_below`.
    azimuth : default 0
        Azimuth φ: the angle of the plane of incidence from x (a bare number is in degree).
    side
        Side of incidence: `above` by default, or `below`; `theta` is measured there, and
        `reflectance` is what goes back.
    roughness
        Roughness: of the top face; it adds a layer this thick, mixed half and half from the two
        media (a bare number is in µm).
    method : default 'auto'
        Method: `auto`, `rayleigh`, `chandezon`, `surface_current`, `thin_sheet`.
    sound
        Sound: `surface` for the surface wave of the crystal below, whose speed sets `period` from
        `mod_frequency` or the reverse; `rayleigh` takes that wave even on a cut where a
        transducer launches a leaky one.
    sound_power
        Power of the sound per width: with `sound`, in place of `amplitude` (a bare number is in
        W/m).
    sound_effects
        Effects of the sound: with `sound`, which of them the light sees: `both` by default,
        `ripple` or `strain`.
    standing
        Standing wave: `true` turns every h(gx − Ωt) into h(gx)·cos Ωt.
    sheet_modulation
        Modulation of the sheet: its weight is multiplied by 1 + sheet_modulation·sin(gx − Ωt +
        sheet_phase).
    sheet_phase
        Phase of the sheet's pattern: 0 by default (a bare number is in degree).
    sheet_fill
        Fill factor of the sheet: cuts it into ribbons that take this share of the period, centred
        where gx + sheet_phase = 0.
    carriers
        What is modulated in the carriers: `mass` by default, or `density`.
    profile : default 'sine'
        Profile: a named shape, corners, harmonics or sampled heights, or a list of these.
    wave2
        A second wave, with its own `period`, `mod_frequency` and `direction`.
    sheet
        Conductance of the sheet: `0.2 mS`, `300 ohm/sq`, `{drude: {conductance, relaxation}}` or
        `{graphene: {fermi_energy, relaxation, temperature}}` (a bare number is in S).
    spread
        Averages the powers over Gaussians in `wavelength` and `theta`, with these full widths at
        half maximum.
    layers
        A list of the layers between the two media, from the top.
    orders
        Keep only the orders up to this size in the result.
    derivatives
        A list of the coordinates, such as `film_thickness`, with respect to which the results are
        differentiated.
    display_units
        The units in which to show parameters, such as `{wavelength: nm}`; by default those that
        were typed. It does not change how a bare number is read.
    kx
        Wave number along x: a search for resonances holds it fixed in place of `theta`, on either
        side of the light line (a bare number is in g).
    dark
        Dark modes: with `true`, a search for resonances also gives those that the light cannot
        excite.
    cores
        How many cores long work may use; by default all.
    progress
        Whether to show a bar; by default for long work in a terminal or a notebook.
    """

def scattering_matrices(
    *,
    theta: Any = 0,
    omega: Any = None,
    wavelength: Any = None,
    amplitude: Any = 0,
    mod_frequency: Any = 0,
    cutoff: Any = 'auto',
    tolerance: Any = 1e-09,
    polarization: Any = 's',
    period: Any = 1,
    period_y: Any = None,
    lattice: Any = None,
    eps_above: Any = 1,
    n_above: Any = None,
    eps_below: Any = 2.25,
    n_below: Any = None,
    azimuth: Any = 0,
    side: Any = None,
    roughness: Any = None,
    method: Any = 'auto',
    sound: Any = None,
    sound_power: Any = None,
    sound_effects: Any = None,
    standing: Any = None,
    sheet_modulation: Any = None,
    sheet_phase: Any = None,
    sheet_fill: Any = None,
    carriers: Any = None,
    profile: Any = 'sine',
    wave2: Any = None,
    sheet: Any = None,
    spread: Any = None,
    layers: Any = None,
    orders: Any = None,
    derivatives: Any = None,
    display_units: Any = None,
    basis: Any = 'H',
) -> xarray.Dataset:
    """The full matrices `reflection` and `transmission`, from `incident_order` to `order`.

    Takes the parameters of `solve`, with one explicit `cutoff`. Amplitudes for s are those of
    E. For p they are those of H, or with ``basis="E"`` those of E, by the paper's impedance.
    An incident order with zero frequency has no such amplitude, so its column is NaN;
    ``basis="potential"`` gives the matrices of ψ = amplitude/ω_m, which are regular there.
    `status` is that of incident order 0.

    Parameters
    ----------
    theta : default 0
        Angle of incidence θ: from the normal, −90 to 90, or `{littrow: -1}` (a bare number is in
        degree).
    omega
        Incident frequency ω: this or `wavelength` is required (a bare number is in gc).
    wavelength
        Vacuum wavelength λ: in place of `omega` (a bare number is in µm).
    amplitude : default 0
        Modulation amplitude A: half the peak-to-peak depth of the top face (a bare number is in
        µm).
    mod_frequency : default 0
        Modulation frequency Ω: negative runs the pattern backwards (a bare number is in gc).
    cutoff : default 'auto'
        Cutoff m_c: the highest order solved for, or `auto` for what each point needs.
    tolerance : default 1e-09
        Tolerance: the absolute error that `cutoff: auto` aims below; by default looser at
        corners.
    polarization : default 's'
        Polarization: `s` (`TE`), `p` (`TM`), `rcp`, `lcp`, `unpolarized`, an angle from p towards
        s such as `45 deg`, or a Jones vector such as `{s: 1, p: 1j}`.
    period : default 1
        Period: 2π/g, or a density such as `600 lines/mm` (a bare number is in µm).
    period_y
        Period along y: of a sample with pillars; by default `period` (a bare number is in µm).
    lattice
        Lattice: of a sample with pillars; `rectangular` by default, or `hexagonal` for a second
        vector as long as the first, at 60° to it.
    eps_above : default 1
        Permittivity above ε₁: a number or a material, transparent if the light arrives through
        it.
    n_above
        Refractive index above: in place of `eps_above`.
    eps_below : default 2.25
        Permittivity below ε₂: a real or complex number, a material, a tensor, a crystal, or
        `pec`.
    n_below
        Refractive index below: in place of `eps_below`.
    azimuth : default 0
        Azimuth φ: the angle of the plane of incidence from x (a bare number is in degree).
    side
        Side of incidence: `above` by default, or `below`; `theta` is measured there, and
        `reflectance` is what goes back.
    roughness
        Roughness: of the top face; it adds a layer this thick, mixed half and half from the two
        media (a bare number is in µm).
    method : default 'auto'
        Method: `auto`, `rayleigh`, `chandezon`, `surface_current`, `thin_sheet`.
    sound
        Sound: `surface` for the surface wave of the crystal below, whose speed sets `period` from
        `mod_frequency` or the reverse; `rayleigh` takes that wave even on a cut where a
        transducer launches a leaky one.
    sound_power
        Power of the sound per width: with `sound`, in place of `amplitude` (a bare number is in
        W/m).
    sound_effects
        Effects of the sound: with `sound`, which of them the light sees: `both` by default,
        `ripple` or `strain`.
    standing
        Standing wave: `true` turns every h(gx − Ωt) into h(gx)·cos Ωt.
    sheet_modulation
        Modulation of the sheet: its weight is multiplied by 1 + sheet_modulation·sin(gx − Ωt +
        sheet_phase).
    sheet_phase
        Phase of the sheet's pattern: 0 by default (a bare number is in degree).
    sheet_fill
        Fill factor of the sheet: cuts it into ribbons that take this share of the period, centred
        where gx + sheet_phase = 0.
    carriers
        What is modulated in the carriers: `mass` by default, or `density`.
    profile : default 'sine'
        Profile: a named shape, corners, harmonics or sampled heights, or a list of these.
    wave2
        A second wave, with its own `period`, `mod_frequency` and `direction`.
    sheet
        Conductance of the sheet: `0.2 mS`, `300 ohm/sq`, `{drude: {conductance, relaxation}}` or
        `{graphene: {fermi_energy, relaxation, temperature}}` (a bare number is in S).
    spread
        Averages the powers over Gaussians in `wavelength` and `theta`, with these full widths at
        half maximum.
    layers
        A list of the layers between the two media, from the top.
    orders
        Keep only the orders up to this size in the result.
    derivatives
        A list of the coordinates, such as `film_thickness`, with respect to which the results are
        differentiated.
    display_units
        The units in which to show parameters, such as `{wavelength: nm}`; by default those that
        were typed. It does not change how a bare number is read.
    basis : default 'H'
        Which field the amplitudes are those of; see above.
    """

def solve(
    *,
    theta: Any = 0,
    omega: Any = None,
    wavelength: Any = None,
    amplitude: Any = 0,
    mod_frequency: Any = 0,
    cutoff: Any = 'auto',
    tolerance: Any = 1e-09,
    polarization: Any = 's',
    period: Any = 1,
    period_y: Any = None,
    lattice: Any = None,
    eps_above: Any = 1,
    n_above: Any = None,
    eps_below: Any = 2.25,
    n_below: Any = None,
    azimuth: Any = 0,
    side: Any = None,
    roughness: Any = None,
    method: Any = 'auto',
    sound: Any = None,
    sound_power: Any = None,
    sound_effects: Any = None,
    standing: Any = None,
    sheet_modulation: Any = None,
    sheet_phase: Any = None,
    sheet_fill: Any = None,
    carriers: Any = None,
    profile: Any = 'sine',
    wave2: Any = None,
    sheet: Any = None,
    spread: Any = None,
    layers: Any = None,
    orders: Any = None,
    derivatives: Any = None,
    display_units: Any = None,
    cores: Any = None,
    progress: Any = None,
) -> xarray.Dataset:
    """Scatter a plane wave from the interface z = A·h(gx − Ωt), at one point or on a grid.

    `omega` or `wavelength` is required. The top face is flat unless it has an `amplitude`, and
    `layers` lists films from the top, as in ``[{"n": 1.38, "thickness": "100 nm"}]``. A list of
    values, or a range such as ``{"start": 0, "stop": 60, "num": 61}``, becomes a dimension; an
    `xarray.DataArray` keeps its own. Text may carry a unit. Bare numbers are in degrees, µm and
    gc = 2πc/period.

    The result is an xarray Dataset with the `reflectance` and `transmittance` of each `order`,
    and the amplitudes `r` and `t`. A second wave adds the dimension `order2`. A doubtful point is
    flagged in `status`; bad input raises `StudyError`.

    Parameters
    ----------
    theta : default 0
        Angle of incidence θ: from the normal, −90 to 90, or `{littrow: -1}` (a bare number is in
        degree).
    omega
        Incident frequency ω: this or `wavelength` is required (a bare number is in gc).
    wavelength
        Vacuum wavelength λ: in place of `omega` (a bare number is in µm).
    amplitude : default 0
        Modulation amplitude A: half the peak-to-peak depth of the top face (a bare number is in
        µm).
    mod_frequency : default 0
        Modulation frequency Ω: negative runs the pattern backwards (a bare number is in gc).
    cutoff : default 'auto'
        Cutoff m_c: the highest order solved for, or `auto` for what each point needs.
    tolerance : default 1e-09
        Tolerance: the absolute error that `cutoff: auto` aims below; by default looser at
        corners.
    polarization : default 's'
        Polarization: `s` (`TE`), `p` (`TM`), `rcp`, `lcp`, `unpolarized`, an angle from p towards
        s such as `45 deg`, or a Jones vector such as `{s: 1, p: 1j}`.
    period : default 1
        Period: 2π/g, or a density such as `600 lines/mm` (a bare number is in µm).
    period_y
        Period along y: of a sample with pillars; by default `period` (a bare number is in µm).
    lattice
        Lattice: of a sample with pillars; `rectangular` by default, or `hexagonal` for a second
        vector as long as the first, at 60° to it.
    eps_above : default 1
        Permittivity above ε₁: a number or a material, transparent if the light arrives through
        it.
    n_above
        Refractive index above: in place of `eps_above`.
    eps_below : default 2.25
        Permittivity below ε₂: a real or complex number, a material, a tensor, a crystal, or
        `pec`.
    n_below
        Refractive index below: in place of `eps_below`.
    azimuth : default 0
        Azimuth φ: the angle of the plane of incidence from x (a bare number is in degree).
    side
        Side of incidence: `above` by default, or `below`; `theta` is measured there, and
        `reflectance` is what goes back.
    roughness
        Roughness: of the top face; it adds a layer this thick, mixed half and half from the two
        media (a bare number is in µm).
    method : default 'auto'
        Method: `auto`, `rayleigh`, `chandezon`, `surface_current`, `thin_sheet`.
    sound
        Sound: `surface` for the surface wave of the crystal below, whose speed sets `period` from
        `mod_frequency` or the reverse; `rayleigh` takes that wave even on a cut where a
        transducer launches a leaky one.
    sound_power
        Power of the sound per width: with `sound`, in place of `amplitude` (a bare number is in
        W/m).
    sound_effects
        Effects of the sound: with `sound`, which of them the light sees: `both` by default,
        `ripple` or `strain`.
    standing
        Standing wave: `true` turns every h(gx − Ωt) into h(gx)·cos Ωt.
    sheet_modulation
        Modulation of the sheet: its weight is multiplied by 1 + sheet_modulation·sin(gx − Ωt +
        sheet_phase).
    sheet_phase
        Phase of the sheet's pattern: 0 by default (a bare number is in degree).
    sheet_fill
        Fill factor of the sheet: cuts it into ribbons that take this share of the period, centred
        where gx + sheet_phase = 0.
    carriers
        What is modulated in the carriers: `mass` by default, or `density`.
    profile : default 'sine'
        Profile: a named shape, corners, harmonics or sampled heights, or a list of these.
    wave2
        A second wave, with its own `period`, `mod_frequency` and `direction`.
    sheet
        Conductance of the sheet: `0.2 mS`, `300 ohm/sq`, `{drude: {conductance, relaxation}}` or
        `{graphene: {fermi_energy, relaxation, temperature}}` (a bare number is in S).
    spread
        Averages the powers over Gaussians in `wavelength` and `theta`, with these full widths at
        half maximum.
    layers
        A list of the layers between the two media, from the top.
    orders
        Keep only the orders up to this size in the result.
    derivatives
        A list of the coordinates, such as `film_thickness`, with respect to which the results are
        differentiated.
    display_units
        The units in which to show parameters, such as `{wavelength: nm}`; by default those that
        were typed. It does not change how a bare number is read.
    cores
        How many cores long work may use; by default all.
    progress
        Whether to show a bar; by default for long work in a terminal or a notebook.
    """
