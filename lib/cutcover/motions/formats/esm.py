"""The Engineering Strong-Motion database, and ITACA: `KEY: value` lines, then one sample to a line."""

from collections.abc import Sequence

from cutcover.errors import InputError
from cutcover.motions.formats.patterns import captured, find
from cutcover.motions.formats.series import A_SPECTRUM, NOT_ACCELERATION, NUMBER, Series, number, samples, under_heading


def read(lines: Sequence[str]) -> list[Series] | None:
    """Read the one series of an ESM file, or return None if the format is another."""
    if not find(r"^\s*SAMPLING_INTERVAL_S:", lines):
        return None
    heading = find(r"^\s*([A-Z][\w/^]*):(.*)", lines)
    fields = {match[1].upper(): match[2].strip() for _, match in heading}
    kind = fields.get("DATA_TYPE", "").upper()
    if "SPECTR" in kind:
        raise InputError(A_SPECTRUM)
    if kind.startswith(("VEL", "DIS")):
        raise InputError(NOT_ACCELERATION)
    count = captured(r"^\s*NDATA:\s*(\d{1,12})", lines)
    if not count:
        raise InputError("its ESM heading lacks NDATA. Is it truncated?")
    values = samples(lines[heading[-1].place + 1 :], int(count))
    step = captured(rf"^\s*SAMPLING_INTERVAL_S:\s*({NUMBER})", lines)
    dt = number(step) if step else None
    return [under_heading(fields.get("STREAM") or "acceleration", values, dt, fields.get("UNITS", ""))]
