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
_MODULUS = [10, 18, 30, 40, 70, 80], [18_000, 22_000, 28_000, 31_000, 37_000, 38_000]  # against strength, in MPa
_MOST_STEEL, _MOST_STIRRUPS = 0.12, 0.1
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
    outer: BarCall | None = None
    inner: BarCall | None = None


class Steel(Table):
    """`bars` are those of each face, or of the faces by name."""

    bars: BarCall | Faces | None = None
    stirrups: StirrupCall | None = None

    def on_face(self, face: str) -> str | None:
        return getattr(self.bars, face) if isinstance(self.bars, Faces) else self.bars


class Backbone(Table):
    """Moments at cracking, yield and crushing, and the curvatures of the last two. The first follows from EI."""

    moments_knm: tuple[Positive, Positive, Positive]
    curvatures_per_m: tuple[Positive, Positive]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if (np.diff(self.moments_knm) <= 0).any() or self.curvatures_per_m[1] <= self.curvatures_per_m[0]:
            raise ValueError("moments_knm and curvatures_per_m must both rise")
        return self

    def points(self, rigidity: float) -> Floats:
        """Curvatures (row 0) and moments (row 1), for a section of this uncracked EI."""
        return np.array([[self.moments_knm[0] / rigidity, *self.curvatures_per_m], self.moments_knm])

    def softens(self, rigidity: float) -> bool:
        """Whether each branch is flatter than the last."""
        bending, moment = np.diff(self.points(rigidity), prepend=0)
        return bool((bending > 0).all() and (np.diff(moment / bending) <= 1e-9 * rigidity).all())


class Materials(Table):
    """A member takes the box's value of any that it does not state."""

    concrete_strength_mpa: float | None = Field(None, ge=10, le=100)
    concrete_modulus_mpa: float | None = Field(None, ge=1000, le=100_000)
    steel_strength_mpa: float | None = Field(None, ge=100, le=1000)
    stirrup_strength_mpa: float | None = Field(None, ge=100, le=1000)
    bar_cover_m: float = Field(0.08, gt=0, lt=2.5)


