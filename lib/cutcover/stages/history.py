"""The record of a time-history analysis, gathered a chunk of steps at a time into a `Response`.

Peaks are taken at every step, and histories are kept every 5 ms or less. The record also checks the balance of energy,

    supplied = kinetic + damping + internal,

and warns if the two sides ever differ by more than 2 % of the most that was supplied.
"""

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
from cutcover.stages.shaking import BASE, BOX_FOOT, BOX_TOP, SLABS, SURFACE, Shaking
from cutcover.units import GAL, Flags, Floats, Ints

_ENERGY_TOLERANCE = 0.02
_DISPLACEMENT, _VELOCITY, _ACCELERATION = range(3)  # along the second axis of a recording's motion


def energy_account(rows: Floats) -> tuple[dict[str, Any], list[str]]:
    """Return a result's variables of energy, and a warning if they do not balance.

    Each of the `rows` holds a time, and then the fields of an `Energy`.
    """
    supplied = rows[:, 1]
    spent = rows[:, 2:].sum(axis=1)
    error = np.abs(supplied - spent).max() / max(supplied.max(), 1e-6)
    variables = {
        "energy_time": rows[:, 0],
        "energy_term": [field.name for field in fields(Energy)],
        "energy_kj": (("energy_time", "energy_term"), rows[:, 1:]),
        "energy_error": error,
    }
    if error > _ENERGY_TOLERANCE:
        return variables, [f"The energy balance is out by {error:.1%}. Shorten analysis.dt_s, or iterate."]
    return variables, []


class Recorder:
    """What the records of a dynamic analysis and of a collapse share: the steps that they keep, and the energies."""

    def __init__(self, shaking: Shaking) -> None:
        self.shaking = shaking
        self._stepper = shaking.stepper
        self._stride = max(1, int(HISTORY_STEP / self._stepper.dt))
        self._energies: dict[float, tuple[float, ...]] = {}  # by time

    def _latest_steps(self, recording: Recording) -> tuple[Ints, Floats, Flags]:
        """Return the numbers of the steps just made, the racking at each, and whether the histories keep each."""
        displacement = recording.motion[:, _DISPLACEMENT]
        steps = self._stepper.steps + np.arange(1 - len(displacement), 1)
        return steps, displacement[:, BOX_TOP] - displacement[:, BOX_FOOT], steps % self._stride == 0

    def _record_energy(self) -> None:
        self._energies[self._stepper.time] = astuple(self._stepper.energy())

    def _energy_account(self) -> tuple[dict[str, Any], list[str]]:
        return energy_account(np.array([(time, *terms) for time, terms in self._energies.items()]))


class History(Recorder):
    """The record of a dynamic analysis. Call `add` after each chunk of steps, and `response` at the end.

    Room for `steps` steps is set aside at the start, so that nothing is copied at the end.
    """

    def __init__(self, shaking: Shaking, steps: int) -> None:
        super().__init__(shaking)
        rest = shaking.rest
        self.demand = Demand(rest)
        self._damping = MemberDamping(self._stepper.model.beams, self._stepper.dt, rest.forces[:, MOMENT])
        self._rows = steps // self._stride
        self._filled = 0
        self._series: dict[str, np.ndarray] = {}
        self._surface_peaks = np.zeros((3, 2))  # (displacement/velocity/acceleration, x/y)
        self._drifts = np.zeros(len(rest.mesh.storey_middles))

    def add(self, accelerations: Floats, recording: Recording) -> None:
        """Take in the steps that the stepper has just made, under the input `accelerations` as (step, x/y)."""
        steps, racking, kept = self._latest_steps(recording)
        times = steps.astype(float) * self._stepper.dt
        forces = self.demand.read(recording.beams, self._damping.follow(recording.beams))
        self.demand.update(times, racking, forces, recording.joints)

        # The stepper's frame moves with the input, but the surface's acceleration is given as an absolute one.
        motion = recording.motion
        surface = motion[:, :, SURFACE].copy()
        surface[:, _ACCELERATION] += accelerations
        if self.shaking.case.analysis.surface_relative_to == "base":
            surface[:, :_ACCELERATION] -= motion[:, :_ACCELERATION, BASE]
        self._surface_peaks = np.maximum(self._surface_peaks, np.abs(surface).max(axis=0))
        drifts = np.diff(motion[:, _DISPLACEMENT, SLABS])
        self._drifts = np.maximum(self._drifts, np.abs(drifts).max(axis=0))

        series = {"time": times[kept], "racking": racking[kept], "surface": surface[kept, _ACCELERATION]}
        for name, values in self.demand.histories(forces[kept]).items():
            series[name] = values.astype(np.float32)
        self._append(series)
        self._record_energy()

    def _append(self, series: dict[str, np.ndarray]) -> None:
        first = self._filled
        self._filled += len(series["time"])
        for name, values in series.items():
            if name not in self._series:
                self._series[name] = np.empty((self._rows, *values.shape[1:]), values.dtype)
            self._series[name][first : self._filled] = values

    def response(self) -> Response:
        """Return the response so far."""
        shaking = self.shaking
        energies, imbalance = self._energy_account()
        series = {name: values[: self._filled] for name, values in self._series.items()}
        variables = energies | {
            "time": series.pop("time"),
            "time_step_s": self._stepper.dt,
            "iterated": self._stepper.iteration is not None,
            "racking_history_m": ("time", series.pop("racking")),
            "surface_acceleration_m_s2": (("time", "axis"), series.pop("surface")),
            "surface_pga_gal": ("axis", self._surface_peaks[_ACCELERATION] / GAL),
            "surface_velocity_m_s": ("axis", self._surface_peaks[_VELOCITY]),
            "surface_displacement_m": ("axis", self._surface_peaks[_DISPLACEMENT]),
            "storey_drift_m": ("storey", self._drifts),
            "first_passage_s": (("beam", "limit"), self.demand.passages),
            "viscous_shear_kn": ("beam", self._damping.peaks[:, 0]),
            "viscous_moment_knm": ("beam", self._damping.peaks[:, 1]),
            **strain_variables(shaking.rest.mesh.depths, shaking.boundaries.column.max_strain),
        }
        for name, values in series.items():  # those that are left are of the members
            variables[name] = ("time", "station"), values
        return self.demand.response(self._stepper.displacement_at_peak, variables, shaking.warnings() + imbalance)
