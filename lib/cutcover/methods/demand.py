"""What the members and joints went through, gathered into a `Response`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from cutcover import __version__
from cutcover.fem.beams import AXIAL, CURVATURE, MOMENT, SHEAR, SHEAR_STRAIN
from cutcover.fem.model import X
from cutcover.methods.gravity import AtRest
from cutcover.methods.response import FORMAT_VERSION, Response
from cutcover.units import Floats

QUANTITIES = {
    "axial_kn": AXIAL,
    "shear_kn": SHEAR,
    "moment_knm": MOMENT,
    "shear_strain": SHEAR_STRAIN,
    "curvature_per_m": CURVATURE,
}
_LIMITS = ["shear capacity", "cracking", "yield"]


def bending_index(curvature: Floats, limits: Floats) -> Floats:
    """Sakai and Kiyomiya's mu_M: 1 at cracking, 2 at yield, 3 at crushing. `limits` is (beam, 3)."""
    size, (cracking, yielding, ultimate) = np.abs(curvature), limits.T
    return np.select(
        [size < cracking, size < yielding, size < ultimate],
        [
            size / cracking,
            1 + (size - cracking) / (yielding - cracking),
            2 + (size - yielding) / (ultimate - yielding),
        ],
        2 + size / ultimate,
    )


class Demand:
    """Peaks, first passages and the state at peak racking, updated a chunk of steps at a time."""

    def __init__(self, rest: AtRest) -> None:
        self.rest, self.stations = rest, rest.mesh.frame.stations()
        self.curvature_limits = rest.beams.backbones[:, 0, 0]
        self.ultimate_strain = rest.shear_capacity / rest.beams.shear_rigidity
        self.peaks = np.zeros_like(rest.forces)
        self.passages = np.full((len(rest.forces), len(_LIMITS)), np.inf)
        self.racking, self.forces, self.contact = 0.0, rest.forces, rest.contact
        self.update(np.zeros(1), np.zeros(1), rest.forces[None], rest.contact[None])

    def shear_ductility(self, forces: Floats) -> Floats:
        """mu_Q, the shear strain over that at capacity; below capacity this is the ratio of the forces."""
        ratio = np.abs(forces[..., SHEAR]) / self.rest.shear_capacity
        plastic = np.isfinite(self.rest.beams.shear_capacity)
        return np.divide(np.abs(forces[..., SHEAR_STRAIN]), self.ultimate_strain, out=ratio, where=plastic)

    def update(self, times: Floats, racking: Floats, forces: Floats, contact: Floats) -> None:
        self.peaks = np.maximum(self.peaks, np.maximum(forces.max(axis=0), -forces.min(axis=0)))
        thresholds = np.c_[self.rest.shear_capacity * (1 - 1e-9), self.curvature_limits[:, :2]]
        for limit, column in enumerate([SHEAR, CURVATURE, CURVATURE]):
            fresh = (self.peaks[:, column] >= thresholds[:, limit]) & np.isinf(self.passages[:, limit])
            fresh &= ~self.rest.mesh.frame.rigid
            reached = np.abs(forces[:, fresh, column]) >= thresholds[fresh, limit]
            self.passages[fresh, limit] = times[reached.argmax(axis=0)]
        step = np.abs(racking).argmax()
        if abs(racking[step]) > abs(self.racking):
            self.racking, self.forces, self.contact = racking[step], forces[step].copy(), contact[step].copy()

    def histories(self, forces: Floats) -> dict[str, Floats]:
        """Each quantity at the stations, for the given steps."""
        beams = list(self.stations.values())
        series = {name: forces[:, beams, column] for name, column in QUANTITIES.items()}
        mu_m = bending_index(series["curvature_per_m"], self.curvature_limits[beams])
        return series | {"mu_q": self.shear_ductility(forces)[:, beams], "mu_m": mu_m}

    def response(self, extra: Mapping[str, Any], notes: Iterable[str]) -> Response:
        rest, mesh, frame = self.rest, self.rest.mesh, self.rest.mesh.frame
        pushing = mesh.joints.inner_forces(self.contact - rest.contact)[:, X] * np.sign(self.racking)
        roof, walls = (share @ pushing for share in mesh.storey_shares())
        flexible = ~frame.rigid
        variables: dict[str, Any] = {
            "racking_m": abs(self.racking),
            "storey_shear_kn": roof + walls,
            "roof_shear_kn": roof,
            "wall_force_kn": walls,
            "station_beam": ("station", list(self.stations.values())),
            "member": ("beam", [frame.lines[line].name for line in frame.line_of]),
            "rigid": ("beam", frame.rigid),
            "ends_m": (("beam", "end", "axis"), frame.nodes[frame.connections]),
            "shear_capacity_kn": ("beam", rest.shear_capacity),
            "backbone_curvature_per_m": (("beam", "point"), self.curvature_limits),
            "backbone_moment_knm": (("beam", "point"), rest.beams.backbones[:, 0, 1]),
            "peak_mu_q": ("beam", flexible * self.shear_ductility(self.peaks)),
            "peak_mu_m": ("beam", flexible * bending_index(self.peaks[:, CURVATURE], self.curvature_limits)),
        }
        for name, column in QUANTITIES.items():
            for prefix, values in ("static", rest.forces), ("peak", self.peaks), ("racked", self.forces):
                variables[f"{prefix}_{name}"] = ("beam", values[:, column])
        notes = list(notes)
        if (np.abs(rest.forces[:, SHEAR]) >= rest.shear_capacity * (1 - 1e-9))[flexible].any():
            notes.append("Gravity alone takes a member to its shear capacity. Check the stirrups and strengths.")
        coordinates = {
            "station": list(self.stations),
            "axis": ["x", "y"],
            "point": ["cracking", "yield", "ultimate"],
            "limit": _LIMITS,
        }
        attributes = {
            "format_version": FORMAT_VERSION,
            "cutcover_version": __version__,
            "case": mesh.case.model_dump_json(exclude_unset=True),
            "warnings": "\n".join(notes),
        }
        return Response(xr.Dataset(variables | dict(extra), coordinates, attributes))
