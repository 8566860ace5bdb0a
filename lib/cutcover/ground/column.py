"""The nonlinear soil column in the time domain, for S and P waves together.

Each layer is one plane-strain element whose two sides move together, so a node has one x and one y unknown. With u
relative to the input, whose acceleration is a, and with r the soil's resisting force, the column solves::

    M u'' + C u' + r(u) = -M a

C holds Rayleigh's damping, and the half-space as dashpots of density Vs in x and density Vp in y (Lysmer and
Kuhlemeyer, 1969). They absorb the downgoing waves, and so the input is the outcrop motion 2E. Under a within motion the
base is fixed instead. `soil_elements.py` chooses the soil's law, and `fem/solvers/newmark.py` has the rule of a step.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from cutcover._support.showing import Shown
from cutcover.errors import InputError, warn_of
from cutcover.fem import Model, Prestress, TimeStepper, solve_static
from cutcover.fem.model import X, Y
from cutcover.ground.modes import natural_modes
from cutcover.ground.profile import Profile
from cutcover.ground.soil_elements import (
    MOST_DRAINED_K0,
    Resting,
    SoilSettings,
    hysteretic_rayleigh_hz,
    longest_frictional_step,
    soil_quads,
)
from cutcover.ground.soil_limits import soil_doubts
from cutcover.ground.soil_warnings import curve_warnings, ramberg_osgood_warnings
from cutcover.motions import Motion, resample
from cutcover.motions.readers import as_motion
from cutcover.units import Floats

CHUNK_STEPS = 200
SOILS = "mohr_coulomb", "ramberg_osgood", "hysteretic"
HISTORY_STEP = 0.005  # s; peaks are taken at every step
_ELEMENTS_PER_WAVE = 6
_LEAST_RESOLVED_HZ = 10
_CORNER_DOFS = [2, 3, 2, 3, 0, 1, 0, 1]  # the top element's unknowns: both lower corners share a node, as the upper do


def input_chunks(dt: float, horizontal: Motion, vertical: Motion | None) -> Iterator[Floats]:
    """Yield the x and y acceleration at the end of each step, as (step, axis), a chunk of steps at a time."""
    series = [resample(motion, dt).acceleration[1:] for motion in (horizontal, vertical) if motion]
    rows = np.zeros((max(map(len, series)), 2))
    for axis, values in enumerate(series):
        rows[: len(values), axis] = values
    for start in range(0, len(rows), CHUNK_STEPS):
        yield rows[start : start + CHUNK_STEPS]


def _to_the_base(dashpots: Floats) -> sparse.csr_array:
    """Return the damping to add so that dashpots from each unknown to the reference frame act on the base instead."""
    size = len(dashpots)
    unknowns = np.arange(size)
    base_unknowns = size - 2 + unknowns % 2  # in the same direction as each
    of_the_base = sparse.csr_array((np.ones(size), (unknowns, base_unknowns)), shape=(size, size))
    relative = sparse.eye_array(size) - of_the_base
    to_the_frame = sparse.diags_array(dashpots)
    return sparse.csr_array(relative.T @ to_the_frame @ relative - to_the_frame)


def _under_gravity(model: Model, settings: SoilSettings) -> Prestress:
    """Return the state at rest. Ramberg-Osgood and hysteretic soil count their strains from it, so it omits them."""
    if settings.ramberg_osgood:
        return Prestress()
    law = model.quads.law and replace(model.quads.law, hysteresis=None)
    unshaken = replace(model, quads=replace(model.quads, law=law))
    return solve_static(*settings.resting.loaded(unshaken), stage="gravity on the free field").state


class Column:
    """A column of unit width with one element for each layer, which starts from rest under its own weight.

    The base rests on dashpots and the input is 2E. With `rigid_base`, the input is the base's own motion. With
    `iterate`, every step is iterated to equilibrium, as it is anyway if `dt` is too long for frictional soil.

    Attributes
    ----------
    max_strain : array
        Each layer's peak shear strain so far.
    max_acceleration : array
        The peak absolute acceleration so far in m/s2, as (boundary, axis).
    drag : array
        The dashpots between each node and the base in kN s/m, as (node, axis). Only hysteretic soil has them.
    """

    def __init__(
        self,
        profile: Profile,
        dt: float,
        settings: SoilSettings,
        *,
        iterate: bool = False,
        rigid_base: bool = False,
    ) -> None:
        count = len(profile.layers)
        self._profile = profile
        self._settings = settings
        self.max_strain = np.zeros(count)
        self.max_acceleration = np.zeros((count + 1, 2))

        dofs = 2 * np.arange(count)[:, None] + _CORNER_DOFS
        self.quads = soil_quads(
            dofs, width=np.ones(count), depth=profile.mid_depths, soils=profile.layers, settings=settings
        )
        nodes = np.column_stack([np.zeros(count + 1), -profile.boundaries])
        base = 2 * count + np.arange(2)
        model = Model(np.repeat(nodes, 2, axis=0), np.tile([X, Y], count + 1), base, self.quads)
        at_rest = _under_gravity(model, settings)
        self._initial_stress: Floats | float = 0.0
        if at_rest.soil is not None:
            self._initial_stress = np.vstack([at_rest.soil.mean, at_rest.soil.deviator.mean(axis=1)])

        self.drag = (settings.base_drag or 0.0) * model.mass().reshape(-1, 2)
        if not rigid_base:
            rock = profile.half_space
            dashpots = model.lump(base, rock.density * np.array([rock.vs, rock.vp]))
            model = replace(model, fixed=base[:0], dashpots=dashpots)
        self.stepper = TimeStepper(
            model,
            dt,
            prestress=at_rest,
            iterate=iterate or dt > longest_frictional_step(self.quads),
            watched=np.arange(model.size),
            record_soil=True,
            stage="free field",
            added_damping=_to_the_base(self.drag.ravel()) if settings.base_drag else None,
        )

    def advance(self, accelerations: Floats) -> tuple[Floats, Floats, Floats]:
        """Take one step for each row of input `accelerations`, which are (step, axis) in m/s2.

        Returns
        -------
        motion : array
            The displacement, velocity and acceleration relative to the input, as (step, those three, node, axis).
        normal_stress, shear_stress : array
            The changes of horizontal normal stress and of shear stress in kPa, with their viscous parts, as
            (step, layer).
        """
        quads = self.quads
        recording = self.stepper.advance(accelerations)
        motion = recording.motion.reshape(len(accelerations), 3, -1, 2)
        gradient = -np.diff(motion[:, :2], axis=2) / quads.height[:, None]
        strain = gradient[:, 0]  # du/dy is the shear strain, and dv/dy the vertical one
        strain_rate = gradient[:, 1]
        absolute_acceleration = motion[:, 2] + accelerations[:, None]
        self.max_strain = np.maximum(self.max_strain, np.abs(strain[..., X]).max(axis=0))
        self.max_acceleration = np.maximum(self.max_acceleration, np.abs(absolute_acceleration).max(axis=0))

        viscoelastic = strain + quads.rayleigh[:, 1:] * strain_rate
        normal_stress = (quads.areal_modulus - quads.shear_modulus) * viscoelastic[..., Y]
        shear_stress = quads.shear_modulus * viscoelastic[..., X]
        if quads.law is not None:
            # Yielding takes this off the elastic stress. Its rows are the mean and the two parts of the deviator.
            pseudo = recording.pseudo_stress + self._initial_stress
            normal_stress = normal_stress - pseudo[:, 0] - pseudo[:, 1]
            shear_stress -= pseudo[:, 2]
        return motion, normal_stress, shear_stress

    def warnings(self) -> list[str]:
        """Return the warnings about its soil model, at the strains that it has reached."""
        if self._settings.ramberg_osgood:
            return ramberg_osgood_warnings(self._profile, self.quads, self.max_strain)
        return curve_warnings(self._profile, self._settings)


@dataclass(frozen=True)
class ColumnResponse(Shown):
    """The ground's response in the time domain, as `nonlinear_column` finds it.

    Peaks are taken at every step. The histories are kept every 5 ms or less, or at every step if that is longer.
    `plot` draws the peak `profiles`, the surface `motions`, or the stress-strain `loops` of up to three layers.

    Attributes
    ----------
    profile : Profile
        The ground as it was analysed.
    surface, surface_vertical : Motion
        The horizontal and the vertical motion of the surface.
    max_strain : array
        Each layer's peak shear strain, as a decimal.
    max_acceleration : array
        The peak absolute acceleration in m/s2, as (boundary, axis). The axes are x and y.
    displacement : array
        The horizontal displacement relative to the input in m, as (time, boundary).
    shear_stress : array
        The shear stress in kPa, with its viscous part, as (time, layer).
    """

    profile: Profile
    surface: Motion
    surface_vertical: Motion
    max_strain: Floats
    max_acceleration: Floats
    displacement: Floats = field(default_factory=lambda: np.zeros((0, 0)), repr=False)
    shear_stress: Floats = field(default_factory=lambda: np.zeros((0, 0)), repr=False)

    @property
    def shear_strain(self) -> Floats:
        """The history of the shear strain, as (time, layer)."""
        return -np.diff(self.displacement, axis=1) / self.profile.values("thickness")

    def racking(self, top: float, bottom: float) -> float:
        """Return the largest difference of horizontal displacement between two depths.

        Parameters
        ----------
        top, bottom : float
            The depths in m, usually those of a tunnel's roof and base.

        Returns
        -------
        float
            The size of that difference, in m.

        Raises
        ------
        InputError
            If the top is not above the bottom, or either lies outside the layers.
        """
        depths = self.profile.boundaries
        if not 0 <= top < bottom <= depths[-1] + 1e-6:
            raise InputError(f"The top must lie above the bottom, and both from 0 to {depths[-1]:g} m deep.")
        # Each node's weight in the racking is what a unit displacement of that node alone would give.
        weights = [np.interp(top, depths, unit) - np.interp(bottom, depths, unit) for unit in np.eye(len(depths))]
        return float(np.abs(self.displacement @ weights).max())


def default_settings(
    profile: Profile, rayleigh_hz: tuple[float, float] | None, stiffness_damping: float
) -> SoilSettings:
    """Return the settings of Mohr-Coulomb soil. Without `rayleigh_hz`, damping holds at the first mode and 10 Hz."""
    return SoilSettings(rayleigh_hz or (1 / natural_modes(profile, 1).periods[0], 10.0), stiffness_damping)


def _hysteretic_settings(
    profile: Profile, rayleigh_hz: tuple[float, float] | None, stiffness_damping: float
) -> SoilSettings:
    """Return the settings for hysteretic soil, which rests drained under the profile's own water and surcharge."""
    ground = profile.geostatic
    return SoilSettings(
        rayleigh_hz or hysteretic_rayleigh_hz(profile),
        stiffness_damping,
        water_table=ground.water_table if ground.strength_is_effective else np.inf,
        resting=Resting(ground.surcharge, min(ground.k0, MOST_DRAINED_K0), ground.water_table),
    ).as_hysteretic(profile)


