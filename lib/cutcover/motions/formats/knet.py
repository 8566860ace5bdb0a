"""NIED's K-NET and KiK-net: seventeen labelled lines, then counts."""

from collections.abc import Sequence

from cutcover.errors import InputError
from cutcover.motions.formats.patterns import find
from cutcover.motions.formats.series import NUMBER, Series, number, samples
from cutcover.units import Floats

# KiK-net numbers its channels: the borehole's three, then the surface's.
BOREHOLE = "NS1", "EW1", "UD1"
CHANNELS = dict(zip("123456", (*BOREHOLE, "NS2", "EW2", "UD2"), strict=True))
_FIELDS = {  # each label, and the pattern of what follows it
    "Scale Factor": rf"({NUMBER})\s?\(gal\)\s?/\s?({NUMBER})",
    "Sampling Freq": rf"\(Hz\)\s*({NUMBER})",
    "Duration Time": rf"\(s\)\s*({NUMBER})",
    "Dir.": r"(\S+)",
    "Memo.": "",
}


def channel(label: str, gals: Floats, rate: float) -> Series:
    """Make the series of a channel that NIED labels by its number or as in "N-S". Its sampling rate is in Hz."""
    name = CHANNELS.get(label, label.replace("-", ""))
    return Series(name, gals, dt=1 / rate, unit="gal", downhole=name in BOREHOLE)


def read(lines: Sequence[str]) -> list[Series] | None:
    """Read the one channel of a K-NET or KiK-net ASCII file, or return None if the format is another."""
    if not find(r"^\s*Origin Time\s", lines) or not find(r"^\s*Station Code\s", lines):
        return None
    fields = {label: find(rf"^\s*{label}\s*{value}", lines) for label, value in _FIELDS.items()}
    missing = [label for label, hits in fields.items() if not hits]
    if missing:
        raise InputError(f"its K-NET heading lacks {', '.join(missing)}. Is it truncated?")
    scale, frequency, duration, direction, memo = (hits[0] for hits in fields.values())
    full_gals, full_counts = map(number, scale.match.groups())
    rate = number(frequency.match[1])
    if rate <= 0 or full_counts <= 0:
        raise InputError("its Sampling Freq and Scale Factor must be positive.")
    counts = samples(lines[memo.place + 1 :], round(rate * number(duration.match[1]), 0))
    offset = counts.sum() / max(len(counts), 1)  # NIED too takes this out for its Max. Acc.
    return [channel(direction.match[1], (counts - offset) * full_gals / full_counts, rate)]
