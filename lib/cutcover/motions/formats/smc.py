"""USGS SMC: eleven lines of text, 48 integers, 50 reals, comments, then samples in cm/s2."""

from collections.abc import Sequence

from cutcover.errors import InputError
from cutcover.motions.formats.patterns import captured, find, search
from cutcover.motions.formats.series import A_SPECTRUM, NOT_ACCELERATION, Series, samples

_KIND = r"^\s*\d\s+((?:UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|(?:RESPONSE|FOURIER).{0,20}SPECTR|UNKNOWN)"
_UNDEFINED = 1e38  # a real of the heading is above this if it has no value
# These are places among the heading's integers.
_COUNT = 16
_PROBLEM_FLAG = 17


def read(lines: Sequence[str]) -> list[Series] | None:
    """Read the one series of an SMC file, or return None if the format is another."""
    kind = captured(_KIND, lines, limit=20).upper()
    if not kind:
        return None
    if kind in ("VELOCITY", "DISPLACEMENT"):
        raise InputError(NOT_ACCELERATION)
    if kind.endswith("SPECTR"):
        raise InputError(A_SPECTRUM)
    integer_lines = find(r"^\s*-?\d+(\s+-?\d+){7}\s*$", lines, limit=40)
    if len(integer_lines) < 6:
        raise InputError("its SMC heading is incomplete. Is it truncated?")
    start = integer_lines[0].place
    integers = samples(lines[start : start + 6], 48)
    rate = samples(lines[start + 6 : start + 16], 50)[1]
    if not 0 < rate < _UNDEFINED:
        raise InputError("is sampled in uneven steps. Give the corrected record.")

    warnings = []
    if kind == "UNKNOWN":
        warnings.append("does not say what kind of series it holds. It is taken for acceleration in cm/s2.")
    if integers[_PROBLEM_FLAG] == 1:
        warnings.append("its provider has set the problem flag. Read the comments in its heading.")
    component = search(r"component\s*=\s*(\S+)", "\n".join(lines[:start]))
    name = component[1] if component else "acceleration"
    body = [line for line in lines[start + 16 :] if not line.lstrip().startswith("|")]  # a bar begins a comment
    return [Series(name, samples(body, integers[_COUNT]), dt=1 / rate, unit="gal", warnings=tuple(warnings))]
