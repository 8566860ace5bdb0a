"""The nonlinear time-domain soil column, for S and P waves together, on an elastic base."""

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
_ELEMENTS_PER_WAVE, _LEAST_RESOLVED_HZ = 6, 10


def input_chunks(dt: float, horizontal: Motion, vertical: Motion | None) -> Iterator[Floats]:
    """Rows of x and y acceleration at the end of each step, a chunk at a time."""
    series = [resample(motion, dt).acceleration[1:] for motion in (horizontal, vertical) if motion]
    rows = np.zeros((max(map(len, series)), 2))
    for axis, values in enumerate(series):
        rows[: len(values), axis] = values
    for start in range(0, len(rows), CHUNK_STEPS):
        yield rows[start : start + CHUNK_STEPS]


def _to_the_base(dashpots: Floats) -> sparse.csr_array:
    """What turns dashpots between each unknown and the reference frame into ones between it and the base."""
    size = len(dashpots)
    relative = sparse.eye_array(size) - sparse.csr_array(
        (np.ones(size), (np.arange(size), size - 2 + np.arange(size) % 2)), shape=(size, size)
    )
    to_the_frame = sparse.diags_array(dashpots)
    return sparse.csr_array(relative.T @ to_the_frame @ relative - to_the_frame)


class Column:
    """One element for each layer, its two sides tied, starting from rest under its own weight.

    The base rests on dashpots and the input is 2E; with `rigid_base` the input is the base's own motion.
    It keeps its peaks so far: `max_strain` by layer, and `max_acceleration` by boundary and direction.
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
        count, rock = len(profile.layers), profile.half_space
        self._profile, self._settings = profile, settings
        self.max_strain, self.max_acceleration = np.zeros(count), np.zeros((count + 1, 2))
        dofs = 2 * np.arange(count)[:, None] + np.array([2, 3, 2, 3, 0, 1, 0, 1])
        self.quads = soil_quads(dofs, np.ones(count), profile.mid_depths, profile.layers, settings)
        positions = np.repeat(np.c_[np.zeros(count + 1), -profile.boundaries], 2, axis=0)
        base = 2 * count + np.arange(2)
        model = Model(positions, np.tile([X, Y], count + 1), base, self.quads)
        at_rest = Prestress()  # a Ramberg-Osgood curve starts from the static state
        if not settings.ramberg_osgood:
            law = self.quads.law and replace(self.quads.law, hysteresis=None)  # its curves start from rest too
            unshaken = replace(model, quads=replace(self.quads, law=law))
            at_rest = solve_static(*settings.resting.loaded(unshaken), stage="gravity on the free field").state
        self.drag = (settings.base_drag or 0.0) * model.mass().reshape(-1, 2)  # by node and direction
        if not rigid_base:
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
        self._initial_stress = (
            0.0 if at_rest.soil is None else np.vstack([at_rest.soil.mean, at_rest.soil.deviator.mean(axis=1)])
        )

    def advance(self, accelerations: Floats) -> tuple[Floats, Floats, Floats]:
        """Give the relative motion as (step, u/v/a, node, x/y), and by (step, layer) the change of horizontal
        normal stress and of shear stress, their viscous parts included."""
        recording, quads = self.stepper.advance(accelerations), self.quads
        motion = recording.motion.reshape(len(accelerations), 3, -1, 2)
        gradient = -np.diff(motion[:, :2], axis=2) / quads.height[:, None]
        self.max_strain = np.maximum(self.max_strain, np.abs(gradient[:, 0, :, X]).max(axis=0))
        absolute = motion[:, 2] + accelerations[:, None]
        self.max_acceleration = np.maximum(self.max_acceleration, np.abs(absolute).max(axis=0))
        shear, stretch = np.moveaxis(gradient[:, 0] + quads.rayleigh[:, 1:] * gradient[:, 1], 2, 0)
        normal_stress, shear_stress = (
            (quads.areal_modulus - quads.shear_modulus) * stretch,
            quads.shear_modulus * shear,
        )
        if quads.law is not None:
            pseudo = recording.pseudo_stress + self._initial_stress
            normal_stress, shear_stress = (
                normal_stress - pseudo[:, 0] - pseudo[:, 1],
                shear_stress - pseudo[:, 2],
            )
        return motion, normal_stress, shear_stress

    def warnings(self) -> list[str]:
        """About its soil model, at the strains that it has reached."""
        if self._settings.ramberg_osgood:
            return ramberg_osgood_warnings(self._profile, self.quads, self.max_strain)
        return curve_warnings(self._profile, self._settings)


@dataclass(frozen=True)
class ColumnResponse(Shown):
    """Surface motions, and peaks by layer (`max_strain`) or by boundary (`max_acceleration`, x and y). The histories
    are kept every 5 ms or less: the horizontal `displacement` of each boundary, and each layer's `shear_stress` in kPa,
    with its viscous part.

    `plot` draws those `profiles`, the surface `motions`, or the stress-strain `loops` of up to three layers.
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
        """Its history, as (time, layer)."""
        return -np.diff(self.displacement, axis=1) / self.profile.values("thickness")

    def racking(self, top: float, bottom: float) -> float:
        """The largest difference of horizontal displacement between these two depths, in m."""
        depths = self.profile.boundaries
        if not 0 <= top < bottom <= depths[-1] + 1e-6:
            raise InputError(f"The top must lie above the bottom, and both from 0 to {depths[-1]:g} m deep.")
        weights = [np.subtract(*np.interp([top, bottom], depths, node)) for node in np.eye(len(depths))]
        return float(np.abs(self.displacement @ weights).max())


