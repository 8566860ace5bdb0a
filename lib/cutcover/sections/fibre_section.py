"""A rectangular section cut into strips of concrete and layers of bars, and its best-estimate strengths."""

from dataclasses import dataclass, replace

import numpy as np

from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.laws.fibre_laws import SPALLING_STRAIN
from cutcover.fem.laws.shear_failure import Detailing, Web
from cutcover.sections.highway_code import cracking_stress, shear_terms
from cutcover.sections.rectangle import STEEL_MODULUS, Rectangle
from cutcover.units import MPA, Floats

_COVER_STRIPS, _CORE_STRIPS = 3, 10
_CORE_RESIDUAL = 0.2  # of its peak stress
_CONFINED_SHARE = 0.6  # of the hoops' pressure that the core feels
_HOOP_STRAIN = 0.1  # at their greatest stress
_CRUSHING_SHORTENING = 0.004  # m; it spends 2 fc N/mm (Pugh, Lowes and Lehman, 2015)


@dataclass(frozen=True)
class FibreSection:
    """`side_bars` are the areas of further layers, evenly spaced between those at the faces. The stirrups are of the
    bars' steel unless they have a strength of their own. In a `cased` section they stand for a steel box's webs.
    A `continuous` section is a strip of a slab or a wall, and any other is a column's."""

    rectangle: Rectangle
    side_bars: tuple[float, ...] = ()
    stirrup_strength: float | None = None
    bar_diameter: float = 0.025
    cased: bool = False
    continuous: bool = False

    def scaled(self, factor: float) -> "FibreSection":
        """That many times as wide, with its steel."""
        old = self.rectangle
        steel = {"tension_steel": factor * old.tension_steel, "compression_steel": factor * old.compression_steel}
        rectangle = replace(old, width=factor * old.width, **steel)
        return replace(self, rectangle=rectangle, side_bars=tuple(factor * area for area in self.side_bars))

    @property
    def stirrup_stress(self) -> float:
        """Their yield force, over the area of concrete that they cross."""
        section = self.rectangle
        return section.stirrup_ratio * (self.stirrup_strength or section.stirrup_strength or section.steel_strength)

    @property
    def web_stress(self) -> float:
        """As much of it as a shear crack meets. The columns' formulas were fitted with hoops however far apart."""
        return self.stirrup_stress * (shear_terms(self.rectangle).spacing if self.continuous else 1.0)

    @property
    def lacks_stirrups(self) -> bool:
        """A slab or a wall with less than Eurocode 2's minimum, or a column with none at all."""
        if self.continuous:
            return self.web_stress < 0.08 * np.sqrt(self.rectangle.concrete_strength * MPA)
        return not self.rectangle.stirrup_ratio

    @property
    def hoop_force(self) -> float:
        """Ast fy dc/s."""
        return self.web_stress * self.rectangle.width * self.core_depth

    @property
    def core_depth(self) -> float:
        """Between the hoops, which lie against the bars."""
        return self.rectangle.depth - max(2 * self.rectangle.cover - self.bar_diameter, self.rectangle.cover)

    @property
    def web(self) -> Web:
        section = self.rectangle
        steel = (section.tension_steel + section.compression_steel + sum(self.side_bars)) / section.area
        sizes = section.width, section.depth, section.effective_depth
        return Web(*map(float, (*sizes, section.concrete_strength, steel, self.web_stress)))

    @property
    def detailing(self) -> Detailing:
        """Stirrups of unknown spacing are taken as half the effective depth apart, and a column's core as square. The
        development length is ACI 318's."""
        section, core = self.rectangle, self.core_depth / self.rectangle.depth
        spacing = section.stirrup_spacing / section.effective_depth or 0.5
        steel_index = self.web.steel_ratio * section.steel_strength / section.concrete_strength
        bond = (1.7 if self.bar_diameter > 0.02 else 2.1) * np.sqrt(section.concrete_strength * MPA)
        core_share = core if self.continuous else core**2
        return Detailing(section.stirrup_ratio, spacing, steel_index, core_share, section.steel_strength / bond)

    @property
    def penetration(self) -> float:
        """How far the bars' strain reaches into a joint: 0.022 fy db in MPa (Paulay and Priestley)."""
        return 0.022 * self.rectangle.steel_strength / MPA * self.bar_diameter

    def yield_drift(self, shear_span: float) -> float:
        """From Priestley's yield curvature of 2.1 times the bars' yield strain over the depth."""
        curvature = 2.1 * self.rectangle.steel_strength / STEEL_MODULUS / self.rectangle.depth
        return curvature * (shear_span / 3 + self.penetration)

    def bars(self) -> Floats:
        """The rows of `fibre_tables`, with the faces' layers first."""
        section = self.rectangle
        levels = np.linspace(-1, 1, len(self.side_bars) + 2) * (section.depth / 2 - section.cover)
        table = np.zeros((at.BAR_ROWS, len(levels)))
        table[at.LEVEL] = levels[0], levels[-1], *levels[1:-1]
        table[at.AREA] = section.tension_steel, section.compression_steel, *self.side_bars
        return table

    def strips(self, gauge: float) -> Floats:
        """The rows of `fibre_tables`. The core within the hoops has Mander's confined strength, but a steel box is
        too thin to raise it. Concrete keeps its strength up to Paulay and Priestley's ultimate strain, and then
        spends its crushing energy over the `gauge` length."""
        section = self.rectangle
        cover = np.linspace(self.core_depth / 2, section.depth / 2, _COVER_STRIPS + 1)[1:]
        edges = np.r_[-cover[::-1], np.linspace(-0.5, 0.5, _CORE_STRIPS + 1) * self.core_depth, cover]
        table = np.zeros((at.STRIP_ROWS, len(edges) - 1))
        table[at.LEVEL], table[at.AREA] = (edges[:-1] + edges[1:]) / 2, np.diff(edges) * section.width
        in_core = self.cased | (np.abs(table[at.LEVEL]) < self.core_depth / 2)
        hoops = in_core * self.stirrup_stress / section.concrete_strength
        pressure = np.minimum(_CONFINED_SHARE * hoops, 0.3) * (not self.cased)
        gain = 2.254 * np.sqrt(1 + 7.94 * pressure) - 2 * pressure - 1.254
        table[at.PEAK] = gain * section.concrete_strength
        table[at.SOFTENS_AT] = SPALLING_STRAIN + 1.4 * 2 * hoops * _HOOP_STRAIN / gain
        table[at.SOFTENING] = gauge / _CRUSHING_SHORTENING
        table[at.MOST_CRUSHED] = 1 - _CORE_RESIDUAL * in_core
        return table

    def materials(self) -> tuple[float, float, float, float]:
        """The concrete's modulus and tensile strength, and the bars' modulus and strength."""
        section = self.rectangle
        tensile = cracking_stress(section.concrete_strength)
        return section.concrete_modulus, tensile, STEEL_MODULUS, section.steel_strength
