"""The demand on the members and the joints: their peaks, their damage indices, and their state at peak racking.

Every method hands its steps to a `Demand`, which gathers them into a `Response`. The two damage indices are Sakai and
Kiyomiya's. In shear, mu_Q is the shear strain over that at the shear capacity. In bending, with the curvatures phi_c,
phi_y and phi_u at cracking, yield and crushing,

    mu_M = phi / phi_c                          before cracking,
           1 + (phi - phi_c) / (phi_y - phi_c)  before yield,
           2 + (phi - phi_y) / (phi_u - phi_y)  before crushing,
           2 + phi / phi_u                      beyond.
"""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any

import numpy as np
import xarray as xr

from cutcover import __version__
from cutcover.cases import Case
from cutcover.cases.reading import Reading
from cutcover.fem import Beams
from cutcover.fem.elements.beams import AXIAL, CURVATURE, ELASTIC, MOMENT, SHEAR, SHEAR_STRAIN
from cutcover.fem.elements.joints import PRESSURE, SLIP
from cutcover.fem.model import X, Y
from cutcover.results.response import FORMAT_VERSION, Response
from cutcover.results.variables import described
from cutcover.stages.gravity import AtRest
from cutcover.units import Flags, Floats

# Each quantity of a result has its column in the beams' response.
QUANTITIES = {
    "axial_kn": AXIAL,
    "shear_kn": SHEAR,
    "moment_knm": MOMENT,
    "shear_strain": SHEAR_STRAIN,
    "curvature_per_m": CURVATURE,
}
_LIMITS = ["shear capacity", "cracking", "yield"]
_FACES = {(0, 1): "roof", (0, -1): "base", (-1, 0): "left_wall", (1, 0): "right_wall"}  # by their outward normals
_ALL = slice(None)
_AXIAL_AND_MOMENT = np.array([AXIAL, MOMENT])
Beam = slice | list[int]  # a choice among the beams


def result_data(variables: Mapping[str, Any], case: Case, format_version: int, notes: Iterable[str]) -> xr.Dataset:
    """Make the dataset of a result, with its variables' units, its case and its warnings."""
    attributes = {
        "format_version": format_version,
        "cutcover_version": __version__,
        "case": case.model_dump_json(exclude_unset=True),
        "warnings": "\n".join(notes),
    }
    return described(xr.Dataset(variables, attrs=attributes))


def _limits_by_sign(curvature: Floats, limits: Floats) -> list[Floats]:
    """Return the limits at cracking, yield and crushing, on the side to which each beam is bent."""
    return [np.where(curvature >= 0, positive, negative) for positive, negative in limits.T]


def bending_index(curvature: Floats, limits: Floats) -> Floats:
    """Return Sakai and Kiyomiya's mu_M, which is 1 at cracking, 2 at yield and 3 at crushing.

    `curvature` has the beams along its last axis, and `limits` is (beam, positive/negative, cracking/yield/crushing).
    """
    size = np.abs(curvature)
    cracking, yielding, ultimate = _limits_by_sign(curvature, limits)
    index = 2 + np.where(size < ultimate, (size - yielding) / (ultimate - yielding), size / ultimate)
    index = np.where(size < yielding, 1 + (size - cracking) / (yielding - cracking), index)
    return np.where(size < cracking, size / cracking, index)


