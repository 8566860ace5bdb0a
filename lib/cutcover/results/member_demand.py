"""One member's forces in a result, with the capacities that go with them."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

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


@lru_cache(maxsize=256)
def _distinct_curves(line: Line, *places: tuple[float, ...]) -> list[tuple[Floats, list[int]]]:
    """Each interaction curve of a member, with the beams that have it. `places` are their starts, stops and `along`."""
    beams: dict[Rectangle, list[int]] = {}
    for beam, (start, stop, along) in enumerate(zip(*places, strict=True)):
        beams.setdefault(line.section(start, stop, line.ends[1] + along), []).append(beam)
    return [(interaction_curve(section) / line.member.spacing_m, own) for section, own in beams.items()]


class MemberDemand(NamedTuple):
    """One member's flexible beams in one result, for a metre of tunnel. `along` is from its first face."""

    line: Line
    data: Mapping[str, np.ndarray]
    along: Floats
    elastic: bool  # in bending
    slides: bool  # in shear
    cyclic_factor: float = 0.8

    def _curves(self) -> list[tuple[Floats, list[int]]]:
        ends = self.data["ends_m"][:, :, self.line.axis]
        return _distinct_curves(self.line, *(tuple(values.tolist()) for values in (*ends.T, self.along)))

    def curve(self, beam: int) -> Floats:
        """The interaction curve of a beam's section: (compression, moment)."""
        return next(curve.copy() for curve, beams in self._curves() if beam % len(self.along) in beams)

    def section(self, beam: int) -> Rectangle:
        """For the member's own width. A positive moment stretches its tension steel."""
        start, stop = self.data["ends_m"][beam, :, self.line.axis]
        return self.line.section(start, stop, self.line.ends[1] + self.along[beam])

    def balanced_load(self, beam: int) -> float:
        """The compression at which the bars yield just as the concrete crushes, for the weaker way of bending."""
        section = self.section(beam)
        return max(min(map(balanced_load, (section, section.flipped()))) / self.line.member.spacing_m, LEAST_LOAD)

    def pairs(self) -> Floats:
        """Compression and moment at the four instants when either is highest or lowest: (beam, instant, 2)."""
        axial = np.vstack([self.data["envelope_axial_kn"], self.data["axial_with_moment_kn"]])
        moment = np.vstack([self.data["moment_with_axial_knm"], self.data["envelope_moment_knm"]])
        return np.stack([-axial.T, moment.T], axis=-1)

    def interaction_ratios(self) -> Floats:
        pairs = self.pairs()
        ratios = np.empty(pairs.shape[:2])
        for curve, beams in self._curves():
            ratios[beams] = share_of_capacity(curve, pairs[beams])
        return ratios

    def crushing_ratios(self) -> Floats:
        """The `interaction_ratios` that count against the member. One that can yield may pass its curve below the
        balanced load, so its ratio is at most that of its compression to that load."""
        ratios = self.interaction_ratios()
        for _, beams in [] if self.elastic else self._curves():
            compression = np.maximum(self.pairs()[beams, :, 0], 0)
            ratios[beams] = np.minimum(ratios[beams], compression / self.balanced_load(beams[0]))
        return ratios

    def limits(self, quantity: str) -> Floats:
        """The capacities that go with `envelope_<quantity>`, with their signs: (highest/lowest, beam)."""
        if quantity == "axial_kn":
            return -np.array([np.sort(self.curve(beam)[:, 0])[[0, -1]] for beam in range(len(self.along))]).T
        if quantity == "shear_kn":
            left = self.data["shear_capacity_kn"] - self.data.get("shear_lost_to_tension_kn", 0.0)
            return np.outer([1, -1], np.maximum(left, LEAST_LOAD))
        return self.data[f"backbone_{quantity}"][:, :, -1].T * [[1], [-1]]

    def place(self, beam: int) -> str:
        first, last = ("foot", "top") if self.line.axis else ("left end", "right end")
        distance = self.along[beam]
        return {0: first, len(self.along) - 1: last}.get(beam, f"{distance:.1f} m from the {first}")


def member_demands(data: xr.Dataset) -> Iterator[MemberDemand]:
    if "envelope_moment_knm" not in data:
        raise InputError("This result was stored without the envelopes that the checks need. Run its case again.")
    by_beam = {str(name): (v.values, v.dims.index("beam")) for name, v in data.variables.items() if "beam" in v.dims}
    box, linear = case_in(data.attrs["case"]).box, data.attrs["method"] == "racking_ratio"
    laws = linear or box.bending == "elastic", not linear and box.shear == "plastic"
    for line in member_lines(box):
        beams = (by_beam["member"][0] == line.name) & ~by_beam["rigid"][0]
        own = {name: values.compress(beams, axis) for name, (values, axis) in by_beam.items()}
        yield MemberDemand(line, own, own["section_m"][:, line.axis] - line.ends[1], *laws, box.shear_cyclic_factor)
