"""What the members and joints went through, gathered into a `Response`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from cutcover import __version__
from cutcover.cases.reading import Reading
from cutcover.fem import Beams
from cutcover.fem.elements.beams import AXIAL, CURVATURE, ELASTIC, MOMENT, SHEAR, SHEAR_STRAIN
from cutcover.fem.elements.joints import PRESSURE, SLIP
from cutcover.fem.model import X, Y
from cutcover.results.response import FORMAT_VERSION, Response
from cutcover.results.variables import described
from cutcover.stages.gravity import AtRest
from cutcover.units import Floats

QUANTITIES = {
    "axial_kn": AXIAL,
    "shear_kn": SHEAR,
    "moment_knm": MOMENT,
    "shear_strain": SHEAR_STRAIN,
    "curvature_per_m": CURVATURE,
}
_LIMITS = ["shear capacity", "cracking", "yield"]
_ALL = slice(None)
_PAIR = [AXIAL, MOMENT]
Beam = slice | list[int]


def _limits_by_sign(curvature: Floats, limits: Floats) -> list[Floats]:
    return [np.where(curvature >= 0, limits[:, 0, point], limits[:, 1, point]) for point in range(3)]


def bending_index(curvature: Floats, limits: Floats) -> Floats:
    """Sakai and Kiyomiya's mu_M: 1 at cracking, 2 at yield, 3 at crushing. `limits` is (beam, side, 3)."""
    size, (cracking, yielding, ultimate) = np.abs(curvature), _limits_by_sign(curvature, limits)
    uncracked, cracked = size / cracking, 1 + (size - cracking) / (yielding - cracking)
    yielded = np.where(size < ultimate, (size - yielding) / (ultimate - yielding), size / ultimate) + 2
    return np.where(size < cracking, uncracked, np.where(size < yielding, cracked, yielded))


