"""The result of any method, and its file."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from cutcover.cases.mesh import Mesh, build_mesh
from cutcover.errors import InputError, ignoring_warnings
from cutcover.results.checks import check_members
from cutcover.results.files import Result, read_dataset
from cutcover.results.member_demand import LEAST_LOAD
from cutcover.results.variables import described
from cutcover.units import Floats

if TYPE_CHECKING:
    from cutcover.results.verdict import Verdict

FORMAT_VERSION = 4
# Version 1 was read at the beams' midpoints, and has no `section_m`. Version 4 added the distortion and the rotation.
_READABLE = 1, 2, 3, 4


@dataclass(frozen=True)
class Response(Result):
    """What any method gives. `data` is an xarray dataset, each of whose variables has `units` and a `long_name`.
    Forces are for a metre of tunnel.

    `plot` draws the envelope of `moment`, `shear` or `axial` force; the N-M `interaction`; the `deformed` mesh; the
    `damage` indices; or, after a dynamic analysis, the `history` of racking.

    >>> response = cc.analyze(cc.load_case("duct"), "springs", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> response.data["racking_m"].attrs["units"]
    'm'
    >>> list(response.checks().columns[:7])
    ['ratio', 'verdict', 'demand', 'capacity', 'unit', 'at', 'from gravity']
    >>> figure = response.plot("shear")
    """

    @property
    def sections(self) -> Floats:
        """Where each beam's forces are read: (beam, x/y)."""
        return self.data.get("section_m", self.data["ends_m"].mean("end")).values

    def at_stations(self) -> xr.Dataset:
        """The data with each variable of the beams cut down to the stations."""
        return self.data.isel(beam=self.data["station_beam"])

    def by_member(self, variable: str) -> pd.Series:
        """The largest size of a variable of the beams in each member, between its faces."""
        sizes = pd.Series(np.abs(self.data[variable].values), self.data["member"].values)
        return sizes[~self.data["rigid"].values].groupby(level=0, sort=False).max()

    def checks(self) -> pd.DataFrame:
        """Demand over capacity, by member and check, with the governing one first."""
        return check_members(self.data)

    def shear_ratios(self) -> Floats:
        """Each beam's demand over its capacity in shear, as the checks take it.

        That is `peak_mu_q`, unless tension lowers the capacity. A paper's own beams keep the paper's index.
        """
        data = self.data
        if self.case.passes_shear_capacity:
            return data["peak_mu_q"].values
        capacity = (data["shear_capacity_kn"] - data.get("shear_lost_to_tension_kn", 0.0)).values
        by_force = data["peak_shear_kn"].values / np.maximum(capacity, LEAST_LOAD)
        return np.maximum(data["peak_mu_q"].values, by_force * ~data["rigid"].values)

    def judge(self) -> "Verdict":
        """Say whether the tunnel holds, fails or cannot be judged.

        Returns
        -------
        Verdict
            Its `status` is one of those three, and its `reasons` say why.
        """
        from cutcover.results.verdict import ONE_WAY, judge  # it builds on this module

        with ignoring_warnings():  # the verdict says why members are not checked
            verdict = judge([self], self.checks())
        is_one_way = self.data.attrs["method"] != "dynamic" and not self.case.box.is_symmetric
        return verdict.doubting([ONE_WAY] if is_one_way else [])

    def verdict(self) -> str:
        """The verdict of `judge` in words."""
        return str(self.judge())

    def racked_mesh(self) -> tuple[Mesh, Floats]:
        """The mesh of this result, and its displacement at peak racking."""
        moved = self.data["racked_displacement_m"].values
        if self.data.attrs["format_version"] > 2:
            return build_mesh(self.case), moved
        if self.data.attrs["format_version"] == 2:
            return build_mesh(self.case.replace({"analysis.ground_meets": "centre_lines"})), moved
        mesh = build_mesh(self.case.replace({"analysis.read_members_at": "midpoints"}))
        # A stored frame may have two nodes at a joint where it was cut, so its nodes are found by their places.
        stored = np.array(list(dict.fromkeys(map(tuple, self.data["ends_m"].values.reshape(-1, 2)))))
        nearest = np.linalg.norm(mesh.frame.nodes[:, None] - stored, axis=2).argmin(axis=1)
        return mesh, np.r_[moved[3 * nearest[:, None] + np.arange(3)].ravel(), moved[3 * len(stored) :]]

    @classmethod
    def load(cls, path: str | Path, raw: bytes | None = None) -> "Response":
        """Read a result that `save` wrote, in this release or an earlier one. `raw` is the file's content, if that
        has been read."""
        data = read_dataset(path, raw)
        if data.attrs.get("method") == "collapse":
            raise InputError(f"{path}: is the result of a collapse analysis. Open it with Collapse.load.")
        if data.attrs.get("format_version") not in _READABLE:
            raise InputError(f"{path}: is not a result of format version 1 to {FORMAT_VERSION}. Upgrade cutcover.")
        return cls(described(data))
