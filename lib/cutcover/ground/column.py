"""The nonlinear time-domain soil column, for S and P waves together, on an elastic base."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cutcover._support.showing import Shown
from cutcover.errors import InputError
from cutcover.fem import Model, Prestress, TimeStepper, solve_static
from cutcover.fem.model import X, Y
from cutcover.ground.modes import natural_modes
from cutcover.ground.profile import Profile
from cutcover.ground.soil_elements import SoilSettings, soil_quads
from cutcover.motions import Motion, resample
from cutcover.units import Floats

CHUNK_STEPS = 200


def input_chunks(dt: float, horizontal: Motion, vertical: Motion | None) -> Iterator[Floats]:
    """Rows of x and y acceleration at the end of each step, a chunk at a time."""
    series = [resample(motion, dt).acceleration[1:] for motion in (horizontal, vertical) if motion]
    rows = np.zeros((max(map(len, series)), 2))
    for axis, values in enumerate(series):
        rows[: len(values), axis] = values
    for start in range(0, len(rows), CHUNK_STEPS):
        yield rows[start : start + CHUNK_STEPS]


class Column:
    """One element for each layer, its two sides tied, starting from rest under its own weight.

    The base rests on dashpots and the input is 2E; with `rigid_base` the input is the base's own motion.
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
        dofs = 2 * np.arange(count)[:, None] + np.array([2, 3, 2, 3, 0, 1, 0, 1])
        self.quads = soil_quads(dofs, np.ones(count), profile.mid_depths, profile.layers, settings)
        positions = np.repeat(np.c_[np.zeros(count + 1), -profile.boundaries], 2, axis=0)
        base = 2 * count + np.arange(2)
        model = Model(positions, np.tile([X, Y], count + 1), base, self.quads)
        at_rest = Prestress()  # a Ramberg-Osgood curve starts from the static state
        if not settings.ramberg_osgood:
            at_rest = solve_static(*settings.resting.loaded(model), stage="gravity on the free field").state
        if not rigid_base:
            dashpots = model.lump(base, rock.density * np.array([rock.vs, rock.vp]))
            model = replace(model, fixed=base[:0], dashpots=dashpots)
        self.stepper = TimeStepper(
            model,
            dt,
            prestress=at_rest,
            iterate=iterate,
            watched=np.arange(model.size),
            record_soil=True,
            stage="free field",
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


@dataclass(frozen=True)
class ColumnResponse(Shown):
    """Surface motions, and peaks by layer (`max_strain`) or by boundary (`max_acceleration`, x and y).

    `plot` draws those `profiles`, or the surface `motions`.
    """

    profile: Profile
    surface: Motion
    surface_vertical: Motion
    max_strain: Floats
    max_acceleration: Floats


def default_settings(
    profile: Profile, rayleigh_hz: tuple[float, float] | None, stiffness_damping: float
) -> SoilSettings:
    return SoilSettings(rayleigh_hz or (1 / natural_modes(profile, 1).periods[0], 10.0), stiffness_damping)


def nonlinear_column(
    profile: Profile,
    motion: Motion,
    vertical: Motion | None = None,
    *,
    dt: float = 0.001,
    rayleigh_hz: tuple[float, float] | None = None,
    stiffness_damping: float = 1.0,
    ramberg_osgood: bool = False,
) -> ColumnResponse:
    """Mohr-Coulomb response in total stress, or Ramberg-Osgood, with one element for each layer as given.

    The motions act at the top of the half-space. Damping holds by default at the first mode and at 10 Hz.

    >>> ground = cc.load_case("daikai_original").ground.profile().subdivided(1.0)
    >>> column = cc.nonlinear_column(ground, cc.named_motion("ec8:ground=A,ag=0.1"), dt=0.002)
    >>> column.surface.dt
    0.002
    """
    within = motion.kind == "within"
    if vertical and within != (vertical.kind == "within"):
        raise InputError("Either both components are within motions, or neither is.")
    if not within:
        motion, vertical = motion.as_outcrop(), vertical and vertical.as_outcrop()
    settings = replace(default_settings(profile, rayleigh_hz, stiffness_damping), ramberg_osgood=ramberg_osgood)
    column = Column(profile, dt, settings, rigid_base=within)
    surface, strain, peaks = (
        [np.zeros((1, 2))],
        np.zeros(len(profile.layers)),
        np.zeros((len(profile.layers) + 1, 2)),
    )
    for chunk in input_chunks(dt, motion, vertical):
        relative = column.advance(chunk)[0]
        absolute = relative[:, 2] + chunk[:, None]
        surface.append(absolute[:, 0].copy())
        peaks = np.maximum(peaks, np.abs(absolute).max(axis=0))
        strain = np.maximum(strain, np.abs(np.diff(relative[:, 0, :, X])).max(axis=0) / column.quads.height)
    across, up = (replace(motion, acceleration=a, dt=dt, kind="within") for a in np.concatenate(surface).T)
    return ColumnResponse(
        profile, across, replace(up, source=(vertical or motion).source, direction="vertical"), strain, peaks
    )
