"""What is kept of a time-history analysis, gathered a chunk of steps at a time."""

from dataclasses import astuple, fields
from typing import Any

import numpy as np

from cutcover.fem.elements.beams import MOMENT
from cutcover.fem.solvers.dynamics import Energy
from cutcover.fem.solvers.newmark import Recording
from cutcover.ground.column import HISTORY_STEP
from cutcover.results.response import Response
from cutcover.stages.demand import Demand
from cutcover.stages.free_field import strain_variables
from cutcover.stages.member_damping import MemberDamping
from cutcover.stages.shaking import Shaking
from cutcover.units import GAL, Floats

_ENERGY_TOLERANCE = 0.02


def energy_account(rows: Floats) -> tuple[dict[str, Any], list[str]]:
    """A result's variables, and a warning if they do not balance, from rows of a time and an `Energy`."""
    energies = rows[:, 1:]
    supplied, spent = energies[:, 0], energies[:, 1:].sum(axis=1)
    error = np.abs(supplied - spent).max() / max(supplied.max(), 1e-6)
    variables = {
        "energy_time": rows[:, 0],
        "energy_term": [field.name for field in fields(Energy)],
        "energy_kj": (("energy_time", "energy_term"), energies),
        "energy_error": error,
    }
    warning = f"The energy balance is out by {error:.1%}. Shorten analysis.dt_s, or iterate."
    return variables, [warning] if error > _ENERGY_TOLERANCE else []


class History:
    """Room for `steps` steps is set aside at the start, so that nothing is copied at the end."""

    def __init__(self, shaking: Shaking, steps: int) -> None:
        self.shaking, self.demand = shaking, Demand(shaking.rest)
        self._stride = max(1, int(HISTORY_STEP / shaking.stepper.dt))
        self._rows, self._filled = steps // self._stride, 0
        self._series: dict[str, np.ndarray] = {}
        self._surface_peaks = np.zeros((3, 2))
        self._drifts = np.zeros(len(shaking.rest.mesh.slab_dofs) - 1)
        self._energies: list[tuple[float, ...]] = []
        self._damping = MemberDamping(shaking.stepper.model.beams, shaking.stepper.dt, shaking.rest.forces[:, MOMENT])

    def add(self, accelerations: Floats, recording: Recording) -> None:
        """Take in the steps that the stepper has just made."""
        stepper, motion = self.shaking.stepper, recording.motion
        steps = stepper.steps + np.arange(1 - len(accelerations), 1)
        times, racking = steps.astype(float) * stepper.dt, motion[:, 0, 0] - motion[:, 0, 1]
        forces = self.demand.read(recording.beams, self._damping.follow(recording.beams))
        self.demand.update(times, racking, forces, recording.joints)
        at_surface = motion[:, :, 2:4].copy()  # the stepper's frame moves with the input
        if self.shaking.case.analysis.surface_relative_to == "base":
            at_surface -= motion[:, :, 4:6]
        at_surface[:, 2] = motion[:, 2, 2:4] + accelerations
        self._surface_peaks = np.maximum(self._surface_peaks, np.abs(at_surface).max(axis=0))
        self._drifts = np.maximum(self._drifts, np.abs(np.diff(motion[:, 0, 6:])).max(axis=0))
        kept = steps % self._stride == 0
        series = {"time": times[kept], "racking": racking[kept], "surface": at_surface[kept, 2]}
        series |= {name: v.astype(np.float32) for name, v in self.demand.histories(forces[kept]).items()}
        for name, values in series.items():
            if name not in self._series:
                self._series[name] = np.empty((self._rows, *values.shape[1:]), values.dtype)
            self._series[name][self._filled : self._filled + len(values)] = values
        self._filled += int(kept.sum())
        self._energies.append((stepper.time, *astuple(stepper.energy())))

    def response(self) -> Response:
        stepper, (energies, imbalance) = self.shaking.stepper, energy_account(np.array(self._energies))
        series = {name: values[: self._filled] for name, values in self._series.items()}
        extra = energies | {
            "time": series.pop("time"),
            "time_step_s": stepper.dt,
            "iterated": stepper.iteration is not None,
            "racking_history_m": ("time", series.pop("racking")),
            "surface_acceleration_m_s2": (("time", "axis"), series.pop("surface")),
            "surface_pga_gal": ("axis", self._surface_peaks[2] / GAL),
            "surface_velocity_m_s": ("axis", self._surface_peaks[1]),
            "surface_displacement_m": ("axis", self._surface_peaks[0]),
            "storey_drift_m": ("storey", self._drifts),
            "first_passage_s": (("beam", "limit"), self.demand.passages),
            "viscous_shear_kn": ("beam", self._damping.peaks[:, 0]),
            "viscous_moment_knm": ("beam", self._damping.peaks[:, 1]),
        }
        column = self.shaking.boundaries.column
        extra |= strain_variables(self.shaking.rest.mesh.depths, column.max_strain)
        extra |= {name: (("time", "station"), values) for name, values in series.items()}
        return self.demand.response(stepper.displacement_at_peak, extra, [*self.shaking.warnings(), *imbalance])
