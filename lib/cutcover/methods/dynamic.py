"""Plane-strain time-history analysis of the ground and the box together."""

from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from cutcover.cases import Case
from cutcover.fem import TimeStepper
from cutcover.fem.beams import CURVATURE, SLIDE
from cutcover.fem.dynamics import Energy
from cutcover.ground import Profile, natural_modes
from cutcover.ground.column import input_chunks
from cutcover.ground.soil_elements import SoilSettings
from cutcover.methods.demand import Demand
from cutcover.methods.free_field import compatible_backfill, free_field
from cutcover.methods.gravity import gravity_stage, water_table
from cutcover.methods.open_boundaries import OpenBoundaries
from cutcover.methods.response import Response
from cutcover.motions import Motion
from cutcover.units import GAL, Floats

_HISTORY_STEP = 0.005  # s; peaks and first passages are taken at every step
_ENERGY_TOLERANCE = 0.02


def _shaken_ground(case: Case, motion: Motion) -> tuple[Profile, Profile | None, list[str]]:
    """The natural ground and the backfill under the case's soil model, and the free field's warnings."""
    profile, backfill, notes = case.ground.profile(), case.ground.backfill_profile(), []
    if case.analysis.soil == "equivalent_linear":
        snapshot = free_field(case, motion)
        profile, backfill, notes = (
            snapshot.site.profile,
            compatible_backfill(case, snapshot),
            list(snapshot.site.warnings),
        )
    if case.analysis.soil == "mohr_coulomb":
        return profile, backfill, notes

    def unbreakable(ground: Profile) -> Profile:
        return replace(ground, layers=[replace(a, cohesion=np.inf, friction_angle=0.0) for a in ground.layers])

    return unbreakable(profile), backfill and unbreakable(backfill), notes


def _energy_account(energies: Floats) -> dict[str, Any]:
    supplied, spent = energies[:, 0], energies[:, 1:].sum(axis=1)
    return {
        "energy_term": [field.name for field in fields(Energy)],
        "energy_kj": (("energy_time", "energy_term"), energies),
        "energy_error": np.abs(supplied - spent).max() / max(supplied.max(), 1e-6),
    }


def dynamic(case: Case, motion: Motion, vertical: Motion | None = None) -> Response:
    motion, vertical, dt = motion.as_outcrop(), vertical and vertical.as_outcrop(), case.analysis.dt_s
    profile, backfill, notes = _shaken_ground(case, motion)
    rest = gravity_stage(case)
    # Stiff contact springs switch too sharply for the fast path.
    mesh, iterate = rest.mesh, case.analysis.iterate or not case.contact.bonded
    modes, second = 1 / natural_modes(profile).periods, case.analysis.rayleigh_second_hz
    frequencies = modes[0], modes[2] if second == "third_mode" else second
    settings = SoilSettings(
        frequencies, case.analysis.stiffness_damping, water_table(case), case.analysis.soil == "ramberg_osgood"
    )
    beams = replace(rest.beams, rayleigh=settings.rayleigh(np.full(len(rest.forces), case.box.damping)))
    boundaries = OpenBoundaries(profile.sampled(mesh.depths), mesh.xs, mesh.grid_dofs, dt, settings, iterate)
    model = boundaries.release(replace(mesh.model(profile, settings, backfill), beams=beams))
    surface, base = mesh.grid_dofs[[0, -1], np.abs(mesh.xs).argmin()]
    watched = np.r_[mesh.racking_dofs, surface, base]
    stepper = TimeStepper(
        model,
        dt,
        prestress=rest.state,
        iterate=iterate,
        watched=watched,
        probe=mesh.racking_dofs,
        loaded=boundaries.loaded,
    )

    demand, stride = Demand(rest), max(1, int(_HISTORY_STEP / dt))
    surface_peaks, fastest = np.zeros((3, 2)), np.zeros((len(rest.forces), 2))
    pieces, energies, energy_times = [], [], []
    for chunk in input_chunks(dt, motion, vertical):
        steps = stepper.steps + np.arange(1, len(chunk) + 1)
        recording = stepper.advance(boundaries.loads(chunk))
        racking = recording.motion[:, 0, 0] - recording.motion[:, 0, 1]
        demand.update(steps.astype(float) * dt, racking, recording.beams, recording.joints)
        at_surface = recording.motion[:, :, 2:4] - recording.motion[:, :, 4:6]
        at_surface[:, 2] = recording.motion[:, 2, 2:4] + chunk
        surface_peaks = np.maximum(surface_peaks, np.abs(at_surface).max(axis=0))
        changes = np.diff(recording.beams[:, :, SLIDE : CURVATURE + 1], axis=0)
        fastest = np.maximum(fastest, np.abs(changes).max(axis=0, initial=0) / dt)
        kept = steps % stride == 0
        series = {"time": steps[kept] * dt, "racking": racking[kept], "surface": at_surface[kept, 2]}
        pieces.append(series | demand.histories(recording.beams[kept]))
        energies.append(astuple(stepper.energy()))
        energy_times.append(stepper.time)

    joined = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    viscous = fastest * beams.rigidities()[:, 1:] * beams.rayleigh[:, 1:]
    extra = _energy_account(np.array(energies)) | {
        "time": joined.pop("time"),
        "energy_time": energy_times,
        "racking_history_m": ("time", joined.pop("racking")),
        "surface_acceleration_m_s2": (("time", "axis"), joined.pop("surface")),
        "surface_pga_gal": ("axis", surface_peaks[2] / GAL),
        "surface_velocity_m_s": ("axis", surface_peaks[1]),
        "surface_displacement_m": ("axis", surface_peaks[0]),
        "first_passage_s": (("beam", "limit"), demand.passages),
        "viscous_shear_kn": ("beam", viscous[:, 0]),
        "viscous_moment_knm": ("beam", viscous[:, 1]),
    }
    extra |= {name: (("time", "station"), values.astype(np.float32)) for name, values in joined.items()}
    if extra["energy_error"] > _ENERGY_TOLERANCE:
        notes.append(f"The energy balance is out by {extra['energy_error']:.1%}. Shorten analysis.dt_s, or iterate.")
    return demand.response(stepper.displacement_at_peak, extra, notes)
