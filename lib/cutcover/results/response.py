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
from cutcover.results.member_demand import shear_capacity_left
from cutcover.results.variables import described
from cutcover.units import Floats

if TYPE_CHECKING:
    from cutcover.results.verdict import Verdict

FORMAT_VERSION = 4
# Version 1 was read at the beams' midpoints, and has no `section_m`. Version 4 added the distortion and the rotation.
_READABLE = 1, 2, 3, 4


@dataclass(frozen=True)
class Response(Result):
    """A response is the result of any method: the racking, and the members' forces and capacities.

    `plot` draws the envelope of `moment`, `shear` or `axial` force; the N-M `interaction`; the `deformed` mesh; the
    `damage` indices; or, after a dynamic analysis, the `history` of racking.

    Attributes
    ----------
    data : xarray.Dataset
        Every variable, each with its `units` and a `long_name`. Forces are for a metre of tunnel.

    Examples
    --------
    >>> response = cc.analyze(cc.load_case("duct"), "springs", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> response.data["racking_m"].attrs["units"]
    'm'
    >>> list(response.checks().columns[:7])
    ['ratio', 'verdict', 'demand', 'capacity', 'unit', 'at', 'from gravity']
    >>> figure = response.plot("shear")
    """

    @property
    def sections(self) -> Floats:
        """Each beam's forces are read at this point, in m, as (beam, x/y)."""
        return self.data.get("section_m", self.data["ends_m"].mean("end")).values

    def at_stations(self) -> xr.Dataset:
        """Pick the beams at both ends and the middle of each member.

        Returns
        -------
        xarray.Dataset
            The data, with each variable of the beams indexed by `station`, such as `left_wall.foot`.
        """
        return self.data.isel(beam=self.data["station_beam"])

    def by_member(self, variable: str) -> pd.Series:
        """Find the largest size of a variable in each member, between its faces.

        Parameters
        ----------
        variable : str
            The name of a variable with one value for each beam, such as `"peak_moment_knm"`.

        Returns
        -------
        Series
            The sizes by member, in the variable's own unit.
        """
        sizes = pd.Series(np.abs(self.data[variable].values), self.data["member"].values)
        return sizes[~self.data["rigid"].values].groupby(level=0, sort=False).max()

    def checks(self) -> pd.DataFrame:
        """Check every member's demand against its capacity. Gravity is included, and there is no safety factor.

        Returns
        -------
        DataFrame
            A row for each member and check, with the governing one first. A `ratio` of 1 or more fails, and `working`
            shows how the capacity was found.

        Raises
        ------
        InputError
            If an early release stored the result without its envelopes.
        """
        return check_members(self.data)

    def shear_ratios(self) -> Floats:
        """Give each beam's demand over its capacity in shear, as the checks take it.

        Returns
        -------
        ndarray
            That is `peak_mu_q`, unless tension lowers the capacity. A paper's own beams keep the paper's index.
        """
        data = self.data
        mu_q = data["peak_mu_q"].values
        if self.case.passes_shear_capacity:
            return mu_q
        by_force = data["peak_shear_kn"] / shear_capacity_left(data) * ~data["rigid"]
        return np.maximum(mu_q, by_force.values)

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
        """Give the verdict of `judge` in words."""
        return str(self.judge())

    def racked_mesh(self) -> tuple[Mesh, Floats]:
        """Rebuild the mesh of this result.

        Returns
        -------
        mesh : Mesh
            The mesh that it was analysed on, even if an earlier release stored it.
        displacement : ndarray
            Each of the mesh's unknowns at peak racking, in m or radians.
        """
        moved = self.data["racked_displacement_m"].values
        version = self.data.attrs["format_version"]
        if version > 2:
            return build_mesh(self.case), moved
        if version == 2:
            return build_mesh(self.case.replace({"analysis.ground_meets": "centre_lines"})), moved
        mesh = build_mesh(self.case.replace({"analysis.read_members_at": "midpoints"}))
        # A stored frame may have two nodes at a joint where it was cut, so its nodes are found by their places.
        stored_nodes = pd.DataFrame(self.data["ends_m"].values.reshape(-1, 2)).drop_duplicates().to_numpy()
        nearest = np.linalg.norm(mesh.frame.nodes[:, None] - stored_nodes, axis=2).argmin(axis=1)
        of_frame, of_ground = np.split(moved, [3 * len(stored_nodes)])
        return mesh, np.append(of_frame.reshape(-1, 3)[nearest], of_ground)

    @classmethod
    def load(cls, path: str | Path, raw: bytes | None = None) -> "Response":
        """Read a result that `save` wrote, in this release or an earlier one.

        Parameters
        ----------
        path : str or Path
            The netCDF file.
        raw : bytes, optional
            The file's content, if that has been read already.

        Returns
        -------
        Response
            The stored result.

        Raises
        ------
        InputError
            If the file cannot be read, holds a collapse analysis, or is of an unknown format version.
        """
        data = read_dataset(path, raw)
        if data.attrs.get("method") == "collapse":
            raise InputError(f"{path}: is the result of a collapse analysis. Open it with Collapse.load.")
        if data.attrs.get("format_version") not in _READABLE:
            raise InputError(f"{path}: is not a result of format version 1 to {FORMAT_VERSION}. Upgrade cutcover.")
        return cls(described(data))
