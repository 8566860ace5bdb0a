"""The table of one member: its thickness, its steel as ratios or as drawn, and its materials."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from cutcover.sections import Rectangle
from cutcover.sections.bars import bar_area, largest_bar, stirrup_share, stirrup_spacing
from cutcover.sections.fibre_section import FibreSection
from cutcover.text.validation import Derived, Table
from cutcover.units import MPA, Floats

Place = Literal["ends", "middle"]
PLACES: tuple[Place, Place] = "ends", "middle"
FACES = "outer", "inner"
SHARED = "concrete_strength_mpa", "concrete_modulus_mpa", "steel_strength_mpa", "bar_cover_m", "stirrup_strength_mpa"
_USUAL_STIRRUP_MPA = 345.0
_JSCE_STRENGTHS_MPA = 10, 18, 30, 40, 70, 80
_JSCE_MODULI_MPA = 18_000, 22_000, 28_000, 31_000, 37_000, 38_000
_MOST_STEEL = 0.12
_MOST_STIRRUPS = 0.1
_USUAL_BAR = 0.025  # m


def _readable_bars(text: str) -> str:
    bar_area(text, 1.0)
    return text


def _readable_stirrups(text: str) -> str:
    stirrup_share(text, 1.0)
    return text


Positive = Annotated[float, Field(gt=0)]
Thickness = Annotated[float, Field(ge=0.1, le=5)]
BarCall = Annotated[str, AfterValidator(_readable_bars)]
StirrupCall = Annotated[str, AfterValidator(_readable_stirrups)]


class Faces(Table):
    """The two faces of a member may have different bars."""

    outer: BarCall | None = None
    """The bars on the outer face, such as `"D29@150"`. A floor's outer face is its upper one, and a partition's its
    right one."""
    inner: BarCall | None = None
    """The bars on the inner face. A face that is left out has the member's own bars, or else its share of
    `steel_ratio`."""


class Steel(Table):
    """The steel of a member, or of one of its zones, is written as on a drawing."""

    bars: BarCall | Faces | None = None
    """The main bars on each face, [as drawn](cases.md#bars-and-stirrups), such as `"D25@150"`; or a table of the two
    faces. Left out, a zone has the member's bars, and a member its `steel_ratio`."""
    stirrups: StirrupCall | None = None
    """The stirrups [as drawn](cases.md#bars-and-stirrups), such as `"D13@250x500"`. Left out, a zone has the member's
    stirrups, and a member its `stirrup_ratio`."""

    def on_face(self, face: str) -> str | None:
        """Give the bars on the `outer` or the `inner` face, or None if none are drawn."""
        return getattr(self.bars, face) if isinstance(self.bars, Faces) else self.bars


class Backbone(Table):
    """A backbone is a stated curve of moment against curvature, for both directions and the whole member."""

    moments_knm: tuple[Positive, Positive, Positive]
    """The moments at cracking, yield and crushing, in kN m for the member's `width_m`."""
    curvatures_per_m: tuple[Positive, Positive]
    """The curvatures at yield and crushing, in 1/m. That at cracking follows from EI, and each branch must be flatter
    than the last."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if (np.diff(self.moments_knm) <= 0).any() or self.curvatures_per_m[1] <= self.curvatures_per_m[0]:
            raise ValueError("moments_knm and curvatures_per_m must both rise")
        return self

    def points(self, rigidity: float) -> Floats:
        """Give the curvatures (row 0) and the moments (row 1), for a section of this uncracked EI."""
        return np.array([[self.moments_knm[0] / rigidity, *self.curvatures_per_m], self.moments_knm])

    def softens(self, rigidity: float) -> bool:
        """Say whether each branch is flatter than the last."""
        curvature_gains, moment_gains = np.diff(self.points(rigidity), prepend=0)
        return bool((curvature_gains > 0).all() and (np.diff(moment_gains / curvature_gains) <= 1e-9 * rigidity).all())


class Materials(Table):
    """A member takes the box's value of any that it does not state."""

    concrete_strength_mpa: float | None = Field(None, ge=10, le=100)
    """The concrete's compressive strength, in MPa. Give it in each member, or once in `box`."""
    concrete_modulus_mpa: float | None = Field(None, ge=1000, le=100_000)
    """The concrete's Young's modulus, in MPa. Left out, it follows from the strength by the JSCE's table; a member
    takes the box's, unless each of the two states its own strength."""
    steel_strength_mpa: float | None = Field(None, ge=100, le=1000)
    """The main bars' yield strength, in MPa. Give it in each member, or once in `box`."""
    stirrup_strength_mpa: float | None = Field(None, ge=100, le=1000)
    """The stirrups' yield strength, in MPa. If neither member nor box states it, it is the bars' strength, but at most
    345 MPa unless the member is `steel_cased`."""
    bar_cover_m: float = Field(0.08, gt=0, lt=2.5)
    """The distance from a face to the centres of its bars, in m. A member that leaves it out takes the box's."""


class Member(Materials, Steel):
    """A member is a slab, a wall, or a row of columns along the tunnel."""

    thickness_m: Thickness | Annotated[tuple[Thickness, ...], Field(min_length=2, max_length=21)]
    """The thickness in m. A list is spread evenly from face to face, left to right or foot to top, and joined by
    straight lines."""
    width_m: float = Field(1.0, gt=0)
    """The width of one column along the tunnel, in m. A continuous member has the same width as spacing."""
    spacing_m: float = Field(1.0, gt=0)
    """The distance between the columns' centres along the tunnel, in m."""
    haunch_m: float = Field(0.0, ge=0)
    """The length of the haunch at each end, in m. Unless it has a slope, it is added to the joint's rigid zone, and
    adds no weight."""
    haunch_slope: float | None = Field(None, ge=0, le=1)
    """The haunch bends, and deepens by this many metres for each metre towards the joint. It can then yield, which
    draws a warning, since the checks stop at the face."""
    beams: int | None = Field(None, ge=2, le=100)
    """The number of equal beams between the faces, with `read_members_at = "midpoints"`. The ground's grid follows the
    roof's and the walls', and the base is divided as the roof is."""
    backbone: Backbone | None = None
    """A curve of moment against curvature, in place of the one that the section gives."""
    backbone_factor: float = Field(1.0, ge=0.1, le=10)
    """It multiplies the backbone's moments and curvatures alike, so the member gets stronger in bending and keeps its
    stiffnesses."""
    shear_capacity_kn: Positive | None = None
    """The shear capacity of the width `width_m` in kN, in place of [the formula's](results.md#the-shear-capacity)."""
    plastic_hinge_m: float | None = Field(None, ge=0.01)
    """The length of the plastic hinge at each face in m, up to a third of the clear length. Left out, it is half the
    thickness, or for an upright any `box.hinge_length_m`."""
    inertia_m4: float | None = Field(None, gt=0)
    """The uncracked second moment of area of the width `width_m`, in m4. Left out, it is the section's, with its
    bars."""
    steel_ratio: float | None = Field(None, gt=0, le=_MOST_STEEL)
    """The area of the main bars on both faces together, over the section's. It serves where no `bars` are drawn."""
    outer_steel_share: float = Field(0.5, ge=0.1, le=0.9)
    """The share of `steel_ratio` that lies on the outer face."""
    stirrup_ratio: float = Field(0.0, ge=0, le=_MOST_STIRRUPS)
    """The area of the stirrups' legs, over the width times their spacing. It serves where no `stirrups` are drawn."""
    ends: Steel = Steel()
    """The steel within `end_zone_m` of each face, in place of the member's own."""
    middle: Steel = Steel()
    """The steel between the two end zones, in place of the member's own."""
    end_zone_m: float | None = Field(None, ge=0.3)
    """The length from each face, in m, over which the ends' bars are fully anchored. Left out, it is a quarter of the
    clear length."""
    bar_diameter_mm: float | None = Field(None, ge=0, le=60)
    """The main bars' diameter in mm, which sets how far they slip in the joints in a collapse analysis; 0 turns that
    slip off. Left out, it is the largest drawn at the ends, or else 25 mm."""
    steel_cased: bool = False
    """In a collapse analysis the member is a filled steel box, whose flanges are given as bars and whose webs as
    stirrups."""

    @property
    def thicknesses(self) -> tuple[float, ...]:
        """The thicknesses in m run from its first face to its last. A uniform member has one."""
        return self.thickness_m if isinstance(self.thickness_m, tuple) else (self.thickness_m,)

    def thickness_at(self, share: float = 0.5) -> float:
        """Give the thickness in m, at that share of the way from its first face to its last."""
        if not isinstance(self.thickness_m, tuple):
            return self.thickness_m
        return float(np.interp(share, np.linspace(0, 1, len(self.thicknesses)), self.thicknesses))

    @property
    def zoned(self) -> bool:
        """A member is zoned if its ends and its middle have different steel."""
        return self._steel("ends", 1.0) != self._steel("middle", 1.0)

    def bars_at(self, place: Place, face: str) -> str | None:
        """Give the bars that are drawn on that face in that zone, if any are."""
        return getattr(self, place).on_face(face) or self.on_face(face)

    def stirrups_at(self, place: Place) -> str | None:
        """Give the stirrups that are drawn in that zone, if any are."""
        return getattr(self, place).stirrups or self.stirrups

    def _bar_area(self, place: Place, face: str, thickness: float) -> float:
        bars = self.bars_at(place, face)
        if bars:
            return bar_area(bars, self.width_m)
        share = self.outer_steel_share if face == "outer" else 1 - self.outer_steel_share
        return (self.steel_ratio or 0) * self.width_m * thickness * share

    def _steel(self, place: Place, thickness: float) -> tuple[float, float, float]:
        """Give the bars' areas in m2 on the outer and the inner face, and the ratio of stirrups."""
        stirrups = self.stirrups_at(place)
        ratio = stirrup_share(stirrups, self.width_m) if stirrups else self.stirrup_ratio
        return self._bar_area(place, "outer", thickness), self._bar_area(place, "inner", thickness), ratio

    @model_validator(mode="after")
    def _fits(self) -> Self:
        thinnest = min(self.thicknesses)
        if self.width_m > self.spacing_m:
            raise ValueError("width_m must be at most spacing_m")
        if 2 * self.bar_cover_m >= thinnest and self.states("bar_cover_m"):
            raise ValueError("bar_cover_m must be under half of thickness_m")
        for place in PLACES:
            outer, inner, stirrups = self._steel(place, thinnest)
            if not (outer and inner):
                bare = "inner" if outer else "outer"
                where = f" for the {bare} face at the {place}" if self.bars or self.zoned or outer or inner else ""
                raise ValueError(f"give bars{where}, such as 'D25@150', or steel_ratio")
            if outer + inner > 1.0001 * _MOST_STEEL * self.width_m * thinnest or stirrups > _MOST_STIRRUPS:
                raise ValueError("bars must be under 12 % of the section, and stirrups under 10 %; check thickness_m")
        if self.concrete_modulus_mpa is None:
            self._complete(Materials())
        return self

    def _complete(self, box: Materials) -> None:
        """Fill in the materials that the member does not state."""
        for name in SHARED:
            if not self.states(name):
                self._fill(name, getattr(box, name))
        if self.concrete_strength_mpa and self._modulus_is_derived(box):
            modulus = np.interp(self.concrete_strength_mpa, _JSCE_STRENGTHS_MPA, _JSCE_MODULI_MPA)
            self._fill("concrete_modulus_mpa", float(modulus))

    def _modulus_is_derived(self, box: Materials) -> bool:
        """The box's modulus goes with the box's concrete."""
        own_concrete = self.states("concrete_strength_mpa") and box.states("concrete_strength_mpa")
        return not self.states("concrete_modulus_mpa") and (own_concrete or not box.states("concrete_modulus_mpa"))

    def in_box(self, box: Materials, field: str) -> Self:
        """Copy the member, with the box's materials where it has none of its own. Messages call it `field`."""
        member = self.model_copy()
        member._complete(box)
        for name in "concrete_strength_mpa", "steel_strength_mpa":
            if getattr(member, name) is None:
                raise ValueError(f"{field}.{name} is missing; give it there, or once for the whole box")
        if 2 * member.bar_cover_m >= min(member.thicknesses):
            raise ValueError(f"{field}.bar_cover_m must be under half of thickness_m")
        sections = (member.section(share, (place,)) for share in np.linspace(0, 1, 21) for place in PLACES)
        if member.backbone and not all(member.backbone.softens(member.rigidity(section)) for section in sections):
            raise ValueError(
                f"{field}.backbone must flatten from branch to branch, starting from the uncracked EI of "
                f"{member.rigidity(member.section()):.4g} kN m2; raise its curvatures_per_m"
            )
        return member

    def section(self, share: float = 0.5, places: tuple[Place, ...] = ("middle",)) -> Rectangle:
        """Give the section at `share` of the way along, with the least steel of `places`.

        It is bent so that the outer face is in tension. For a partition, that is the right-hand face.
        """
        thickness = self.thickness_at(share)
        steels = [self._steel(place, thickness) for place in places]
        outer, inner, stirrups = map(min, zip(*steels, strict=True))
        return Rectangle(
            width=self.width_m,
            depth=thickness,
            cover=self.bar_cover_m,
            tension_steel=outer,
            compression_steel=inner,
            concrete_strength=MPA * (self.concrete_strength_mpa or 0.0),
            concrete_modulus=MPA * (self.concrete_modulus_mpa or 0.0),
            steel_strength=MPA * (self.steel_strength_mpa or 0.0),
            stirrup_ratio=stirrups,
            stirrup_strength=MPA * self.stirrup_grade,
            stirrup_spacing=max(stirrup_spacing(self.stirrups_at(place) or "none") for place in places),
        )

    @property
    def stirrup_grade(self) -> float:
        """The stirrups' yield strength is in MPa.

        Stirrups are often of a lower grade than high-strength bars, but a steel box is of one steel.
        """
        steel = self.steel_strength_mpa or 0.0
        return self.stirrup_strength_mpa or (steel if self.steel_cased else min(steel, _USUAL_STIRRUP_MPA))

    def in_fibres(self, section: Rectangle) -> FibreSection:
        """Cut one of its sections into fibres, for a metre of tunnel."""
        if self.bar_diameter_mm is None:
            drawn = [self.bars_at("ends", face) for face in FACES]
            diameter = max((largest_bar(bars) for bars in drawn if bars), default=_USUAL_BAR)
        else:
            diameter = self.bar_diameter_mm / 1000
        continuous = self.width_m == self.spacing_m
        fibres = FibreSection(section, bar_diameter=diameter, cased=self.steel_cased, continuous=continuous)
        return fibres.scaled(1 / self.spacing_m)

    def rigidity(self, section: Rectangle) -> float:
        """Give the uncracked EI of one of its sections, in kN m2."""
        return section.concrete_modulus * (self.inertia_m4 or section.inertia)

    def derived(self, box: Materials) -> Iterator[Derived]:
        """Yield the values that follow from the stated ones, each with its rule."""
        if self._modulus_is_derived(box):
            rule = f"for {self.concrete_strength_mpa:g} MPa, from the table of the JSCE's concrete specification"
            yield Derived("concrete_modulus_mpa", round(self.concrete_modulus_mpa or 0), rule)
        if not self.stirrup_strength_mpa and self.stirrup_grade != self.steel_strength_mpa:
            rule = "none is given, so it is the bars' strength, but at most 345 MPa: cutcover's assumption"
            yield Derived("stirrup_strength_mpa", self.stirrup_grade, rule)
        wide = f"over a width of {self.width_m:g} m, with the nominal areas of JIS G 3112 or ASTM A615"
        for place in PLACES if self.zoned else PLACES[:1]:
            prefix = f"{place}." if self.zoned else ""
            for face in FACES:
                bars = self.bars_at(place, face)
                if bars:
                    area_mm2 = round(bar_area(bars, self.width_m) * 1e6)
                    yield Derived(f"{prefix}{face}_steel_mm2", area_mm2, f"{bars} {wide}")
            call = self.stirrups_at(place)
            if call:
                ratio = stirrup_share(call, self.width_m)
                rule = f"{call}: the legs' area over width times spacing; one hoop in the width, unless it says more"
                yield Derived(f"{prefix}stirrup_area_ratio", float(f"{ratio:.3g}"), rule)
        if self.zoned and self.end_zone_m is None:
            yield Derived("end_zone_m", "clear length/4", "a customary place to cut off bars: cutcover's assumption")
