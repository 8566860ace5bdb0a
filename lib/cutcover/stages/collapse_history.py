"""The record of a collapse analysis, gathered a few steps at a time into a `Collapse`.

It follows the forces at the sites where shear is checked, and the clearance between the slabs. The roof *comes down*
when a tenth of the clearance is lost anywhere, and *lands* when all of it is.
"""

from collections.abc import Reversible

import numpy as np

from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.solvers.newmark import Recording
from cutcover.results.collapse import COMES_DOWN, FORMAT_VERSION, LANDS, PASSES_SMALL_STRAIN, RESTS, Collapse
from cutcover.stages.clearance import Clearance, Cover
from cutcover.stages.damage import Event, extrapolations, located, member_events, site_names
from cutcover.stages.demand import result_data
from cutcover.stages.history import Recorder
from cutcover.stages.shaking import Shaking
from cutcover.units import Floats, Ints

# Pictures and energies are kept at these intervals, in s. Peaks and the members' events are taken at every step.
_PICTURE_STEP = 0.04
_ENERGY_STEP = 0.2
_MOST_PICTURES = 200
_LOST_SHARES = {COMES_DOWN: 0.1, LANDS: 1.0}  # of the clearance
# The roof rests once it has sunk by no more than this distance in this time.
_RESTING_SAG = 0.005  # m
_RESTING_FOR = 1.0  # s
_SITE_VARIABLES = "site_shear_kn", "site_compression_kn", "site_drift", "site_strength_kn"


