"""The result of a collapse analysis."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cutcover.cases.mesh import Mesh, build_mesh
from cutcover.errors import InputError
from cutcover.results.files import Result, read_dataset

FORMAT_VERSION = 2
YIELDS, FAILS_IN_SHEAR, FAILS_AXIALLY, CASING_YIELDS = (
    "bars yield",
    "fails in shear",
    "fails axially",
    "yields in shear",
)
COMES_DOWN, LANDS, RESTS, PASSES_SMALL_STRAIN = "comes down", "lands", "comes to rest", "passes 10 % strain"


def failure_mode(yields_at: float | None, fails_in_shear_at: float | None) -> str:
    """`shear` if a member fails in shear before its bars yield, `flexure-shear` if after, and otherwise `flexure`."""
    if fails_in_shear_at is None:
        return "flexure"
    return "flexure-shear" if yields_at is not None and yields_at <= fails_in_shear_at else "shear"


@dataclass(frozen=True)
class Collapse(Result):
    """What `analyze_collapse` gives. `data` is an xarray dataset, with forces for a metre of tunnel.

    `plot` draws the `history` of the box and of its most stressed member, or its last `shape`, at true scale.

    >>> station = cc.load_case("daikai_as_built").refined(0.25)
    >>> result = cc.analyze_collapse(station, cc.named_motion("ec8:ground=A,ag=0.05"))
    >>> list(result.events().columns)
    ['time (s)', 'member', 'place', 'event', 'x (m)', 'y (m)']
    """

    @property
    def collapsed(self) -> bool:
        """Whether a tenth of the clearance was lost anywhere."""
        return bool(self.data["collapsed"])

    def mesh(self) -> Mesh:
        """The one whose unknowns the pictures hold. In format version 1 the ground always met the centre lines."""
        if self.data.attrs["format_version"] == 1:
            return build_mesh(self.case.replace({"analysis.ground_meets": "centre_lines"}))
        return build_mesh(self.case)

    def events(self) -> pd.DataFrame:
        """Each kind of damage, as it first comes to each part of each member, in order of time."""
        data = self.data
        names = {"time (s)": "event_time_s", "member": "event_member", "place": "event_place", "event": "event_name"}
        table = pd.DataFrame({label: data[name].values for label, name in names.items()})
        table[["x (m)", "y (m)"]] = data["event_point_m"].values
        return table

    def time_of(self, event: str, member: str = "") -> float | None:
        """When it first happens to a member whose name begins so; None if it never does."""
        table = self.events()
        times = table["time (s)"][(table["event"] == event) & table["member"].str.startswith(member)]
        return float(times.min()) if len(times) else None

    def mode(self, member: str) -> str:
        """How the first such member fails: in `shear` before its bars yield, in `flexure-shear` after, or in `flexure`
        alone. It is `none` if its bars never yield and it does not fail."""
        table = self.events()
        failures = table[(table["event"] == FAILS_IN_SHEAR) & table["member"].str.startswith(member)]
        if not len(failures):
            return "none" if self.time_of(YIELDS, member) is None else "flexure"
        return failure_mode(self.time_of(YIELDS, failures["member"].iloc[0]), failures["time (s)"].iloc[0])

    def verdict(self) -> str:
        """The failures and the outcome, in words."""
        table, sentences = self.events(), []
        for event in FAILS_IN_SHEAR, FAILS_AXIALLY:
            for time, member, place in table[table["event"] == event].iloc[:1, :3].to_numpy():
                sentences.append(f"{member} {event} at its {place} at {time:.2f} s.")
        sag, slab = float(self.data["sag_m"]), table["member"][table["event"] == COMES_DOWN]
        if not self.collapsed:
            stands = "The box stands" if self.time_of(FAILS_AXIALLY) is None else "The roof stays up"
            return " ".join([*sentences, f"{stands}: at most {100 * sag:.1f} cm of clearance is lost."])
        ends = [f"{event} at {time:.2f} s" for event in (LANDS, RESTS) if (time := self.time_of(event)) is not None]
        end = ends[0] if ends else f"is still moving at {float(self.data['time'][-1]):.2f} s"
        return " ".join([*sentences, f"{slab.iloc[0]} comes down by {sag:.2f} m, and {end}."])

    @classmethod
    def load(cls, path: str | Path) -> "Collapse":
        """Read what `save` wrote, in this release or an earlier one."""
        data = read_dataset(path)
        if data.attrs.get("method") != "collapse" or data.attrs.get("format_version") not in (1, FORMAT_VERSION):
            raise InputError(f"{path}: is not a collapse analysis of format version 1 to {FORMAT_VERSION}.")
        return cls(data)
