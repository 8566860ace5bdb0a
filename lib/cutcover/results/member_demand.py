"""One member's forces in a result, with the capacities that go with them."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from cutcover.cases.lines import Line, member_lines
from cutcover.errors import InputError
from cutcover.results.files import case_in
from cutcover.sections import Rectangle, interaction_curve
from cutcover.sections.backbone import balanced_load
from cutcover.sections.interaction import share_of_capacity
from cutcover.units import Floats

LEAST_LOAD = 1e-3  # kN/m, in place of a capacity of nothing


def shear_capacity_left(data: Mapping[Any, Any]) -> Floats:
    """Give each beam's shear capacity in kN/m, less what tension takes. An older result has lost nothing."""
    return np.maximum(data["shear_capacity_kn"] - data.get("shear_lost_to_tension_kn", 0.0), LEAST_LOAD)


@lru_cache(maxsize=256)
def _distinct_curves(line: Line, *places: tuple[float, ...]) -> list[tuple[Floats, list[int]]]:
    """List a member's interaction curves, each with its beams. `places` are their starts, stops and `along`."""
    beams: dict[Rectangle, list[int]] = {}
    for beam, (start, stop, along) in enumerate(zip(*places, strict=True)):
        beams.setdefault(line.section(start, stop, line.ends[1] + along), []).append(beam)
    return [(interaction_curve(section) / line.member.spacing_m, own) for section, own in beams.items()]


class MemberDemand(NamedTuple):
    """This is the demand on one member's flexible beams in one result, for a metre of tunnel.

    Attributes
    ----------
    line : Line
        The member.
    data : mapping of str to ndarray
        The result's variables, cut down to these beams.
    along : ndarray
        How far each beam's section is from the member's first face, in m.
    elastic : bool
        Whether the member was elastic in bending.
    slides : bool
        Whether it could slide in shear.
    cyclic_factor : float
        The factor cc of its shear capacity.
    """

    line: Line
    data: Mapping[str, np.ndarray]
    along: Floats
    elastic: bool
    slides: bool
    cyclic_factor: float = 0.8

    def _curves(self) -> list[tuple[Floats, list[int]]]:
        starts, stops = self.data["ends_m"][:, :, self.line.axis].T.tolist()
        return _distinct_curves(self.line, tuple(starts), tuple(stops), tuple(self.along.tolist()))

    def curve(self, beam: int) -> Floats:
        """Give the interaction curve of a beam's section, as (point, compression/moment)."""
        return next(curve.copy() for curve, beams in self._curves() if beam % len(self.along) in beams)

    def section(self, beam: int) -> Rectangle:
        """Give a beam's section, for the member's own width. A positive moment stretches its tension steel."""
        start, stop = self.data["ends_m"][beam, :, self.line.axis]
        return self.line.section(start, stop, self.line.ends[1] + self.along[beam])

    def balanced_load(self, beam: int) -> float:
        """Give the compression at which the bars yield just as the concrete crushes, in the weaker way of bending."""
        section = self.section(beam)
        weaker = min(balanced_load(section), balanced_load(section.flipped()))
        return max(weaker / self.line.member.spacing_m, LEAST_LOAD)

    def pairs(self) -> Floats:
        """Give compression and moment at the four instants when either is highest or lowest: (beam, instant, 2)."""
        axial = np.vstack([self.data["envelope_axial_kn"], self.data["axial_with_moment_kn"]])
        moment = np.vstack([self.data["moment_with_axial_knm"], self.data["envelope_moment_knm"]])
        return np.stack([-axial.T, moment.T], axis=-1)

    def interaction_ratios(self) -> Floats:
        """Give how far each of the `pairs` is towards its interaction curve, as (beam, instant)."""
        pairs = self.pairs()
        ratios = np.empty(pairs.shape[:2])
        for curve, beams in self._curves():
            ratios[beams] = share_of_capacity(curve, pairs[beams])
        return ratios

    def crushing_ratios(self) -> Floats:
        """Give the `interaction_ratios` that count against the member.

        One that can yield may pass its curve below the balanced load, so its ratio is at most that of its compression
        to that load.
        """
        ratios = self.interaction_ratios()
        if not self.elastic:
            for _, beams in self._curves():
                compression = np.maximum(self.pairs()[beams, :, 0], 0)
                ratios[beams] = np.minimum(ratios[beams], compression / self.balanced_load(beams[0]))
        return ratios

    def limits(self, quantity: str) -> Floats:
        """Give the capacities that go with `envelope_<quantity>`, with their signs, as (highest/lowest, beam)."""
        if quantity == "axial_kn":  # the curves count compression as positive, and the envelope tension
            loads = [self.curve(beam)[:, 0] for beam in range(len(self.along))]
            return -np.transpose([(load.min(), load.max()) for load in loads])
        if quantity == "shear_kn":
            return np.outer([1, -1], shear_capacity_left(self.data))
        at_crushing = self.data[f"backbone_{quantity}"][:, :, -1]
        return (at_crushing * [1, -1]).T

    def place(self, beam: int) -> str:
        """Say in words where along the member a beam is read."""
        first, last = ("foot", "top") if self.line.axis else ("left end", "right end")
        distance = self.along[beam]
        return {0: first, len(self.along) - 1: last}.get(beam, f"{distance:.1f} m from the {first}")


def member_demands(data: xr.Dataset) -> Iterator[MemberDemand]:
    """Split a result's beams among its members."""
    if "envelope_moment_knm" not in data:
        raise InputError("This result was stored without the envelopes that the checks need. Run its case again.")
    by_beam = {str(name): variable for name, variable in data.variables.items() if "beam" in variable.dims}
    box = case_in(data.attrs["case"]).box
    is_linear = data.attrs["method"] == "racking_ratio"  # that method ignores the case's laws
    for line in member_lines(box):
        beams = (by_beam["member"].values == line.name) & ~by_beam["rigid"].values
        own = {name: variable.values.compress(beams, variable.dims.index("beam")) for name, variable in by_beam.items()}
        yield MemberDemand(
            line,
            own,
            along=own["section_m"][:, line.axis] - line.ends[1],
            elastic=is_linear or box.bending == "elastic",
            slides=not is_linear and box.shear == "plastic",
            cyclic_factor=box.shear_cyclic_factor,
        )