class Demand:
    """The peaks, the first passages of limits and the state at peak racking, updated a chunk of steps at a time.

    Parameters
    ----------
    rest : AtRest
        The state before the earthquake.
    beams : Beams, optional
        The beams of the analysis, if they are not the case's own.
    in_continuum : bool
        Whether the ground is of finite elements, and not of springs.

    Attributes
    ----------
    read : Reading
        It turns the beams' own response into the `forces` that the methods below take.
    extremes : numpy.ndarray
        The envelope of the forces, as (highest/lowest, beam, quantity).
    together : numpy.ndarray
        The axial force and the moment when either is at an extreme, as (highest/lowest, which, beam, axial/moment).
    passages : numpy.ndarray
        When each beam first reaches its shear capacity, cracks and yields. The time is infinite until it does.
    racking, forces, contact
        The racking in m, the beams' forces and the joints' response, all at peak racking.
    """

    def __init__(self, rest: AtRest, beams: Beams | None = None, *, in_continuum: bool = True) -> None:
        beams = beams or rest.beams
        self.rest = rest
        self._frame = rest.mesh.frame
        self._shares = rest.mesh.storey_shares(in_continuum=in_continuum)
        self.stations = self._frame.stations()
        if rest.reading and rest.reading.beams is beams:
            self.read = rest.reading
        else:
            self.read = Reading.of(self._frame, beams)

        self.curvature_limits, self._moment_limits = np.moveaxis(rest.beams.backbones, 2, 0)
        if (beams.bending_law == ELASTIC).all():
            # An elastic member's curvature stays far below that of a cracked one with the same moment.
            self._judged_by = MOMENT
            self._limits = self._moment_limits
        else:
            self._judged_by = CURVATURE
            self._limits = self.curvature_limits
        self._slides = np.isfinite(beams.shear_capacity)
        self.ultimate_strain = rest.shear_capacity / rest.beams.shear_rigidity

        self.extremes = np.array([rest.forces, rest.forces])
        self.together = np.tile(rest.forces[:, _AXIAL_AND_MOMENT], (2, 2, 1, 1))
        self.slip = np.abs(rest.contact[:, SLIP])
        self.least_pressure = rest.contact[:, PRESSURE]
        self._passed_at_rest = self._past_limits(self.extremes)[0] & ~self._frame.rigid[:, None]
        self.passages = np.where(self._passed_at_rest, 0.0, np.inf)
        self.racking = 0.0
        self.forces = rest.forces
        self.contact = rest.contact

    def shear_ductility(self, forces: Floats, beams: Beam = _ALL) -> Floats:
        """Return mu_Q, the shear strain over that at capacity. Below capacity this is the ratio of the forces."""
        force_ratio = np.abs(forces[..., beams, SHEAR]) / self.rest.shear_capacity[beams]
        strain = np.abs(forces[..., beams, SHEAR_STRAIN])
        index = np.divide(strain, self.ultimate_strain[beams], out=force_ratio, where=self._slides[beams])
        return index.round(12)  # a face that has just reached its capacity must not fall short of 1 by round-off

    def bending_ductility(self, forces: Floats, beams: Beam = _ALL) -> Floats:
        """Return mu_M, from the curvature, or in an elastic member from the moment."""
        return bending_index(forces[..., beams, self._judged_by], self._limits[beams])

    def _past_limits(self, forces: Floats, beams: Beam = _ALL) -> Flags:
        """Tell whether each of `_LIMITS` is reached, as (step, beam, limit)."""
        bending = self.bending_ductility(forces, beams)
        sheared = np.abs(forces[:, beams, SHEAR]) >= self.rest.shear_capacity[beams] * (1 - 1e-9)
        return np.stack([sheared, bending >= 1, bending >= 2], axis=-1)

    def _update_extremes(self, forces: Floats) -> None:
        before = self.extremes
        highest = np.maximum(before[0], forces.max(axis=0))
        lowest = np.minimum(before[1], forces.min(axis=0))
        self.extremes = np.array([highest, lowest])
        # Where the axial force or the moment has a new extreme, find its step, and keep both forces of that step.
        is_new = (self.extremes != before)[..., _AXIAL_AND_MOMENT]
        extremes, beams, which = np.nonzero(is_new)
        columns = _AXIAL_AND_MOMENT[which]
        steps = (forces[:, beams, columns] == self.extremes[extremes, beams, columns]).argmax(axis=0)
        self.together[extremes, which, beams] = forces[steps, beams][:, _AXIAL_AND_MOMENT]

    def update(self, times: Floats, racking: Floats, forces: Floats, contact: Floats) -> None:
        """Take in some steps, along each argument's first axis. A static method's `times` are its load factors."""
        self._update_extremes(forces)
        self.slip = np.maximum(self.slip, np.abs(contact[:, :, SLIP]).max(axis=0))
        self.least_pressure = np.minimum(self.least_pressure, contact[:, :, PRESSURE].min(axis=0))
        # The envelope shows which limits are newly passed, so only those beams' steps are searched.
        newly_passed = self._past_limits(self.extremes).any(axis=0) & np.isinf(self.passages)
        beams, limits = np.nonzero(newly_passed & ~self._frame.rigid[:, None])
        if len(beams):
            is_past = self._past_limits(forces, beams.tolist())[:, np.arange(len(beams)), limits]
            self.passages[beams, limits] = times[is_past.argmax(axis=0)]
        step = np.abs(racking).argmax()
        if abs(racking[step]) > abs(self.racking):
            self.racking = racking[step]
            self.forces = forces[step].copy()
            self.contact = contact[step].copy()

    def histories(self, forces: Floats) -> dict[str, Floats]:
        """Return each quantity and both indices for the given steps, as (step, station)."""
        beams = list(self.stations.values())
        series = {name: forces[:, beams, column] for name, column in QUANTITIES.items()}
        return series | {"mu_q": self.shear_ductility(forces, beams), "mu_m": self.bending_ductility(forces, beams)}

    def _upright_shear(self) -> Floats:
        """Return the seismic shear in the walls and columns at the middle of each storey, at peak racking."""
        middles = self.rest.mesh.storey_middles
        seismic = self.rest.forces[:, SHEAR] - self.forces[:, SHEAR]
        levels = self._frame.section_points()[:, Y]
        shears = np.zeros(len(middles))
        for index, line in enumerate(self._frame.lines):
            if line.axis == Y:
                storey = line.joints[0][0]
                own = self._frame.flexible(index)
                shears[storey] += np.interp(middles[storey], levels[own], seismic[own])
        return shears

    def _box_variables(self, displacement: Floats) -> dict[str, Any]:
        """Describe the whole box at peak racking. Forces and movements are positive with the racking."""
        mesh = self.rest.mesh
        sign = np.sign(self.racking)
        pushing = sign * mesh.joints.inner_forces(self.contact - self.rest.contact)[:, X]
        roof, walls = (share @ pushing for share in self._shares)
        upright_shear = sign * self._upright_shear()
        distortion, rotation = mesh.distortion_and_rotation(sign * displacement)
        return {
            "racking_m": abs(self.racking),
            "distortion_m": distortion,
            "rigid_rotation_rad": rotation,
            "storey_shear_kn": roof + walls,
            "storey_shear_with_box_inertia_kn": upright_shear[-1],
            "roof_shear_kn": roof,
            "wall_force_kn": walls,
            "storey_drift_m": ("storey", np.abs(np.diff(displacement[mesh.slab_dofs]))),
            "upright_shear_kn": ("storey", upright_shear),
        }

    def _element_variables(self, displacement: Floats) -> dict[str, Any]:
        """Describe each beam and each joint."""
        frame = self._frame
        mesh = self.rest.mesh
        flexible = ~frame.rigid
        peaks = np.abs(self.extremes).max(axis=0)
        bending = self.forces[:, self._judged_by]
        _, at_yield, _ = _limits_by_sign(bending, self._limits)
        variables = {
            "station_beam": ("station", list(self.stations.values())),
            "member": ("beam", [frame.lines[line].name for line in frame.line_of]),
            "rigid": ("beam", frame.rigid),
            "ends_m": (("beam", "end", "axis"), frame.nodes[frame.connections]),
            "section_m": (("beam", "axis"), frame.section_points()),
            "shear_capacity_kn": ("beam", self.rest.shear_capacity),
            "shear_lost_to_tension_kn": ("beam", frame.shear_lost_to(self.extremes[0, :, AXIAL])),
            "backbone_curvature_per_m": (("beam", "side", "point"), self.curvature_limits),
            "backbone_moment_knm": (("beam", "side", "point"), self._moment_limits),
            "peak_mu_q": ("beam", flexible * self.shear_ductility(peaks)),
            "peak_mu_m": ("beam", flexible * self.bending_ductility(self.extremes).max(axis=0)),
            "racked_ductility": ("beam", flexible * bending / at_yield),
            "racking_sign": np.sign(self.racking),
            "racked_displacement_m": ("unknown", displacement.astype(np.float32)),
            "face": ("joint", [_FACES[tuple(normal)] for normal in mesh.joints.normal]),
            "joint_m": (("joint", "axis"), mesh.contact_points),
            "peak_slip_m": ("joint", self.slip),
            "least_pressure_kpa": ("joint", self.least_pressure),
        }
        for name, column in QUANTITIES.items():
            for state, forces in ("static", self.rest.forces), ("peak", peaks), ("racked", self.forces):
                variables[f"{state}_{name}"] = "beam", forces[:, column]
        for name in "axial_kn", "shear_kn", "moment_knm", "curvature_per_m":
            variables[f"envelope_{name}"] = ("extreme", "beam"), self.extremes[..., QUANTITIES[name]]
        variables["moment_with_axial_knm"] = ("extreme", "beam"), self.together[:, 0, :, 1]
        variables["axial_with_moment_kn"] = ("extreme", "beam"), self.together[:, 1, :, 0]
        return variables

    def response(self, displacement: Floats, extra: Mapping[str, Any], notes: Iterable[str]) -> Response:
        """Return the response, given every unknown at peak racking, and the method's own variables and warnings."""
        notes = list(notes)
        sheared, _, yielded = self._passed_at_rest.T
        if sheared.any():
            notes.append("Gravity alone takes a member to its shear capacity. Check the stirrups and strengths.")
        if yielded.any():
            names = dict.fromkeys(self._frame.lines[line].name for line in self._frame.line_of[yielded])
            notes.append(f"Gravity alone yields the bars of {', '.join(names)}. Check the steel and the thickness.")
        variables = {
            **self._box_variables(displacement),
            # The state at rest is shared with other analyses, and a response is its user's to change.
            **deepcopy(self._element_variables(displacement)),
            **extra,
            "station": list(self.stations),
            "storey": np.arange(1, len(self.rest.mesh.slab_dofs)),
            "axis": ["x", "y"],
            "point": ["cracking", "yield", "ultimate"],
            "side": ["positive", "negative"],
            "extreme": ["highest", "lowest"],
            "limit": _LIMITS,
        }
        return Response(result_data(variables, self.rest.mesh.case, FORMAT_VERSION, notes))
