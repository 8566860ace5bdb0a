"""The `box` table of a case file: a frame of one or more cells and storeys."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cutcover.cases.members import PLACES, Materials, Member
from cutcover.text.validation import Derived

__all__ = ["Box", "Floor", "Member"]

_MEMBERS = "roof", "base", "wall", "partition"
_LEAST_CLEAR = 0.1  # m; every member must keep this much between its joints, haunches and hinges


def within(table: str, rows: Iterable[Derived]) -> list[Derived]:
    """Put the name of their table before the paths of these derived values."""
    return [row._replace(path=f"{table}.{row.path}") for row in rows]


def _share_materials(table: Materials, names: Iterable[str], box: Materials, prefix: str = "") -> None:
    """Give the box's materials to the table's members of these names. Messages put `prefix` before a name."""
    for name in names:
        member = getattr(table, name)
        if member:
            table._fill(name, member.in_box(box, prefix + name))


class Floor(Member):
    """A floor is a slab between the base and the roof. Its outer face is its upper one."""

    level_m: float = Field(gt=0)
    """The height of its centre line above the base's, in m."""
    wall: Member | None = None
    """The walls of the storey above it. Left out, they are the box's own."""
    partition: Member | None = None
    """The partitions of the storey above it. Left out, they are the box's own."""

    def in_box(self, box: Materials, field: str) -> Self:
        """Copy the floor and its uprights, with the box's materials where they have none of their own."""
        floor = super().in_box(box, field)
        _share_materials(floor, ("wall", "partition"), box, f"{field}.")
        return floor


