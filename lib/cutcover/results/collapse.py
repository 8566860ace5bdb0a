"""The result of a collapse analysis."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover.cases.mesh import Mesh, build_mesh
from cutcover.errors import InputError
from cutcover.results.files import Result, read_dataset

FORMAT_VERSION = 2
YIELDS = "bars yield"
FAILS_IN_SHEAR = "fails in shear"
FAILS_AXIALLY = "fails axially"
CASING_YIELDS = "yields in shear"
COMES_DOWN = "comes down"
LANDS = "lands"
RESTS = "comes to rest"
PASSES_SMALL_STRAIN = "passes 10 % strain"


def failure_mode(yields_at: float | None, fails_in_shear_at: float | None) -> str:
    """Name the mode: `shear` for a shear failure before the bars yield, `flexure-shear` after, else `flexure`."""
    if fails_in_shear_at is None:
        return "flexure"
    return "flexure-shear" if yields_at is not None and yields_at <= fails_in_shear_at else "shear"


@dataclass(frozen=True)
class Collapse(Result):
    """A collapse analysis's result tells what failed and when, and whether the roof came down.

    `plot` draws the `history` of the box and of its most stressed member, or its last `shape`, at true scale.

    Attributes
    ----------
    data : xarray.Dataset
        The histories, the events and the pictures, each with its `units`. Forces are for a metre of tunnel.

    Examples
    --------
    >>> station = cc.load_case("daikai_as_built").refined(0.25)
    >>> result = cc.analyze_collapse(station, cc.named_motion("ec8:ground=A,ag=0.05"))
    >>> list(result.events().columns)
    ['time (s)', 'member', 'place', 'event', 'x (m)', 'y (m)']
    """

    @property
    def collapsed(self) -> bool:
        """The box has collapsed if a tenth of its clearance was lost anywhere."""
        return bool(self.data["collapsed"])

    def mesh(self) -> Mesh:
        """Build the mesh whose unknowns the pictures hold. In format version 1 the ground met the centre lines."""
        if self.data.attrs["format_version"] == 1:
            return build_mesh(self.case.replace({"analysis.ground_meets": "centre_lines"}))
        return build_mesh(self.case)

    def events(self) -> pd.DataFrame:
        """List each kind of damage, as it first comes to each part of each member.

        Returns
        -------
        DataFrame
            A row for each event in order of time, with its `time (s)`, `member`, `place` and `event`, and the point `x
            (m)`, `y (m)` where that place lay before the shaking.
        """
        names = {"time (s)": "event_time_s", "member": "event_member", "place": "event_place", "event": "event_name"}
        table = pd.DataFrame({label: self.data[name].values for label, name in names.items()})
        table[["x (m)", "y (m)"]] = self.data["event_point_m"].values
        return table

    def _first(self, event: str, member: str = "") -> Any:
        """Find the first row of `events` with that event, in a member whose name begins so. It may be None."""
        table = self.events()
        rows = table[(table["event"] == event) & table["member"].str.startswith(member)]
        return dict(rows.iloc[0]) if len(rows) else None

    def time_of(self, event: str, member: str = "") -> float | None:
        """Find when an event first happens.

        Parameters
        ----------
        event : str
            Its name in `events`, such as `"bars yield"`, `"fails in shear"`, `"fails axially"` or `"lands"`.
        member : str
            The beginning of the members' names, such as `"partition"`. By default any member counts.

        Returns
        -------
        float or None
            The time in s, or None if it never happens.
        """
        first = self._first(event, member)
        return float(first["time (s)"]) if first else None

    def mode(self, member: str) -> str:
        """Say how the first of some members fails.

        Parameters
        ----------
        member : str
            The beginning of their names, such as `"partition"`.

        Returns
        -------
        str
            `shear` if it fails in shear before its bars yield, `flexure-shear` if after, and `flexure` if its bars only
            yield. It is `none` if they never yield and it does not fail.
        """
        failure = self._first(FAILS_IN_SHEAR, member)
        if failure:
            return failure_mode(self.time_of(YIELDS, failure["member"]), failure["time (s)"])
        return "flexure" if self._first(YIELDS, member) else "none"

    def verdict(self) -> str:
        """Tell the first failures and the outcome in words."""
        sentences = []
        for event in FAILS_IN_SHEAR, FAILS_AXIALLY:
            first = self._first(event)
            if first:
                sentences.append(f"{first['member']} {event} at its {first['place']} at {first['time (s)']:.2f} s.")
        sag = float(self.data["sag_m"])
        if self.collapsed:
            slab = self._first(COMES_DOWN)["member"]
            last = self._first(LANDS) or self._first(RESTS)
            if last:
                end = f"{last['event']} at {last['time (s)']:.2f} s"
            else:
                end = f"is still moving at {float(self.data['time'][-1]):.2f} s"
            sentences.append(f"{slab} comes down by {sag:.2f} m, and {end}.")
        else:
            stands = "The roof stays up" if self._first(FAILS_AXIALLY) else "The box stands"
            sentences.append(f"{stands}: at most {100 * sag:.1f} cm of clearance is lost.")
        return " ".join(sentences)

    @classmethod
    def load(cls, path: str | Path) -> "Collapse":
        """Read what `save` wrote, in this release or an earlier one.

        Parameters
        ----------
        path : str or Path
            The netCDF file.

        Returns
        -------
        Collapse
            The stored result.

        Raises
        ------
        InputError
            If the file cannot be read, or is no collapse analysis of a known format version.
        """
        data = read_dataset(path)
        if data.attrs.get("method") != "collapse" or data.attrs.get("format_version") not in (1, FORMAT_VERSION):
            raise InputError(f"{path}: is not a collapse analysis of format version 1 to {FORMAT_VERSION}.")
        return cls(data)
