"""The `box` table of a case file: a frame of one or more cells and storeys."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cutcover.cases.members import PLACES, Materials, Member
from cutcover.text.validation import Derived

__all__ = ["Box", "Floor", "Member"]


class Floor(Member):
    """A slab between base and roof, `level_m` above the base's centre line. Its outer face is its upper one.
    `wall` and `partition` replace the box's own in the storey above it."""

    level_m: float = Field(gt=0)
    wall: Member | None = None
    partition: Member | None = None

    def in_box(self, box: Materials, field: str) -> Self:
        floor = super().in_box(box, field)
        for name in "wall", "partition":
            if member := getattr(self, name):
                floor._fill(name, member.in_box(box, f"{field}.{name}"))
        return floor


class Box(Materials):
    """Spans and height run between centre lines; the cover is over the roof's top face, at the middle of a span."""

    cover_m: float = Field(ge=0)
    spans_m: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(min_length=1, max_length=20)
    height_m: float = Field(gt=0)
    roof: Member
    base: Member
    wall: Member
    partition: Member | None = None
    floors: tuple[Floor, ...] = Field((), max_length=10)
    unit_weight_kn_m3: float = Field(24.5, gt=0, le=80)
    poisson: float = Field(0.2, ge=0, lt=0.5)
    damping: float = Field(0.02, ge=0, lt=0.5)
    bending: Literal["elastic", "takeda", "plastic"] = "elastic"
    shear: Literal["rigid", "elastic", "plastic"] = "elastic"
    beam: Literal["force_based", "displacement_based"] = "force_based"
    shear_stiffness_factor: float = Field(1.0, ge=0.001, le=1)
    shear_cyclic_factor: float = Field(0.8, gt=0, le=2)
    hinge_length_m: float = Field(0.0, ge=0)
    hinge_inertia_factor: float = Field(1.0, ge=1e-6, le=1)

    @property
    def width(self) -> float:
        return sum(self.spans_m)

    @property
    def roof_depth(self) -> float:
        return self.cover_m + self.roof.thickness_at() / 2

    @property
    def base_depth(self) -> float:
        return self.roof_depth + self.height_m

    @property
    def slabs(self) -> list[tuple[float, Member]]:
        """Each slab's level below the surface (negative), from the base up."""
        floors = [(floor.level_m - self.base_depth, floor) for floor in self.floors]
        return [(-self.base_depth, self.base), *floors, (-self.roof_depth, self.roof)]

    def uprights(self, storey: int) -> list[Member]:
        """From left to right. The lowest storey is 0."""
        own = self.floors[storey - 1] if storey else self
        wall = own.wall or self.wall
        return [wall, *[own.partition or self.partition or wall] * (len(self.spans_m) - 1), wall]

    def members(self) -> dict[str, Member]:
        """Every member's table, by its field."""
        found = {name: getattr(self, name) for name in ("roof", "base", "wall", "partition")}
        for index, floor in enumerate(self.floors):
            found |= {f"floors.{index}": floor, f"floors.{index}.wall": floor.wall}
            found[f"floors.{index}.partition"] = floor.partition
        return {field: member for field, member in found.items() if member}

    @property
    def is_symmetric(self) -> bool:
        """Whether it is its own mirror image, so that a push either way gives the same checks."""
        lengthwise = [self.spans_m, *(slab.thicknesses for _, slab in self.slabs)]
        partitions = [member for field, member in self.members().items() if field.endswith("partition")]
        sections = [member.section(0.5, (place,)) for member in partitions for place in PLACES]
        return all(row == row[::-1] for row in lengthwise) and all(one == one.flipped() for one in sections)

    def derived(self) -> Iterator[Derived]:
        for field, member in self.members().items():
            yield from (row._replace(path=f"{field}.{row.path}") for row in member.derived(self))

    @model_validator(mode="after")
    def _share_materials(self) -> Self:
        for name in "roof", "base", "wall", "partition":
            if member := getattr(self, name):
                self._fill(name, member.in_box(self, name))
        self._fill("floors", tuple(floor.in_box(self, f"floors.{index}") for index, floor in enumerate(self.floors)))
        return self

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if len(self.spans_m) > 1 and self.partition is None:
            raise ValueError("more than one of spans_m needs a partition table")
        for storey, ((low, below), (high, above)) in enumerate(pairwise(self.slabs)):
            uprights, slabs = self.uprights(storey), (max(below.thicknesses) + max(above.thicknesses)) / 2
            if high - low <= slabs + 2 * max(m.haunch_m for m in uprights) + 2 * self.hinge_length_m + 0.1:
                fields = "floors.level_m, in rising order below height_m," if self.floors else "height_m"
                raise ValueError(f"{fields} leaves no room between the slabs, haunches and hinges")
            haunch = max(below.haunch_m, above.haunch_m)
            if min(self.spans_m) <= max(max(m.thicknesses) for m in uprights) + 2 * haunch + 0.1:
                raise ValueError("spans_m leaves no room between the walls and haunches")
        if self.base.beams:
            raise ValueError("the base is divided as the roof is, so give roof.beams in place of base.beams")
        if self.hinge_inertia_factor < 1 and (self.bending != "elastic" or not self.hinge_length_m):
            raise ValueError("hinge_inertia_factor needs a hinge_length_m, and bending = 'elastic'")
        return self