class Demand:
    """Peaks, first passages and the state at peak racking, updated a chunk of steps at a time.

    `beams` are those of the analysis, if not the case's own. Its methods take their response as `read` gives it.
    `in_continuum` says that the ground is of finite elements, and not of springs.
    """

    def __init__(self, rest: AtRest, beams: Beams | None = None, *, in_continuum: bool = True) -> None:
        self._shares = rest.mesh.storey_shares(in_continuum=in_continuum)
        frame, beams = rest.mesh.frame, beams or rest.beams
        self.rest, self.stations = rest, frame.stations()
        self.read = Reading.of(frame, beams)
        self.curvature_limits = rest.beams.backbones[:, :, 0]
        # An elastic member's curvature stays far below that of a cracked one with the same moment.
        elastic = (beams.bending_law == ELASTIC).all()
        self._judged, self._limits = (
            (MOMENT, rest.beams.backbones[:, :, 1]) if elastic else (CURVATURE, self.curvature_limits)
        )
        self._slides = np.isfinite(beams.shear_capacity)
        self.ultimate_strain = rest.shear_capacity / rest.beams.shear_rigidity
        self.extremes = np.array([rest.forces, rest.forces])  # the highest and the lowest
        # The axial force and the moment, at the highest and the lowest of each: (extreme, of which, beam, 2).
        self.together = np.tile(rest.forces[:, _PAIR], (2, 2, 1, 1))
        self.slip, self.least_pressure = np.zeros(len(rest.contact)), rest.contact[:, PRESSURE]
        self.passages = np.full((len(rest.forces), len(_LIMITS)), np.inf)
        self.racking, self.forces, self.contact = 0.0, rest.forces, rest.contact
        self.update(np.zeros(1), np.zeros(1), rest.forces[None], rest.contact[None])

    def shear_ductility(self, forces: Floats, beams: Beam = _ALL) -> Floats:
        """mu_Q, the shear strain over that at capacity; below capacity this is the ratio of the forces."""
        forces = forces[..., beams, :]
        ratio = np.abs(forces[..., SHEAR]) / self.rest.shear_capacity[beams]
        strain = np.abs(forces[..., SHEAR_STRAIN])
        # A face that has just reached its capacity must not fall short of 1 by round-off.
        return np.divide(strain, self.ultimate_strain[beams], out=ratio, where=self._slides[beams]).round(12)

    def bending_ductility(self, forces: Floats, beams: Beam = _ALL) -> Floats:
        """mu_M: from the curvature, or in an elastic member from the moment."""
        return bending_index(forces[..., beams, self._judged], self._limits[beams])

    def _past_limits(self, forces: Floats, beams: slice) -> np.ndarray:
        """Whether each of `_LIMITS` is reached: (step, beam, limit)."""
        bending = self.bending_ductility(forces, beams)
        sheared = np.abs(forces[:, beams, SHEAR]) >= self.rest.shear_capacity[beams] * (1 - 1e-9)
        return np.stack([sheared, bending >= 1, bending >= 2], axis=-1)

    def _keep_concurrent_forces(self, forces: Floats, passed: np.ndarray) -> None:
        extremes, beams, which = np.nonzero(passed)
        columns = np.take(_PAIR, which)
        steps = (forces[:, beams, columns] == self.extremes[extremes, beams, columns]).argmax(axis=0)
        self.together[extremes, which, beams] = forces[steps, beams][:, _PAIR]

    def update(self, times: Floats, racking: Floats, forces: Floats, contact: Floats) -> None:
        before = self.extremes
        self.extremes = np.array([np.maximum(before[0], forces.max(axis=0)), np.minimum(before[1], forces.min(axis=0))])
        self._keep_concurrent_forces(forces, (self.extremes != before)[..., _PAIR])
        self.slip = np.maximum(self.slip, np.abs(contact[:, :, SLIP]).max(axis=0))
        self.least_pressure = np.minimum(self.least_pressure, contact[:, :, PRESSURE].min(axis=0))
        fresh = self._past_limits(self.extremes, _ALL).any(axis=0) & np.isinf(self.passages)
        for beam, limit in np.argwhere(fresh & ~self.rest.mesh.frame.rigid[:, None]):
            self.passages[beam, limit] = times[self._past_limits(forces, slice(beam, beam + 1))[:, 0, limit].argmax()]
        step = np.abs(racking).argmax()
        if abs(racking[step]) > abs(self.racking):
            self.racking, self.forces, self.contact = racking[step], forces[step].copy(), contact[step].copy()

    def histories(self, forces: Floats) -> dict[str, Floats]:
        """Each quantity at the stations, for the given steps."""
        beams = list(self.stations.values())
        series = {name: forces[:, beams, column] for name, column in QUANTITIES.items()}
        return series | {"mu_q": self.shear_ductility(forces, beams), "mu_m": self.bending_ductility(forces, beams)}

    def _upright_shear(self) -> Floats:
        """The seismic shear through the middle of each storey at peak racking, positive with the racking."""
        mesh, change = self.rest.mesh, self.rest.forces[:, SHEAR] - self.forces[:, SHEAR]
        levels, shears = mesh.frame.section_points()[:, Y], np.zeros(len(mesh.storey_middles))
        for index, line in enumerate(mesh.frame.lines):
            if line.axis:
                storey, own = line.joints[0][0], mesh.frame.flexible(index)
                shears[storey] += np.interp(mesh.storey_middles[storey], levels[own], change[own])
        return shears * np.sign(self.racking)

    def response(self, displacement: Floats, extra: Mapping[str, Any], notes: Iterable[str]) -> Response:
        rest, mesh, frame = self.rest, self.rest.mesh, self.rest.mesh.frame
        pushing = mesh.joints.inner_forces(self.contact - rest.contact)[:, X] * np.sign(self.racking)
        roof, walls = (share @ pushing for share in self._shares)
        flexible, peaks, bent = ~frame.rigid, np.abs(self.extremes).max(axis=0), self.forces[:, self._judged]
        upright_shear = self._upright_shear()
        distortion, rotation = mesh.distortion_and_rotation(displacement * np.sign(self.racking))
        faces = {(0, 1): "roof", (0, -1): "base", (-1, 0): "left_wall", (1, 0): "right_wall"}
        variables: dict[str, Any] = {
            "racking_m": abs(self.racking),
            "distortion_m": distortion,
            "rigid_rotation_rad": rotation,
            "storey_shear_kn": roof + walls,
            "storey_shear_with_box_inertia_kn": upright_shear[-1],
            "roof_shear_kn": roof,
            "wall_force_kn": walls,
            "storey_drift_m": ("storey", np.abs(np.diff(displacement[mesh.slab_dofs]))),
            "upright_shear_kn": ("storey", upright_shear),
            "station_beam": ("station", list(self.stations.values())),
            "member": ("beam", [frame.lines[line].name for line in frame.line_of]),
            "rigid": ("beam", frame.rigid),
            "ends_m": (("beam", "end", "axis"), frame.nodes[frame.connections]),
            "section_m": (("beam", "axis"), frame.section_points()),
            "shear_capacity_kn": ("beam", rest.shear_capacity),
            "shear_lost_to_tension_kn": ("beam", frame.shear_lost_to(self.extremes[0, :, AXIAL])),
            "backbone_curvature_per_m": (("beam", "side", "point"), self.curvature_limits),
            "backbone_moment_knm": (("beam", "side", "point"), rest.beams.backbones[:, :, 1]),
            "peak_mu_q": ("beam", flexible * self.shear_ductility(peaks)),
            "peak_mu_m": ("beam", flexible * self.bending_ductility(self.extremes).max(axis=0)),
            "racked_ductility": ("beam", flexible * bent / _limits_by_sign(bent, self._limits)[1]),
            "racking_sign": np.sign(self.racking),
            "racked_displacement_m": ("unknown", displacement.astype(np.float32)),
            "face": ("joint", [faces[tuple(normal)] for normal in mesh.joints.normal]),
            "joint_m": (("joint", "axis"), mesh.contact_points),
            "peak_slip_m": ("joint", self.slip),
            "least_pressure_kpa": ("joint", self.least_pressure),
        }
        for name, column in QUANTITIES.items():
            for prefix, values in ("static", rest.forces), ("peak", peaks), ("racked", self.forces):
                variables[f"{prefix}_{name}"] = ("beam", values[:, column])
        for name in "axial_kn", "shear_kn", "moment_knm", "curvature_per_m":
            variables[f"envelope_{name}"] = (("extreme", "beam"), self.extremes[..., QUANTITIES[name]])
        variables["moment_with_axial_knm"] = (("extreme", "beam"), self.together[:, 0, :, 1])
        variables["axial_with_moment_kn"] = (("extreme", "beam"), self.together[:, 1, :, 0])
        # The state at rest is shared with other analyses, and a response is its user's to change.
        variables = {name: (v[0], np.array(v[1])) if isinstance(v, tuple) else v for name, v in variables.items()}
        notes = list(notes)
        if (np.abs(rest.forces[:, SHEAR]) >= rest.shear_capacity * (1 - 1e-9))[flexible].any():
            notes.append("Gravity alone takes a member to its shear capacity. Check the stirrups and strengths.")
        if (yielding := flexible & (self.bending_ductility(rest.forces) >= 2)).any():
            names = dict.fromkeys(frame.lines[line].name for line in frame.line_of[yielding])
            notes.append(f"Gravity alone yields the bars of {', '.join(names)}. Check the steel and the thickness.")
        coordinates = {
            "station": list(self.stations),
            "storey": np.arange(1, len(mesh.slab_dofs)),
            "axis": ["x", "y"],
            "point": ["cracking", "yield", "ultimate"],
            "side": ["positive", "negative"],
            "extreme": ["highest", "lowest"],
            "limit": _LIMITS,
        }
        attributes = {
            "format_version": FORMAT_VERSION,
            "cutcover_version": __version__,
            "case": mesh.case.model_dump_json(exclude_unset=True),
            "warnings": "\n".join(notes),
        }
        return Response(described(xr.Dataset(variables | dict(extra), coordinates, attributes)))