class Box(Materials):
    """The box is a frame of one or more cells and storeys. Its materials serve every member that states none."""

    cover_m: float = Field(ge=0)
    """The depth of ground over the roof's top face at the middle of a span, in m."""
    spans_m: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(min_length=1, max_length=20)
    """The width of each cell between the uprights' centre lines, from left to right, in m."""
    height_m: float = Field(gt=0)
    """The whole height between the centre lines of the base and the roof, in m."""
    roof: Member
    """The top slab, which is the same in every span."""
    base: Member
    """The bottom slab, which is the same in every span."""
    wall: Member
    """The two outer walls."""
    partition: Member | None = None
    """The walls or columns between the cells. A box of more than one span needs it."""
    floors: tuple[Floor, ...] = Field((), max_length=10)
    """The slabs between the base and the roof, from the lowest up."""
    unit_weight_kn_m3: float = Field(24.5, gt=0, le=80)
    """The unit weight of the reinforced concrete, in kN/m3."""
    poisson: float = Field(0.2, ge=0, lt=0.5)
    """The concrete's Poisson's ratio, which gives the members their stiffness in shear."""
    damping: float = Field(0.02, ge=0, lt=0.5)
    """The members' damping ratio in a time history."""
    bending: Literal["elastic", "takeda", "plastic"] = "elastic"
    """The members' law in bending. `elastic` never yields; `takeda` cracks, yields and unloads by Takeda's rules;
    `plastic` is uncracked up to its yield moment, and then holds that."""
    shear: Literal["rigid", "elastic", "plastic"] = "elastic"
    """The members' law in shear. `rigid` has no shear strain; `elastic` never fails; `plastic` slides at the shear
    capacity."""
    beam: Literal["force_based", "displacement_based"] = "force_based"
    """A `force_based` beam never carries more than its shear capacity. A `displacement_based` one does, and serves only
    to [imitate a paper](assumptions.md#imitating-a-papers-model)."""
    shear_stiffness_factor: float = Field(1.0, ge=0.001, le=1)
    """It multiplies every member's stiffness in shear, GA."""
    shear_cyclic_factor: float = Field(0.8, gt=0, le=2)
    """The factor cc on the concrete's share of [the shear capacity](results.md#the-shear-capacity). Left out, it drops
    to 0.6 under a motion that is known to be of Type I."""
    hinge_length_m: float = Field(0.0, ge=0)
    """The length at both ends of every upright, in m, over which `hinge_inertia_factor` holds. It is also the uprights'
    plastic hinge, unless they state one."""
    hinge_inertia_factor: float = Field(1.0, ge=1e-6, le=1)
    """It multiplies EI over `hinge_length_m`, so that an elastic frame can stand for a yielded one. It needs `bending =
    "elastic"`."""

    @property
    def width(self) -> float:
        """The width runs between the walls' centre lines, in m."""
        return sum(self.spans_m)

    @property
    def roof_depth(self) -> float:
        """The roof's depth is that of its centre line, in m."""
        return self.cover_m + self.roof.thickness_at() / 2

    @property
    def base_depth(self) -> float:
        """The base's depth is that of its centre line, in m."""
        return self.roof_depth + self.height_m

    @property
    def slabs(self) -> list[tuple[float, Member]]:
        """The slabs run from the base up, each with its level in m, which is negative below the surface."""
        floors = [(floor.level_m - self.base_depth, floor) for floor in self.floors]
        return [(-self.base_depth, self.base), *floors, (-self.roof_depth, self.roof)]

    def uprights(self, storey: int) -> list[Member]:
        """List a storey's walls and partitions from left to right. The lowest storey is 0."""
        own = self.floors[storey - 1] if storey else self
        wall = own.wall or self.wall
        partition = own.partition or self.partition or wall
        return [wall] + [partition] * (len(self.spans_m) - 1) + [wall]

    def members(self) -> dict[str, Member]:
        """Give every member's table, by its field."""
        found = {name: getattr(self, name) for name in _MEMBERS}
        for index, floor in enumerate(self.floors):
            field = f"floors.{index}"
            found |= {field: floor, f"{field}.wall": floor.wall, f"{field}.partition": floor.partition}
        return {field: member for field, member in found.items() if member}

    @property
    def is_symmetric(self) -> bool:
        """A symmetric box is its own mirror image, so that a push either way gives the same checks."""
        lengthwise = [self.spans_m, *(slab.thicknesses for _, slab in self.slabs)]
        partitions = [member for field, member in self.members().items() if field.endswith("partition")]
        sections = [member.section(0.5, (place,)) for member in partitions for place in PLACES]
        return all(row == row[::-1] for row in lengthwise) and all(one == one.flipped() for one in sections)

    def derived(self) -> Iterator[Derived]:
        """Yield the members' values that follow from the stated ones."""
        for field, member in self.members().items():
            yield from within(field, member.derived(self))

    @model_validator(mode="after")
    def _complete_members(self) -> Self:
        _share_materials(self, _MEMBERS, self)
        self._fill("floors", tuple(floor.in_box(self, f"floors.{index}") for index, floor in enumerate(self.floors)))
        return self

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if len(self.spans_m) > 1 and self.partition is None:
            raise ValueError("more than one of spans_m needs a partition table")
        for storey, ((low, below), (high, above)) in enumerate(pairwise(self.slabs)):
            uprights = self.uprights(storey)
            slabs = (max(below.thicknesses) + max(above.thicknesses)) / 2
            haunch = max(upright.haunch_m for upright in uprights)
            if high - low <= slabs + 2 * haunch + 2 * self.hinge_length_m + _LEAST_CLEAR:
                fields = "floors.level_m, in rising order below height_m," if self.floors else "height_m"
                raise ValueError(f"{fields} leaves no room between the slabs, haunches and hinges")
            haunch = max(below.haunch_m, above.haunch_m)
            walls = max(max(upright.thicknesses) for upright in uprights)
            if min(self.spans_m) <= walls + 2 * haunch + _LEAST_CLEAR:
                raise ValueError("spans_m leaves no room between the walls and haunches")
        if self.base.beams:
            raise ValueError("the base is divided as the roof is, so give roof.beams in place of base.beams")
        if self.hinge_inertia_factor < 1 and (self.bending != "elastic" or not self.hinge_length_m):
            raise ValueError("hinge_inertia_factor needs a hinge_length_m, and bending = 'elastic'")
        return self