def _hysteretic_warnings(profile: Profile) -> Iterator[str]:
    thickest = profile.values("vs") / (_ELEMENTS_PER_WAVE * _LEAST_RESOLVED_HZ)
    if (profile.values("thickness") > 1.001 * thickest).any():
        yield (
            f"Each layer is one element, and some are too thick for waves of {_LEAST_RESOLVED_HZ} Hz. Divide them, as "
            "profile.resolving(25) does."
        )
    if profile.geostatic.k0 > MOST_DRAINED_K0:
        yield f"The column's static stress takes K0 = {MOST_DRAINED_K0}, its largest, for {profile.geostatic.k0:g}."


def nonlinear_column(
    profile: Profile,
    motion: Motion,
    vertical: Motion | None = None,
    *,
    dt: float = 0.001,
    rayleigh_hz: tuple[float, float] | None = None,
    stiffness_damping: float = 1.0,
    ramberg_osgood: bool = False,
    soil: str | None = None,
) -> ColumnResponse:
    """Find the ground's response in the time domain, with one element for each layer as given.

    Parameters
    ----------
    profile : Profile
        The ground. Divide thick layers first, as `Profile.resolving` does.
    motion : Motion
        The horizontal input at the top of the half-space. A within motion drives a rigid base, and any other an
        elastic one.
    vertical : Motion, optional
        The vertical input there. It is a within motion if the horizontal one is, and only then.
    dt : float
        The time step in s.
    rayleigh_hz : tuple of float, optional
        The two frequencies in Hz at which the layers' damping at small strains holds. By default they are the first
        mode's and 10 Hz, or in hysteretic soil the third mode's if that is above 10 Hz.
    stiffness_damping : float
        A factor on the part of Rayleigh's damping that is proportional to stiffness.
    ramberg_osgood : bool
        True means the same as ``soil="ramberg_osgood"``.
    soil : str, optional
        `mohr_coulomb`, the default, is linear up to its strength in total stress. `ramberg_osgood` is fitted to each
        layer's modulus curve. `hysteretic` follows both of a layer's curves, and then reaches its strength.

    Returns
    -------
    ColumnResponse
        The surface motions, the peaks, and the histories of displacement and stress.

    Raises
    ------
    InputError
        If the soil is not known, or only one of the two components is a within motion.
    AnalysisError
        If no equilibrium is found under gravity or in a step.

    Examples
    --------
    >>> ground = cc.load_case("underpass").ground.profile().resolving(20)
    >>> column = cc.nonlinear_column(ground, cc.named_motion("ec8:ground=A,ag=0.1"), dt=0.002, soil="hysteretic")
    >>> column.racking(3.0, 9.0) < column.racking(0.0, 22.0)
    True
    """
    soil = soil or ("ramberg_osgood" if ramberg_osgood else "mohr_coulomb")
    if soil not in SOILS or (ramberg_osgood and soil != "ramberg_osgood"):
        raise InputError(f"Choose one soil, of {', '.join(SOILS)}.")
    motion = as_motion(motion)
    vertical = None if vertical is None else as_motion(vertical)
    is_within = motion.kind == "within"
    if vertical and is_within != (vertical.kind == "within"):
        raise InputError("Either both components are within motions, or neither is.")
    if not is_within:
        motion = motion.as_outcrop()
        vertical = vertical and vertical.as_outcrop()

    if soil == "hysteretic":
        profile = profile.at_rest()
        warn_of(_hysteretic_warnings(profile))
        settings = _hysteretic_settings(profile, rayleigh_hz, stiffness_damping)
    else:
        settings = default_settings(profile, rayleigh_hz, stiffness_damping)
        settings = replace(settings, ramberg_osgood=soil == "ramberg_osgood")
    column = Column(profile, dt, settings, rigid_base=is_within)

    stride = max(int(HISTORY_STEP / dt), 1)
    surface = [np.zeros((1, 2))]
    displacements = []
    stresses = []
    for chunk in input_chunks(dt, motion, vertical):
        relative, _, shear_stress = column.advance(chunk)
        surface.append(relative[:, 2, 0] + chunk)  # the top node's acceleration, plus the input's
        displacements.append(relative[::stride, 0, :, X].copy())  # a view would keep the whole chunk in memory
        stresses.append(shear_stress[::stride].astype(np.float32))
    warn_of(column.warnings())
    if soil == "hysteretic":  # Mohr-Coulomb soil is chosen in order to see it slide
        warn_of(doubt.reason for doubt in soil_doubts(profile, column.max_strain, soil))

    across, upward = np.concatenate(surface).T
    horizontal = replace(motion, acceleration=across, dt=dt, kind="within")
    return ColumnResponse(
        profile,
        surface=horizontal,
        surface_vertical=replace(
            horizontal, acceleration=upward, source=(vertical or motion).source, direction="vertical"
        ),
        max_strain=column.max_strain,
        max_acceleration=column.max_acceleration,
        displacement=np.concatenate(displacements),
        shear_stress=np.concatenate(stresses),
    )
