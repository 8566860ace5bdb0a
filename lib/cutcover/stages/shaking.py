"""The ground and the box, set up for a time-history analysis.

In a frame of reference that moves with the input acceleration a_g, the model's displacement u obeys

    M u'' + C u' + r(u) = -M a_g + f,

where r is the elements' force and f is the free field's load on the open boundaries. C holds those boundaries'
dashpots, and Rayleigh damping, which has each material's damping ratio at the two frequencies of `rayleigh_hz`.
"""

from dataclasses import replace

import numpy as np

from cutcover.cases import Case
from cutcover.fem import TimeStepper
from cutcover.ground import Profile, natural_modes
from cutcover.ground.liquefaction import liquefaction_warnings
from cutcover.ground.soil_elements import SoilSettings, longest_frictional_step
from cutcover.ground.soil_warnings import curve_warnings
from cutcover.motions import Motion
from cutcover.sections.fibre_beams import damping_factors
from cutcover.stages.free_field import compatible_backfill, shared_free_field
from cutcover.stages.gravity import resting, shared_gravity, water_table
from cutcover.stages.open_boundaries import OpenBoundaries
from cutcover.stages.stepping import choose_stepping, iterates
from cutcover.units import Floats

# These are the places of the unknowns that the stepper watches, along the last axis of a recording's motion.
BOX_TOP = 0  # x, where the middle upright meets the roof
BOX_FOOT = 1  # x, where it meets the base slab
SURFACE = slice(2, 4)  # x and y, above the middle of the box
BASE = slice(4, 6)  # x and y, at the model's base below it
SLABS = slice(6, None)  # x of each slab, from the lowest


def _shaken_ground(case: Case, motion: Motion) -> tuple[Profile, Profile | None, list[str]]:
    """Return the natural ground and the backfill under the case's soil model, and the free field's warnings."""
    if case.analysis.soil != "equivalent_linear":
        return case.ground.profile(), case.ground.backfill_profile(), []
    snapshot = shared_free_field(case, motion)
    return snapshot.site.profile, compatible_backfill(case, snapshot), list(snapshot.site.warnings)


def _thin_layer_warnings(case: Case, profile: Profile, depths: Floats) -> list[str]:
    """Warn of layers that no row has at its middle. A row averages its layers, but yields as the middle one does."""
    at_middles = profile.index_at((depths[:-1] + depths[1:]) / 2)
    lost = np.setdiff1d(range(len(profile.layers)), at_middles)
    if not len(lost):
        return []
    # The profile may divide the case's layers, and the message names the case's own.
    bottoms = np.cumsum([soil.thickness_m for soil in case.ground.layers])
    first = np.searchsorted(bottoms, profile.mid_depths[lost[0]])
    return [
        f"{len(lost)} layer(s), from ground.layers.{first}, are too thin for a row of elements. Their stiffness and "
        "mass count, but not their strength or curves. Raise analysis.max_frequency_hz."
    ]


def rayleigh_hz(case: Case, ground: Profile) -> tuple[float, float]:
    """Return the two frequencies, in Hz, at which the case's damping ratios hold in this ground."""
    first, _, third = 1 / natural_modes(ground).periods
    second = case.analysis.rayleigh_second_hz
    return first, third if second == "third_mode" else second


def _soil_settings(case: Case, ground: Profile) -> SoilSettings:
    analysis = case.analysis
    return SoilSettings(
        rayleigh_hz=rayleigh_hz(case, ground),
        stiffness_damping=analysis.stiffness_damping,
        water_table=water_table(case),
        ramberg_osgood=analysis.soil == "ramberg_osgood",
        resting=resting(case),
        mohr_coulomb=analysis.soil == "mohr_coulomb",
        damping_correction=analysis.damping_correction,
    )


class Shaking:
    """The model at rest under gravity, on open boundaries, with a stepper that is ready for its first step.

    Parameters
    ----------
    case : Case
        The tunnel and its ground.
    motion : Motion
        The horizontal input. It matters only to equivalent-linear soil, whose properties depend on it.
    damped_partitions : bool
        Whether the partitions have the box's damping, or none.
    accurate_step : float, optional
        The time step in s, which is then cut further to keep the fast path within its range. Without it,
        `analysis.dt_s` is taken as it is.
    fibres : bool
        Whether the frame is of fibre beams.

    Attributes
    ----------
    rest : AtRest
        The state under gravity.
    profile : Profile
        The natural ground, as it is shaken.
    boundaries : OpenBoundaries
        Its `loads` turn the input motion into what the stepper takes.
    stepper : TimeStepper
        It advances the model.
    notes : list of str
        The warnings from the set-up.
    """

    def __init__(
        self,
        case: Case,
        motion: Motion,
        *,
        damped_partitions: bool = True,
        accurate_step: float | None = None,
        fibres: bool = False,
    ) -> None:
        rest = shared_gravity(case, fibres=fibres)
        mesh = rest.mesh
        self.case = case
        self.rest = rest

        # The soil comes first. The free field has one layer for each row of the mesh.
        self.profile, backfill, self.notes = _shaken_ground(case, motion)
        settings = _soil_settings(case, self.profile)
        column = self.profile.averaged(mesh.depths)
        if case.analysis.soil == "hysteretic":
            column = column.at_rest()
            settings = settings.as_hysteretic(column)
        if backfill:
            self.notes += curve_warnings(backfill, settings)
        if case.analysis.soil_is_nonlinear:
            self.notes += _thin_layer_warnings(case, self.profile, mesh.depths)
        model = mesh.model(self.profile, settings, backfill)

        dt = case.analysis.dt_s
        iterate = iterates(case)
        if accurate_step:
            dt, iterate = choose_stepping(rest, accurate_step, longest_frictional_step(model.quads))

        # The members are those of the gravity stage, with damping added.
        is_damped = damped_partitions | ~mesh.frame.in_partition
        rayleigh = settings.rayleigh(np.where(is_damped, case.box.damping, 0.0))
        if fibres:
            rayleigh = damping_factors(rest.fibres, rayleigh[:, 0], dt)
            model = replace(model, beams=rest.beams, fibres=replace(rest.fibres, rayleigh=rayleigh))
        else:
            model = replace(model, beams=replace(rest.beams, rayleigh=rayleigh))

        self.boundaries = OpenBoundaries(column, mesh.xs, mesh.grid_dofs, dt, settings, iterate)
        surface, *_, base = mesh.grid_dofs[:, np.abs(mesh.xs).argmin()]
        self.stepper = TimeStepper(
            self.boundaries.release(model),
            dt,
            prestress=rest.state,
            iterate=iterate,
            watched=np.concatenate([mesh.racking_dofs, surface, base, mesh.slab_dofs]),
            probe=mesh.racking_dofs,
            loaded=self.boundaries.loaded,
        )

    def warnings(self) -> list[str]:
        """Return the warnings from the set-up, and those that the free field has given cause for so far."""
        case = self.case
        column = self.boundaries.column
        surface_pga = column.max_acceleration[0, 0]
        liquefaction = liquefaction_warnings(case.ground, surface_pga, case.acknowledged, case.backfill_depth)
        return list(dict.fromkeys([*self.notes, *column.warnings(), *liquefaction]))
