"""A table's column `assumed`, as sentences for a calculation. Each begins with what it is about."""

import re
from collections.abc import Iterable, Iterator

from cutcover.ground.borehole_log import Row
from cutcover.ground.water_levels import SO_DRY

WATER = "Water table:"
DRY = f"{WATER} the ground is taken as dry"
LAYERS = "Layers from"
HALF_SPACE = "Half-space:"
_FIELD_AND_REASON = re.compile(r"^(?:([a-z_\d]+): )?(.*)")
_NAMES = {
    "top_m": "the top",
    "bottom_m": "the bottom",
    "soil_type": "the kind of soil",
    "spt_n": "the blow count",
    "vs_m_s": "the shear-wave velocity",
    "unit_weight_kn_m3": "the unit weight",
    "plasticity_index": "the plasticity index",
}
# The table's notes as clauses, less the details that would keep like layers apart.
_CLAUSES = {
    "^the default (?!for engineering).*": "the default for such ground",
    "^(the default|the deepest that|that of the).*": r"no value was read from the log, and \g<0> is taken",
    "^the shallowest reading": "it is the log's shallowest reading",
    "^from the option": "it was given when the log was converted",
    "measured elsewhere": "it was measured elsewhere",
    r"(?:N is [\d+]+, after a seating drive(?:, and (?=N is))?)+": "the first blows are taken as a seating drive",
}


def _clause(reason: str) -> str:
    for pattern, clause in _CLAUSES.items():
        reason = re.sub(pattern, clause, reason)
    return reason.removesuffix(SO_DRY).rstrip(".")


def reasons_of(row: Row) -> dict[str, str]:
    """Return the reasons in a row's `assumed` cell, by their field. A note in the user's own words has an empty one."""
    notes = re.split(r" \| (?=\w+: )", row.get("assumed", ""))
    return dict(_FIELD_AND_REASON.findall(note)[0] for note in notes if note)


def water_sentences(depth: float | None, reason: str) -> list[str]:
    """Say what is assumed of the water table. A reason that the user's edit of the table has outdated is dropped."""
    was_dry = reason.endswith(SO_DRY)
    if depth is None:
        cause = _clause(reason) if was_dry else "the table of layers gives no level"
        return [f"{DRY}, since {cause}."]
    if reason and not was_dry:
        return [f"{WATER} a depth of {depth:g} m is assumed, since {_clause(reason)}."]
    return []


def soil_sentences(rows: Iterable[Row]) -> Iterator[str]:
    """Yield one sentence for all the layers that share a reason, and then those of the half-space."""
    spans: dict[str, list[list[float]]] = {}
    half_space = []
    for row in rows:
        for field, reason in reasons_of(row).items():
            if field == "water_table_m" or (field == "spt_n" and field not in row):  # a row's Vs displaces its N
                continue
            words = f"{_NAMES.get(field, field or 'a value')} is assumed, since {_clause(reason)}."
            if "thickness_m" not in row:
                half_space.append(f"{HALF_SPACE} {words}".replace("log ends here", f"log ends at {row['top']:g} m"))
                continue
            found = spans.setdefault(words, [])
            if not found or found[-1][1] < row["top"] - 1e-6:  # it does not continue the last span [top, bottom]
                found.append([row["top"], row["top"]])
            found[-1][1] += row["thickness_m"]
    for words, found in spans.items():
        depths = ", and from ".join(f"{top:g} to {bottom:g} m" for top, bottom in found)
        yield f"{LAYERS} {depths}: {words}"
    yield from half_space


def without_outdated(sentences: Iterable[str], field: str) -> list[str]:
    """Return the sentences that still hold once the user has given this dotted field of the ground."""
    beginnings = {"water_table_m": WATER, "layers": LAYERS, "half_space": HALF_SPACE}
    beginnings |= {f"half_space.{name}": f"{HALF_SPACE} {words}" for name, words in _NAMES.items()}
    return [one for one in sentences if not one.startswith(beginnings.get(field, ()))]
