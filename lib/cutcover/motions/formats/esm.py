"""The Engineering Strong-Motion database, and ITACA: `KEY: value` lines, then one sample to a line."""

from collections.abc import Sequence

from cutcover.errors import InputError
from cutcover.motions.formats.series import NOT_ACCELERATION, NUMBER, Series, find, number, samples, unit_in


def read(lines: Sequence[str]) -> list[Series] | None:
    if not find(r"^\s*SAMPLING_INTERVAL_S:", lines):
        return None
    keyed = find(r"^\s*([A-Z][\w/^]*):(.*)", lines)
    fields = {found[1].upper(): found[2].strip() for _, found in keyed}
    kind = fields.get("DATA_TYPE", "").upper()
    if "SPECTR" in kind:
        raise InputError("holds a response spectrum. Give the acceleration file.")
    if kind.startswith(("VEL", "DIS")):
        raise InputError(NOT_ACCELERATION)
    count, step = find(r"^\s*NDATA:\s*(\d{1,12})", lines), find(rf"^\s*SAMPLING_INTERVAL_S:\s*({NUMBER})", lines)
    if not count:
        raise InputError("its ESM heading lacks NDATA. Is it truncated?")
    values = samples(lines[keyed[-1][0] + 1 :], int(count[0][1][1]))
    dt = number(step[0][1][1]) if step else None
    return [Series(fields.get("STREAM") or "acceleration", values, dt, unit_in(fields.get("UNITS", "")))]