class CollapseHistory(Recorder):
    """The record of a box of fibre beams. Call `add` after every few steps, and `result` at the end.

    Attributes
    ----------
    tables : FibreTables
        The state of the fibre beams, which the stepper keeps up to date.
    events : dict of str to Event
        What has happened to the box as a whole, by name.
    """

    def __init__(self, shaking: Shaking) -> None:
        super().__init__(shaking)
        mesh = shaking.rest.mesh
        self._frame = mesh.frame
        self.tables = self._stepper.system.elements.fibres.tables
        self.events: dict[str, Event] = {}
        self._clearance = Clearance(mesh)
        self._cover = Cover(mesh, self._stepper.model.quads)
        groups = self.tables.sites[:, at.GROUP]
        self._are_partners = np.equal.outer(groups, groups)[:, :, None]
        self._rows: list[tuple[np.ndarray, Floats, np.ndarray]] = []  # times, racking, and the sites' readings
        self._peak_racking = 0.0
        self._peak_shear_ratio = np.zeros(len(groups))
        self._peak_drift = np.zeros(len(groups))
        self._sags = [(0.0, 0.0)]  # a time, and the largest loss of clearance then
        self._pictures = {0.0: np.zeros(self._stepper.model.size, np.float32)}
        self._energies[0.0] = 0.0, 0.0, 0.0, 0.0

    def add(self, recording: Recording) -> None:
        """Take in the steps that the stepper has just made."""
        steps, racking, kept = self._latest_steps(recording)
        self._rows.append((steps[kept] * self._stepper.dt, racking[kept], recording.sites[kept].astype(np.float32)))
        self._peak_racking = max(self._peak_racking, np.abs(racking).max())
        self._update_peaks(steps[:, None], recording.sites)
        moved = self._stepper.displacement
        self._check_clearance(moved)
        self._check_cover(moved)
        if self.shaking.case.collapse.until == "rest" and self._is_due(self._pictures, _PICTURE_STEP):
            self._pictures[self._stepper.time] = moved.astype(np.float32)
        if self._is_due(self._energies, _ENERGY_STEP):
            self._record_energy()

    def _is_due(self, times: Reversible[float], interval: float) -> bool:
        """Tell whether the interval has passed since the last of these times."""
        return self._stepper.time - next(reversed(times)) > interval - 1e-9

    def _update_peaks(self, steps: Ints, readings: Floats) -> None:
        """Keep each site's peak shear ratio up to its failure in shear, and its peak drift up to its axial failure."""
        # Of a column's two sites, only the one that fails has the steps of failure.
        failure_steps = np.where(self._are_partners, self.tables.sites[:, at.SHEAR_STEP :], np.inf)
        shear_step, axial_step = failure_steps.min(axis=1).T
        shear, _, drift, strength, _ = np.abs(readings).transpose(2, 0, 1)
        ratio = shear / (strength + 1e-9) * (steps <= shear_step)
        drift *= steps <= axial_step
        self._peak_shear_ratio = np.maximum(self._peak_shear_ratio, ratio.max(axis=0))
        self._peak_drift = np.maximum(self._peak_drift, drift.max(axis=0))

    def _check_clearance(self, moved: Floats) -> None:
        lost = self._clearance.lost(moved)
        self._sags.append((self._stepper.time, lost.max()))
        share = lost / self._clearance.gap
        worst = share.argmax()
        for name, limit in _LOST_SHARES.items():
            if share[worst] >= limit and name not in self.events:
                beams, _ = np.nonzero(self._frame.connections == self._clearance.nodes[worst, 0])
                self.events[name] = located(self._frame, beams[-1], self._stepper.time, name)  # slabs come last

    def _check_cover(self, moved: Floats) -> None:
        if PASSES_SMALL_STRAIN not in self.events and self._cover.exceeds_small_strain(moved):
            self.events[PASSES_SMALL_STRAIN] = Event(
                self._stepper.time,
                member="soil",
                place="above the roof",
                name=PASSES_SMALL_STRAIN,
                point=(0.0, -self._frame.box.cover_m / 2),
            )

    @property
    def is_over(self) -> bool:
        """Whether the event at which `collapse.until` ends the analysis has happened."""
        last_event = COMES_DOWN if self.shaking.case.collapse.until == "collapse" else LANDS
        return last_event in self.events

    @property
    def is_sinking(self) -> bool:
        """Whether the clearance is still being lost for good, and not just vibrating."""
        times, sags = np.transpose(self._sags)
        before = sags[times <= times[-1] - _RESTING_FOR].max(initial=0)
        return bool(sags.max() - before > _RESTING_SAG)

    def _notes(self) -> list[str]:
        notes = [*self.shaking.warnings(), *extrapolations(self._frame, self.tables)]
        if PASSES_SMALL_STRAIN in self.events:
            notes.append(
                "The soil above the roof passes 10 % strain, where its small-strain model stops being fair. "
                "What follows that event is only a sketch."
            )
        if not self.is_over and self.is_sinking:
            notes.append("The roof was still sinking when the analysis ended.")
        return notes

    def result(self) -> Collapse:
        """Close the record at the stepper's present time, and return it."""
        stepper = self._stepper
        sag_times, sags = np.transpose(self._sags)
        if COMES_DOWN in self.events and not (self.is_over or self.is_sinking):
            rested_at = sag_times[sags > sags.max() - _RESTING_SAG][0]
            self.events[RESTS] = self.events[COMES_DOWN]._replace(time=rested_at, name=RESTS)
        events = sorted([*member_events(self._frame, self.tables, stepper.dt), *self.events.values()])

        self._record_energy()
        energies, imbalance = self._energy_account()
        self._pictures[stepper.time] = stepper.displacement.astype(np.float32)
        evenly = np.linspace(0, len(self._pictures) - 1, _MOST_PICTURES).astype(int)
        picture_times = np.array(list(self._pictures))[np.unique(evenly)]
        times, racking, readings = (np.concatenate(parts) for parts in zip(*self._rows, strict=True))

        variables = energies | {
            "time": times,
            "site": site_names(self._frame, self.tables),
            "axis": ["x", "y"],
            "time_step_s": stepper.dt,
            "iterated": stepper.iteration is not None,
            "collapsed": COMES_DOWN in self.events,
            "racking_m": self._peak_racking,
            "sag_m": sags.max(),
            "racking_history_m": ("time", racking),
            "sag_history_m": ("time", np.interp(times, sag_times, sags)),
            "peak_shear_ratio": ("site", self._peak_shear_ratio),
            "peak_drift": ("site", self._peak_drift),
            "event_time_s": ("event", [event.time for event in events]),
            "event_point_m": (("event", "axis"), np.reshape([event.point for event in events], (-1, 2))),
            "frame_time": picture_times,
            "frame_displacement_m": (("frame_time", "unknown"), [self._pictures[time] for time in picture_times]),
        }
        for field in "member", "place", "name":
            variables[f"event_{field}"] = "event", np.array([getattr(event, field) for event in events], dtype=str)
        for column, name in enumerate(_SITE_VARIABLES):
            variables[name] = ("time", "site"), readings[:, :, column]
        return Collapse(result_data(variables, self.shaking.case, FORMAT_VERSION, self._notes() + imbalance))
