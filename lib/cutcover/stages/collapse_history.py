"""What is kept of a collapse analysis, gathered a few steps at a time."""

from dataclasses import astuple

import numpy as np
import xarray as xr

from cutcover import __version__
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.solvers.newmark import Recording
from cutcover.ground.column import HISTORY_STEP
from cutcover.results.collapse import COMES_DOWN, FORMAT_VERSION, LANDS, PASSES_SMALL_STRAIN, RESTS, Collapse
from cutcover.results.variables import described
from cutcover.stages.clearance import Clearance, Cover
from cutcover.stages.damage import Event, extrapolations, located, member_events, site_names
from cutcover.stages.history import energy_account
from cutcover.stages.shaking import Shaking
from cutcover.units import Floats

_FRAME_STEP, _ENERGY_STEP = 0.04, 0.2  # s; peaks and events are taken at every step
_MOST_FRAMES = 200
_COLLAPSE_SHARE = 0.1  # of the clearance
_RESTING_SPEED, _RESTING_FOR = 0.005, 1.0  # m/s and s
_SITE_VARIABLES = "site_shear_kn", "site_compression_kn", "site_drift", "site_strength_kn"


class CollapseHistory:
    def __init__(self, shaking: Shaking) -> None:
        self.shaking, mesh = shaking, shaking.rest.mesh
        self.tables = shaking.stepper.system.elements.fibres.tables
        self.events: dict[str, Event] = {}  # those of the whole box, by name
        self._clearance, self._cover = Clearance(mesh), Cover(mesh, shaking.stepper.model.quads)
        self._stride = max(1, int(HISTORY_STEP / shaking.stepper.dt))
        self._rows: list[tuple[Floats, Floats, np.ndarray]] = []
        self._sags, self._energies = [(0.0, 0.0)], [(0.0, 0.0, 0.0, 0.0, 0.0)]
        self._frames = {0.0: np.zeros(shaking.stepper.model.size, np.float32)}
        self._racking, self._peaks = 0.0, np.zeros((2, len(self.tables.sites)))

    def add(self, recording: Recording) -> None:
        """Take in the steps that the stepper has just made."""
        stepper, sites = self.shaking.stepper, self.tables.sites
        steps = stepper.steps + np.arange(1 - len(recording.sites), 1)
        racking, kept = recording.motion[:, 0, 0] - recording.motion[:, 0, 1], steps % self._stride == 0
        self._rows.append((steps[kept] * stepper.dt, racking[kept], recording.sites[kept].astype(np.float32)))
        self._racking = max(self._racking, np.abs(racking).max())
        # Of a column's two sites, only the one that fails has the steps of failure.
        partners = sites[:, at.GROUP, None] == sites[:, at.GROUP]
        failed = np.where(partners[:, :, None], sites[:, at.SHEAR_STEP :], np.inf).min(axis=1)
        shear, _, drift, strength, _ = np.abs(recording.sites).transpose(2, 0, 1)
        sizes = np.array([shear / (strength + 1e-9), drift]) * (steps[:, None] <= failed.T[:, None])
        self._peaks = np.maximum(self._peaks, sizes.max(axis=1))
        self._check_clearance(stepper.displacement)
        if stepper.time - self._energies[-1][0] > _ENERGY_STEP - 1e-9:
            self._energies.append((stepper.time, *astuple(stepper.energy())))

    def _check_clearance(self, moved: Floats) -> None:
        time, case, frame = self.shaking.stepper.time, self.shaking.case, self.shaking.rest.mesh.frame
        lost = self._clearance.lost(moved)
        self._sags.append((time, lost.max()))
        share = lost / self._clearance.gap
        for name, limit in (COMES_DOWN, _COLLAPSE_SHARE), (LANDS, 1.0):
            if share.max() >= limit and name not in self.events:
                node = self._clearance.nodes[share.argmax(), 0]
                beam = np.flatnonzero((frame.connections == node).any(axis=1))[-1]  # slabs come last
                self.events[name] = located(frame, int(beam), time, name)
        if PASSES_SMALL_STRAIN not in self.events and self._cover.exceeds_small_strain(moved):
            self.events[PASSES_SMALL_STRAIN] = Event(
                time, "soil", "above the roof", PASSES_SMALL_STRAIN, (0.0, -case.box.cover_m / 2)
            )
        if case.collapse.until == "rest" and time - next(reversed(self._frames)) > _FRAME_STEP - 1e-9:
            self._frames[time] = moved.astype(np.float32)

    @property
    def is_over(self) -> bool:
        return (COMES_DOWN if self.shaking.case.collapse.until == "collapse" else LANDS) in self.events

    @property
    def is_sinking(self) -> bool:
        """Whether the clearance is still being lost for good, and not just vibrating."""
        times, sags = np.transpose(self._sags)
        before = sags[times <= times[-1] - _RESTING_FOR].max(initial=0)
        return bool(sags.max() - before > _RESTING_SPEED * _RESTING_FOR)

    def _notes(self) -> list[str]:
        notes = [*self.shaking.warnings(), *extrapolations(self.shaking.rest.mesh.frame, self.tables)]
        if PASSES_SMALL_STRAIN in self.events:
            notes.append(
                "The soil above the roof passes 10 % strain, where its small-strain model stops being fair. "
                "What follows that event is only a sketch."
            )
        if not self.is_over and self.is_sinking:
            notes.append("The roof was still sinking when the analysis ended.")
        return notes

    def result(self) -> Collapse:
        stepper, frame = self.shaking.stepper, self.shaking.rest.mesh.frame
        sag_times, sags = np.transpose(self._sags)
        if COMES_DOWN in self.events and not (self.is_over or self.is_sinking):
            rested = sag_times[(sags > sags.max() - _RESTING_SPEED * _RESTING_FOR).argmax()]
            self.events[RESTS] = self.events[COMES_DOWN]._replace(time=rested, name=RESTS)
        events = sorted([*member_events(frame, self.tables, stepper.dt), *self.events.values()])
        times, racking, sites = map(np.concatenate, zip(*self._rows, strict=True))
        rows = {row[0]: row for row in [*self._energies, (stepper.time, *astuple(stepper.energy()))]}
        energies, imbalance = energy_account(np.array(list(rows.values())))
        self._frames[stepper.time] = stepper.displacement.astype(np.float32)
        shown = np.array(list(self._frames))[np.unique(np.linspace(0, len(self._frames) - 1, _MOST_FRAMES).astype(int))]
        variables = energies | {
            "time": times,
            "site": site_names(frame, self.tables),
            "axis": ["x", "y"],
            "time_step_s": stepper.dt,
            "iterated": stepper.iteration is not None,
            "collapsed": COMES_DOWN in self.events,
            "racking_m": self._racking,
            "sag_m": sags.max(),
            "racking_history_m": ("time", racking),
            "sag_history_m": ("time", np.interp(times, sag_times, sags)),
            "peak_shear_ratio": ("site", self._peaks[0]),
            "peak_drift": ("site", self._peaks[1]),
            "event_time_s": ("event", np.array([event.time for event in events], dtype=float)),
            "event_point_m": (("event", "axis"), np.reshape([event.point for event in events], (-1, 2))),
            "frame_time": shown,
            "frame_displacement_m": (("frame_time", "unknown"), np.array([self._frames[time] for time in shown])),
        }
        for field in "member", "place", "name":
            variables[f"event_{field}"] = "event", np.array([getattr(event, field) for event in events], dtype=str)
        variables |= {name: (("time", "site"), sites[:, :, k]) for k, name in enumerate(_SITE_VARIABLES)}
        about = {
            "format_version": FORMAT_VERSION,
            "cutcover_version": __version__,
            "warnings": "\n".join([*self._notes(), *imbalance]),
        }
        about["case"] = self.shaking.case.model_dump_json(exclude_unset=True)
        return Collapse(described(xr.Dataset(variables, attrs=about)))