class Member(Materials, Steel):
    """A slab, a wall, or columns `width_m` wide at `spacing_m` along the tunnel.

    A list of thicknesses is spread evenly from face to face, left to right or foot to top. `ends` and `middle` replace
    the steel within `end_zone_m` of a face, and between those zones. A haunch is rigid unless it has a slope. A
    `backbone` and a `shear_capacity_kn`, both for `width_m`, replace those that the section would give.
    `backbone_factor` multiplies the backbone's moments and curvatures alike, so its stiffnesses stay as they are.
    `bar_diameter_mm` and `steel_cased` serve a collapse analysis.
    """

    thickness_m: Thickness | Annotated[tuple[Thickness, ...], Field(min_length=2, max_length=21)]
    width_m: float = Field(1.0, gt=0)
    spacing_m: float = Field(1.0, gt=0)
    haunch_m: float = Field(0.0, ge=0)
    haunch_slope: float | None = Field(None, ge=0, le=1)
    beams: int | None = Field(None, ge=2, le=100)
    backbone: Backbone | None = None
    backbone_factor: float = Field(1.0, ge=0.1, le=10)
    shear_capacity_kn: Positive | None = None
    plastic_hinge_m: float | None = Field(None, ge=0.01)
    inertia_m4: float | None = Field(None, gt=0)
    steel_ratio: float | None = Field(None, gt=0, le=_MOST_STEEL)
    outer_steel_share: float = Field(0.5, ge=0.1, le=0.9)
    stirrup_ratio: float = Field(0.0, ge=0, le=_MOST_STIRRUPS)
    ends: Steel = Steel()
    middle: Steel = Steel()
    end_zone_m: float | None = Field(None, ge=0.3)
    bar_diameter_mm: float | None = Field(None, ge=0, le=60)
    steel_cased: bool = False

    @property
    def thicknesses(self) -> tuple[float, ...]:
        return self.thickness_m if isinstance(self.thickness_m, tuple) else (self.thickness_m,)

    def thickness_at(self, share: float = 0.5) -> float:
        """At that share of the way from its first face to its last."""
        if not isinstance(self.thickness_m, tuple):
            return self.thickness_m
        return float(np.interp(share, np.linspace(0, 1, len(self.thicknesses)), self.thicknesses))

    @property
    def zoned(self) -> bool:
        return self._steel("ends", 1.0) != self._steel("middle", 1.0)

    def bars_at(self, place: Place, face: str) -> str | None:
        return getattr(self, place).on_face(face) or self.on_face(face)

    def stirrups_at(self, place: Place) -> str | None:
        return getattr(self, place).stirrups or self.stirrups

    def _steel(self, place: Place, thickness: float) -> tuple[float, float, float]:
        """The areas on the outer and the inner face, and the ratio of stirrups."""
        total, areas = (self.steel_ratio or 0) * self.width_m * thickness, []
        for face, share in zip(FACES, (self.outer_steel_share, 1 - self.outer_steel_share), strict=True):
            areas.append(bar_area(bars, self.width_m) if (bars := self.bars_at(place, face)) else total * share)
        stirrups = self.stirrups_at(place)
        return areas[0], areas[1], stirrup_share(stirrups, self.width_m) if stirrups else self.stirrup_ratio

    @model_validator(mode="after")
    def _fits(self) -> Self:
        thinnest = min(self.thicknesses)
        if self.width_m > self.spacing_m:
            raise ValueError("width_m must be at most spacing_m")
        if 2 * self.bar_cover_m >= thinnest and self.states("bar_cover_m"):
            raise ValueError("bar_cover_m must be under half of thickness_m")
        for place in PLACES:
            *areas, stirrups = self._steel(place, thinnest)
            if bare := [face for face, area in zip(FACES, areas, strict=True) if not area]:
                where = f" for the {bare[0]} face at the {place}" if self.bars or self.zoned or any(areas) else ""
                raise ValueError(f"give bars{where}, such as 'D25@150', or steel_ratio")
            if sum(areas) > 1.0001 * _MOST_STEEL * self.width_m * thinnest or stirrups > _MOST_STIRRUPS:
                raise ValueError("bars must be under 12 % of the section, and stirrups under 10 %; check thickness_m")
        if self.concrete_modulus_mpa is None:
            self._complete(Materials())
        return self

    def _complete(self, box: Materials) -> None:
        for name in SHARED:
            if not self.states(name):
                self._fill(name, getattr(box, name))
        if self.concrete_strength_mpa and self._modulus_is_derived(box):
            self._fill("concrete_modulus_mpa", float(np.interp(self.concrete_strength_mpa, *_MODULUS)))

    def _modulus_is_derived(self, box: Materials) -> bool:
        """The box's modulus goes with the box's concrete."""
        own_concrete = self.states("concrete_strength_mpa") and box.states("concrete_strength_mpa")
        return not self.states("concrete_modulus_mpa") and (own_concrete or not box.states("concrete_modulus_mpa"))

    def in_box(self, box: Materials, field: str) -> Self:
        """A copy with the box's materials where it has none of its own. `field` is its name, for messages."""
        member = self.model_copy()
        member._complete(box)
        if missing := [name for name in SHARED[:-1] if getattr(member, name) is None]:
            raise ValueError(f"{field}.{missing[0]} is missing; give it there, or once for the whole box")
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
        """Bent so that the outer face is in tension; for a partition that is the right-hand face. It has the
        thickness at `share` of the way along, and the least steel of `places`."""
        thickness = self.thickness_at(share)
        outer, inner, stirrups = map(min, zip(*(self._steel(place, thickness) for place in places), strict=True))
        materials = self.concrete_strength_mpa, self.concrete_modulus_mpa, self.steel_strength_mpa
        strength, modulus, steel = (MPA * (value or 0.0) for value in materials)
        spacing = max(stirrup_spacing(self.stirrups_at(place) or "none") for place in places)
        sizes = self.width_m, thickness, self.bar_cover_m, outer, inner
        return Rectangle(*sizes, strength, modulus, steel, stirrups, MPA * self.stirrup_grade, spacing)

    @property
    def stirrup_grade(self) -> float:
        """In MPa. Stirrups are often of a lower grade than high-strength bars, but a steel box is of one steel."""
        steel = self.steel_strength_mpa or 0.0
        return self.stirrup_strength_mpa or (steel if self.steel_cased else min(steel, _USUAL_STIRRUP_MPA))

    def in_fibres(self, section: Rectangle) -> FibreSection:
        """One of its sections, for a metre of tunnel. Unless stated, the bars are the largest drawn at its ends."""
        drawn = [largest_bar(bars) for face in FACES if (bars := self.bars_at("ends", face))]
        diameter = max(drawn, default=_USUAL_BAR) if self.bar_diameter_mm is None else self.bar_diameter_mm / 1000
        continuous = self.width_m == self.spacing_m
        fibres = FibreSection(section, bar_diameter=diameter, cased=self.steel_cased, continuous=continuous)
        return fibres.scaled(1 / self.spacing_m)

    def rigidity(self, section: Rectangle) -> float:
        """The uncracked EI of one of its sections."""
        return section.concrete_modulus * (self.inertia_m4 or section.inertia)

    def derived(self, box: Materials) -> Iterator[Derived]:
        if self._modulus_is_derived(box):
            rule = f"for {self.concrete_strength_mpa:g} MPa, from the table of the JSCE's concrete specification"
            yield Derived("concrete_modulus_mpa", round(self.concrete_modulus_mpa or 0), rule)
        if not self.stirrup_strength_mpa and self.stirrup_grade != self.steel_strength_mpa:
            rule = "none is given, so it is the bars' strength, but at most 345 MPa: cutcover's assumption"
            yield Derived("stirrup_strength_mpa", self.stirrup_grade, rule)
        wide = f"over a width of {self.width_m:g} m, with the nominal areas of JIS G 3112 or ASTM A615"
        for place in PLACES if self.zoned else PLACES[:1]:
            prefix, (*areas, stirrups) = f"{place}." if self.zoned else "", self._steel(place, self.thickness_at())
            for face, area in zip(FACES, areas, strict=True):
                if bars := self.bars_at(place, face):
                    yield Derived(f"{prefix}{face}_steel_mm2", round(area * 1e6), f"{bars} {wide}")
            if call := self.stirrups_at(place):
                rule = f"{call}: the legs' area over width times spacing; one hoop in the width, unless it says more"
                yield Derived(f"{prefix}stirrup_area_ratio", float(f"{stirrups:.3g}"), rule)
        if self.zoned and self.end_zone_m is None:
            yield Derived("end_zone_m", "clear length/4", "a customary place to cut off bars: cutcover's assumption")