def default_settings(
    profile: Profile, rayleigh_hz: tuple[float, float] | None, stiffness_damping: float
) -> SoilSettings:
    return SoilSettings(rayleigh_hz or (1 / natural_modes(profile, 1).periods[0], 10.0), stiffness_damping)


def _thick_layer_warnings(profile: Profile) -> list[str]:
    thickest = profile.values("vs") / (_ELEMENTS_PER_WAVE * _LEAST_RESOLVED_HZ)
    if (profile.values("thickness") <= 1.001 * thickest).all():
        return []
    return [
        f"Each layer is one element, and some are too thick for waves of {_LEAST_RESOLVED_HZ} Hz. Divide them, as "
        "profile.resolving(25) does."
    ]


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
    """The ground's response in the time domain, with one element for each layer as given.

    The `soil` is `mohr_coulomb` in total stress, which is the default, `ramberg_osgood`, or `hysteretic`, which follows
    each layer's curves and then its strength. The motions act at the top of the half-space. Damping at small strains
    holds by default at the first mode and at 10 Hz, or in hysteretic soil at the third mode if that is higher.

    >>> ground = cc.load_case("underpass").ground.profile().resolving(20)
    >>> column = cc.nonlinear_column(ground, cc.named_motion("ec8:ground=A,ag=0.1"), dt=0.002, soil="hysteretic")
    >>> column.racking(3.0, 9.0) < column.racking(0.0, 22.0)
    True
    """
    soil = soil or ("ramberg_osgood" if ramberg_osgood else "mohr_coulomb")
    if soil not in SOILS or (ramberg_osgood and soil != "ramberg_osgood"):
        raise InputError(f"Choose one soil, of {', '.join(SOILS)}.")
    motion, vertical = as_motion(motion), None if vertical is None else as_motion(vertical)
    within = motion.kind == "within"
    if vertical and within != (vertical.kind == "within"):
        raise InputError("Either both components are within motions, or neither is.")
    if not within:
        motion, vertical = motion.as_outcrop(), vertical and vertical.as_outcrop()
    if soil == "hysteretic":
        rayleigh_hz = rayleigh_hz or hysteretic_rayleigh_hz(profile)
    settings = replace(
        default_settings(profile, rayleigh_hz, stiffness_damping), ramberg_osgood=soil == "ramberg_osgood"
    )
    if soil == "hysteretic":
        profile, ground = profile.at_rest(), profile.geostatic
        warn_of(_thick_layer_warnings(profile))
        if ground.k0 > MOST_DRAINED_K0:
            warn_of([f"The column's static stress takes K0 = {MOST_DRAINED_K0}, its largest, for {ground.k0:g}."])
        settings = replace(
            settings.as_hysteretic(profile),
            water_table=ground.water_table if ground.strength_is_effective else np.inf,
            resting=Resting(ground.surcharge, min(ground.k0, MOST_DRAINED_K0), ground.water_table),
        )
    column, stride = Column(profile, dt, settings, rigid_base=within), max(int(HISTORY_STEP / dt), 1)
    surface, displacements, stresses = [np.zeros((1, 2))], [], []
    for chunk in input_chunks(dt, motion, vertical):
        relative, _, shear_stress = column.advance(chunk)
        surface.append(relative[:, 2, 0] + chunk)
        displacements.append(relative[::stride, 0, :, X].copy())
        stresses.append(shear_stress[::stride].astype(np.float32))
    warn_of(column.warnings())
    if soil == "hysteretic":  # Mohr-Coulomb soil is chosen in order to see it slide
        warn_of(doubt.reason for doubt in soil_doubts(profile, column.max_strain, soil))
    across, up = (replace(motion, acceleration=a, dt=dt, kind="within") for a in np.concatenate(surface).T)
    up = replace(up, source=(vertical or motion).source, direction="vertical")
    peaks = column.max_strain, column.max_acceleration
    return ColumnResponse(profile, across, up, *peaks, np.concatenate(displacements), np.concatenate(stresses))
