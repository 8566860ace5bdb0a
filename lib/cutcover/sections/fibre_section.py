"""A rectangular section cut into strips of concrete and layers of bars, and its best-estimate strengths."""

from dataclasses import dataclass, replace

import numpy as np

from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.laws.fibre_laws import SPALLING_STRAIN
from cutcover.fem.laws.shear_failure import Detailing, Web
from cutcover.sections.gauges import midpoints
from cutcover.sections.highway_code import cracking_stress, shear_terms
from cutcover.sections.rectangle import STEEL_MODULUS, Rectangle
from cutcover.units import MPA, Floats

_COVER_STRIPS = 3  # at each face
_CORE_STRIPS = 10
_CORE_RESIDUAL = 0.2  # of its peak stress
_CONFINED_SHARE = 0.6  # of the hoops' pressure that the core feels
_HOOP_STRAIN = 0.1  # at their greatest stress
_CRUSHING_SHORTENING = 0.004  # m; it spends 2 fc N/mm (Pugh, Lowes and Lehman, 2015)


@dataclass(frozen=True)
class FibreSection:
    """The section of a fibre beam: a rectangle, with the detailing on which its failure depends.

    Attributes
    ----------
    rectangle : Rectangle
        The sizes, the materials, the bars at the two faces, and the stirrups.
    side_bars : tuple of float, optional
        The areas in m2 of further layers of bars, which are evenly spaced between those at the faces.
    stirrup_strength : float, optional
        The stirrups' yield strength in kPa, in place of the rectangle's. If neither has one, it is that of the bars.
    bar_diameter : float, optional
        The main bars' diameter, in m. It sets how far they slip in a joint, and where the hoops lie.
    cased : bool, optional
        Whether the section is a filled steel box. Its stirrups then stand for the box's webs.
    continuous : bool, optional
        Whether the section is a strip of a slab or a wall. Any other is a column's.
    """

    rectangle: Rectangle
    side_bars: tuple[float, ...] = ()
    stirrup_strength: float | None = None
    bar_diameter: float = 0.025
    cased: bool = False
    continuous: bool = False

    def scaled(self, factor: float) -> "FibreSection":
        """Return a wider or a narrower section with the same ratios of steel.

        Parameters
        ----------
        factor : float
            The factor on the width, and on the area of every layer of bars.

        Returns
        -------
        FibreSection
            The new section.
        """
        rectangle = replace(
            self.rectangle,
            width=factor * self.rectangle.width,
            tension_steel=factor * self.rectangle.tension_steel,
            compression_steel=factor * self.rectangle.compression_steel,
        )
        return replace(self, rectangle=rectangle, side_bars=tuple(factor * area for area in self.side_bars))

    @property
    def stirrup_stress(self) -> float:
        """This is the stirrups' yield force over the area of concrete that they cross, in kPa."""
        section = self.rectangle
        return section.stirrup_ratio * (self.stirrup_strength or section.stirrup_strength or section.steel_strength)

    @property
    def web_stress(self) -> float:
        """This is as much of the `stirrup_stress` as a shear crack meets, in kPa.

        In a slab or a wall, a crack can pass between stirrups that are far apart. A column's hoops count in full,
        because the columns' formulas were fitted with hoops however far apart.
        """
        if self.continuous:
            return self.stirrup_stress * shear_terms(self.rectangle).spacing
        return self.stirrup_stress

    @property
    def lacks_stirrups(self) -> bool:
        """This is true of a column with no hoops at all, and of a slab or a wall with too few stirrups to count.

        Too few is less than Eurocode 2's minimum, a `web_stress` of 0.08 sqrt(fc) in MPa.
        """
        if self.continuous:
            return self.web_stress < 0.08 * np.sqrt(self.rectangle.concrete_strength * MPA)
        return not self.rectangle.stirrup_ratio

    @property
    def hoop_force(self) -> float:
        """This is Av fy dc/s in kN, the yield force of the stirrups in a length of one `core_depth`."""
        return self.web_stress * self.rectangle.width * self.core_depth

    @property
    def core_depth(self) -> float:
        """This is the depth between the hoops, in m. They lie against the bars, but at least half the cover deep."""
        cover = self.rectangle.cover
        return self.rectangle.depth - max(2 * cover - self.bar_diameter, cover)

    @property
    def web(self) -> Web:
        """These are the properties that the formulas for shear strength take."""
        section = self.rectangle
        steel = section.tension_steel + section.compression_steel + sum(self.side_bars)
        return Web(
            width=float(section.width),
            height=float(section.depth),
            depth=float(section.effective_depth),
            concrete_strength=float(section.concrete_strength),
            steel_ratio=float(steel / section.area),
            stirrup_stress=float(self.web_stress),
        )

    @property
    def detailing(self) -> Detailing:
        """These are the further properties that the formulas for a crack's cycles take.

        Stirrups of unknown spacing are taken as half the effective depth apart, and a column's core as square. The
        development length is that of ACI 318: fy db/(1.7 sqrt(fc)) in MPa, or with 2.1 for bars of up to 20 mm.
        """
        section = self.rectangle
        core = self.core_depth / section.depth
        bond_factor = 1.7 if self.bar_diameter > 0.02 else 2.1
        return Detailing(
            stirrup_ratio=section.stirrup_ratio,
            spacing=section.stirrup_spacing / section.effective_depth or 0.5,
            steel_index=self.web.steel_ratio * section.steel_strength / section.concrete_strength,
            core_share=core if self.continuous else core**2,
            development=section.steel_strength / (bond_factor * np.sqrt(section.concrete_strength * MPA)),
        )

    @property
    def penetration(self) -> float:
        """This is how far the bars' strain reaches into a joint, in m.

        It is 0.022 fy db, with fy in MPa (Paulay and Priestley, 1992).
        """
        return 0.022 * self.rectangle.steel_strength / MPA * self.bar_diameter

    def yield_drift(self, shear_span: float) -> float:
        """Estimate the drift at which the member yields, as the yield curvature times (a/3 + `penetration`).

        That curvature is Priestley's (2003): 2.1 times the bars' yield strain, over the depth.

        Parameters
        ----------
        shear_span : float
            The distance a from the face to the point of no moment, in m.

        Returns
        -------
        float
            The drift, as a ratio.
        """
        curvature = 2.1 * self.rectangle.steel_strength / STEEL_MODULUS / self.rectangle.depth
        return curvature * (shear_span / 3 + self.penetration)

    def bars(self) -> Floats:
        """Return the layers of bars as (row, layer), in the rows of `fibre_tables`. The faces' two layers are first."""
        section = self.rectangle
        levels = np.linspace(-1, 1, len(self.side_bars) + 2) * (section.depth / 2 - section.cover)
        table = np.zeros((at.BAR_ROWS, len(levels)))
        table[at.LEVEL] = levels[0], levels[-1], *levels[1:-1]
        table[at.AREA] = section.tension_steel, section.compression_steel, *self.side_bars
        return table

    def strips(self, gauge: float) -> Floats:
        """Cut the concrete into strips, and give each one its law in compression.

        The core within the hoops has the confined strength fcc of Mander, Priestley and Park (1988), under the
        pressure fl. A steel box is too thin to raise the strength. A strip keeps its strength up to the ultimate strain
        of Paulay and Priestley (1992), and then spends its crushing energy over the gauge length::

            fcc/fc = 2.254 sqrt(1 + 7.94 fl/fc) - 2 fl/fc - 1.254,    with fl = 0.6 rho_w fy, up to 0.3 fc
            ultimate strain = 0.004 + 1.4 (2 rho_w) fy 0.1/fcc

        The cover has no hoops, so its rho_w is zero. It loses all its strength, and the core keeps a fifth.

        Parameters
        ----------
        gauge : float
            The length over which damage spreads, in m.

        Returns
        -------
        numpy.ndarray
            The strips from face to face as (row, strip), in the rows of `fibre_tables`.
        """
        section = self.rectangle
        core_edges = np.linspace(-0.5, 0.5, _CORE_STRIPS + 1) * self.core_depth
        cover_edges = np.linspace(self.core_depth / 2, section.depth / 2, _COVER_STRIPS + 1)[1:]
        edges = np.concatenate([-cover_edges[::-1], core_edges, cover_edges])
        table = np.zeros((at.STRIP_ROWS, len(edges) - 1))
        table[at.LEVEL] = midpoints(edges)
        table[at.AREA] = np.diff(edges) * section.width

        in_core = self.cased | (np.abs(table[at.LEVEL]) < self.core_depth / 2)
        hoop_index = np.where(in_core, self.stirrup_stress / section.concrete_strength, 0.0)
        pressure = 0.0 if self.cased else np.minimum(_CONFINED_SHARE * hoop_index, 0.3)
        strength_gain = 2.254 * np.sqrt(1 + 7.94 * pressure) - 2 * pressure - 1.254
        table[at.PEAK] = strength_gain * section.concrete_strength
        table[at.SOFTENS_AT] = SPALLING_STRAIN + 1.4 * 2 * hoop_index * _HOOP_STRAIN / strength_gain
        table[at.SOFTENING] = gauge / _CRUSHING_SHORTENING
        table[at.MOST_CRUSHED] = 1 - _CORE_RESIDUAL * in_core
        return table

    def materials(self) -> tuple[float, float, float, float]:
        """Return the concrete's modulus and tensile strength, and the bars' modulus and yield strength, in kPa."""
        section = self.rectangle
        tensile = cracking_stress(section.concrete_strength)
        return section.concrete_modulus, tensile, STEEL_MODULUS, section.steel_strength
