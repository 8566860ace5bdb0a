"""The ground and the box, set up for time stepping."""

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


def _shaken_ground(case: Case, motion: Motion) -> tuple[Profile, Profile | None, list[str]]:
    """The natural ground and the backfill under the case's soil model, and the free field's warnings."""
    profile, backfill, notes = case.ground.profile(), case.ground.backfill_profile(), []
    if case.analysis.soil == "equivalent_linear":
        snapshot = shared_free_field(case, motion)
        profile, backfill = snapshot.site.profile, compatible_backfill(case, snapshot)
        notes = list(snapshot.site.warnings)
    return profile, backfill, notes


def _thin_layer_warnings(case: Case, depths: Floats) -> list[str]:
    """A row of elements averages the layers in it, but yields as the one at its middle does."""
    profile = case.ground.profile()
    lost = np.setdiff1d(np.arange(len(profile.layers)), profile.index_at((depths[:-1] + depths[1:]) / 2))
    if not len(lost) or not case.analysis.soil_is_nonlinear:
        return []
    first = np.searchsorted(np.cumsum([soil.thickness_m for soil in case.ground.layers]), profile.mid_depths[lost[0]])
    return [
        f"{len(lost)} layer(s), from ground.layers.{first}, are too thin for a row of elements. Their stiffness and "
        "mass count, but not their strength or curves. Raise analysis.max_frequency_hz."
    ]


def rayleigh_hz(case: Case, ground: Profile) -> tuple[float, float]:
    """The two frequencies at which the case's damping ratios hold in this ground."""
    modes, second = 1 / natural_modes(ground).periods, case.analysis.rayleigh_second_hz
    return modes[0], modes[2] if second == "third_mode" else second


class Shaking:
    """At rest under gravity, on open boundaries. The motion matters only to equivalent-linear soil.

    The stepper watches the top and foot of the middle upright, the surface and the base above and below it
    (x and y), and then each of the slabs. It takes `analysis.dt_s` as it is; but given an `accurate_step`, it takes
    that, and keeps the fast path within its range. With `fibres`, the frame is of fibre beams.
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
        self.case, self.rest = case, shared_gravity(case, fibres=fibres)
        self.profile, backfill, self.notes = _shaken_ground(case, motion)
        mesh = self.rest.mesh
        settings = SoilSettings(
            rayleigh_hz(case, self.profile),
            case.analysis.stiffness_damping,
            water_table(case),
            case.analysis.soil == "ramberg_osgood",
            resting(case),
            case.analysis.soil == "mohr_coulomb",
            damping_correction=case.analysis.damping_correction,
        )
        column = self.profile.averaged(mesh.depths)
        if case.analysis.soil == "hysteretic":
            column = column.at_rest()
            settings = settings.as_hysteretic(column)
        self.notes += curve_warnings(backfill, settings) if backfill else []
        damped = damped_partitions | ~mesh.frame.in_partition
        factors = settings.rayleigh(np.where(damped, case.box.damping, 0.0))
        model = mesh.model(self.profile, settings, backfill)
        dt, iterate = case.analysis.dt_s, iterates(case)
        if accurate_step:
            dt, iterate = choose_stepping(self.rest, accurate_step, longest_frictional_step(model.quads))
        if fibres:
            members = replace(self.rest.fibres, rayleigh=damping_factors(self.rest.fibres, factors[:, 0], dt))
            model = replace(model, beams=self.rest.beams, fibres=members)
        else:
            model = replace(model, beams=replace(self.rest.beams, rayleigh=factors))
        self.notes += _thin_layer_warnings(case, mesh.depths)
        self.boundaries = OpenBoundaries(column, mesh.xs, mesh.grid_dofs, dt, settings, iterate)
        surface, base = mesh.grid_dofs[[0, -1], np.abs(mesh.xs).argmin()]
        self.stepper = TimeStepper(
            self.boundaries.release(model),
            dt,
            prestress=self.rest.state,
            iterate=iterate,
            watched=np.r_[mesh.racking_dofs, surface, base, mesh.slab_dofs],
            probe=mesh.racking_dofs,
            loaded=self.boundaries.loaded,
        )

    def warnings(self) -> list[str]:
        """Its `notes`, and what the free field has shown so far."""
        column, case = self.boundaries.column, self.case
        surface_pga = column.max_acceleration[0, 0]
        liquefaction = liquefaction_warnings(case.ground, surface_pga, case.acknowledged, case.backfill_depth)
        return list(dict.fromkeys([*self.notes, *column.warnings(), *liquefaction]))
