"""Design spectra by name: the Japanese highway specification's, Eurocode 8's, ASCE 7's, or a user's table."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from cutcover.errors import InputError
from cutcover.motions.motion import EarthquakeType
from cutcover.text.headings import Quantity, numeric_columns
from cutcover.text.validation import Table, validated
from cutcover.units import GAL, GRAVITY, Floats

TABLE = "spectrum:"
FORMS = "ec8:type=1,ground=A,ag=0.3", "asce7:sds=1.0,sd1=0.4,tl=8", f"{TABLE}FILE"
# Each has a rising factor and its power of T, a floor, a plateau, and a falling factor and its power of T, in gal.
HIGHWAY = {
    "type1_ground1": (700, 0, 700, 700, 980, -1),
    "type1_ground2": (1505, 1 / 3, 700, 850, 1360, -1),
    "type1_ground3": (1511, 1 / 3, 700, 1000, 2000, -1),
    "type2_ground1": (4463, 2 / 3, 0, 2000, 1104, -5 / 3),
    "type2_ground2": (3224, 2 / 3, 0, 1750, 2371, -5 / 3),
    "type2_ground3": (2381, 2 / 3, 0, 1500, 2948, -5 / 3),
}
# These are EN 1998-1:2004's recommended S, TB and TC, by the type of spectrum and of ground, and then its TD.
_EUROCODE = {
    "1": {
        "A": (1, 0.15, 0.4),
        "B": (1.2, 0.15, 0.5),
        "C": (1.15, 0.2, 0.6),
        "D": (1.35, 0.2, 0.8),
        "E": (1.4, 0.15, 0.5),
    },
    "2": {
        "A": (1, 0.05, 0.25),
        "B": (1.35, 0.05, 0.25),
        "C": (1.5, 0.1, 0.25),
        "D": (1.8, 0.1, 0.3),
        "E": (1.6, 0.05, 0.25),
    },
}
_EUROCODE_TD = {"1": 2.0, "2": 1.2}
# A heading is any run of these words, as in "Elastic spectral acceleration, Se(T)".
_QUALIFIER = (
    "design|elastic|target|horizontal|response|pseudo|abs(?:olute)?|spec(?:tral|trum)?|5percent(?:damp(?:ed|ing))?"
)
_SA = "p?sa|sae?|se|acc(?:el(?:eration)?)?|(?:加速度)?応答(?:加速度|スペクトル)?|加速度"
_COLUMNS = {
    "period": Quantity(
        "(?:natural|spectral|oscillator|vibration)?periods?(?:tn?)?|tn?|(?:固有)?周期t?", {"|s|sec(?:ond)?s?": 1.0}
    ),
    "frequency": Quantity("freq(?:uency)?f?|f|振動数|周波数", {"|hz": 1.0}),
    "acceleration": Quantity(
        f"(?:{_QUALIFIER})*(?:{_SA})(?:{_QUALIFIER}|{_SA}|t)*",
        {"": np.nan, "gs?": GRAVITY, "gal|cms(?:ec)?2|cmss": GAL, "ms(?:ec)?2|mss": 1.0},
    ),
}


class DesignSpectrum(NamedTuple):
    """A design spectrum, with what a motion that is matched to it should know.

    Attributes
    ----------
    at : callable
        It gives the spectral acceleration in m/s2, from periods in s and a damping ratio.
    warnings : tuple of str
        What is doubtful about its use as a motion.
    reading : str
        How its table was read, if it has one.
    earthquake_type : {1, 2} or None
        Only the highway specification's spectra have one. Eurocode 8's types are another matter.
    """

    at: Callable[[Floats, float], Floats]
    warnings: tuple[str, ...] = ()
    reading: str = ""
    earthquake_type: EarthquakeType | None = None


class _Eurocode(Table):
    """The horizontal elastic spectrum of Eurocode 8."""

    type: Literal["1", "2"] = "1"
    """The type of spectrum: `1` is for large earthquakes, and `2` for those of magnitude 5.5 or less."""
    ground: Literal["A", "B", "C", "D", "E"]
    """The code's type of ground, where `A` is rock."""
    ag: float = Field(gt=0, le=1.5)
    """The design acceleration on rock, in g, with the importance factor."""
    td: float | None = Field(None, ge=0.8, le=10)
    """The period from which the displacement is constant, in s. Left out, it is the recommended one for the type."""

    def at(self, periods: Floats, damping: float) -> Floats:
        """Return the spectral acceleration at these periods, in m/s2."""
        soil_factor, tb, tc = _EUROCODE[self.type][self.ground]
        td = self.td or _EUROCODE_TD[self.type]
        eta = max((0.1 / (0.05 + damping)) ** 0.5, 0.55)  # the correction for damping
        rising = np.interp(periods, [0, tb], [1, 2.5 * eta])
        return self.ag * GRAVITY * soil_factor * rising * _falling(periods, tc, td)


class _Asce(Table):
    """The two-period spectrum of ASCE 7."""

    sds: float = Field(gt=0, le=5)
    """The design spectral acceleration at short periods, in g."""
    sd1: float = Field(gt=0, le=5)
    """The design spectral acceleration at 1 s, in g."""
    tl: float = Field(8.0, ge=2, le=20)
    """The period from which the displacement is constant, in s."""

    def at(self, periods: Floats, damping: float) -> Floats:
        """Return the spectral acceleration at these periods, in m/s2."""
        _only_five_percent(damping)
        ts = self.sd1 / self.sds
        rising = np.interp(periods, [0, 0.2 * ts], [0.4, 1])
        return self.sds * GRAVITY * rising * _falling(periods, ts, self.tl)


def _falling(periods: Floats, first_corner: float, second_corner: float) -> Floats:
    """Return a factor that is 1 up to the first corner, and falls as 1/T to the second and as 1/T^2 beyond."""
    return first_corner / np.maximum(periods, first_corner) * second_corner / np.maximum(periods, second_corner)


def _only_five_percent(damping: float) -> None:
    if damping != 0.05:
        raise InputError("This spectrum is defined for a damping of 0.05 alone.")


def _soft_ground_warning(name: str) -> tuple[str]:
    return (
        f"{name} is for the surface of soft ground, but a motion acts at the top of the half-space, so the layers "
        "amplify it a second time. Choose the ground class of the half-space.",
    )


def _highway(name: str) -> DesignSpectrum:
    rising, rising_power, floor, plateau, falling, falling_power = HIGHWAY[name]

    def at(periods: Floats, damping: float) -> Floats:
        with np.errstate(divide="ignore"):
            up_to_plateau = np.clip(rising * periods**rising_power, floor, plateau)
            gal = np.minimum(up_to_plateau, falling * periods**falling_power)
        return gal * GAL * (1.5 / (40 * damping + 1) + 0.5)  # the last factor corrects for damping

    warnings = () if name.endswith("1") else _soft_ground_warning(name)
    return DesignSpectrum(at, warnings, earthquake_type=1 if name.startswith("type1") else 2)


def _read_table(path: str) -> tuple[Floats, Floats, str]:
    """Return a table's periods in rising order, their accelerations in m/s2, and how they were read."""
    example = "period (s), Sa (g)"
    found = numeric_columns(path, _COLUMNS, example)
    headings = {column.field: column.heading for column, _ in found}
    numbers = {column.field: np.array(values) for column, values in found}
    axis = "period" if "period" in numbers else "frequency"
    if len(numbers) < len(found) or axis not in numbers or "acceleration" not in numbers:
        raise InputError(
            f"{path}: needs one column of periods and one of spectral acceleration, such as {example}. Those that it "
            f"has are {' and '.join(repr(column.heading) for column, _ in found)}."
        )
    with np.errstate(divide="ignore"):
        periods = numbers[axis] if axis == "period" else 1 / numbers[axis]
    values = numbers["acceleration"]
    name = headings["acceleration"]
    if len(periods) != len(values):
        raise InputError(f"{path}: has {len(periods)} values of {headings[axis]}, but {len(values)} of {name}.")
    order = periods.argsort()
    reading = f"Read {Path(path).name} as a spectrum of {len(values)} rows: {name} against {headings[axis]}."
    return periods[order], values[order], reading


def _tabulated(path: str) -> DesignSpectrum:
    """Make a spectrum that is straight on log-log axes between a table's rows, and keeps its displacement beyond."""
    known, values, reading = _read_table(path)
    if np.isnan(values).any():
        raise InputError(f"{path}: needs the unit of its spectral acceleration in the heading: (g), (gal) or (m/s2).")
    for period, value in zip(known, values, strict=True):
        if not 0 < value < 10 * GRAVITY:
            remedy = "A record is named without spectrum:." if values.min() < 0 else "Check that row, and the unit."
            raise InputError(
                f"{path}: its spectral acceleration must be positive and under 10 g, but at {period:g} s it is "
                f"{value / GRAVITY:.3g} g. {remedy}"
            )
    for period, gap in zip(known[1:], np.diff(known), strict=True):
        if gap == 0:
            raise InputError(f"{path}: has the period {period:g} s twice. Keep one row for each period.")
    if len(known) < 3 or not (0 <= known[0] <= 0.2 and 1 <= known[-1] < np.inf):
        raise InputError(f"{path}: needs three or more different periods, from 0.2 s or less to 1 s or more.")
    longest = known[-1]
    first = int(known[0] == 0)  # a period of zero has no logarithm, so it is joined to the next on plain axes

    def at(periods: Floats, damping: float) -> Floats:
        _only_five_percent(damping)
        log_periods = np.log(np.maximum(periods, known[first]))
        joined = np.exp(np.interp(log_periods, np.log(known[first:]), np.log(values[first:])))
        beyond = (longest / np.maximum(periods, longest)) ** 2
        return np.where(periods < known[first], np.interp(periods, known, values), joined * beyond)

    warning = f"The spectrum's table ends at {longest:g} s. Beyond that, its displacement is held constant."
    return DesignSpectrum(at, (warning,) if longest < 3 else (), reading)


def is_spectrum(name: str) -> bool:
    """Tell whether a name has the form of a design spectrum's. Its parameters and its file are not checked.

    Parameters
    ----------
    name : str
        The name of a motion, as `named_motion` takes it.

    Returns
    -------
    bool
        Whether it is in one of the forms that `design_spectrum` lists.
    """
    return name in HIGHWAY or name.startswith(TABLE) or name.lower().partition(":")[0] in ("ec8", "asce7")


def named_spectrum(name: str) -> DesignSpectrum:
    """Return the spectrum of a name that `design_spectrum` takes, or raise an InputError."""
    if not is_spectrum(name):
        raise InputError(
            f"Unknown design spectrum {name!r}. Choose from {', '.join(HIGHWAY)}; or {' or '.join(FORMS)}."
        )
    if name in HIGHWAY:
        return _highway(name)
    if name.startswith(TABLE):
        return _tabulated(name.removeprefix(TABLE))
    code, _, listed = name.replace(" ", "").partition(":")
    # The parameters may be in either case, and may end with their unit, as in ag=0.3g.
    pairs = [part.partition("=") for part in listed.split(",") if part]
    values = {key.lower(): value.upper().removesuffix("G") for key, _, value in pairs}
    if code.lower() == "asce7":
        return DesignSpectrum(validated(_Asce, values, f"{name} (write it as {FORMS[1]})").at)
    eurocode = validated(_Eurocode, values, f"{name} (write it as {FORMS[0]}, with ag in g)")
    return DesignSpectrum(eurocode.at, () if eurocode.ground in "AB" else _soft_ground_warning(name))


def design_spectrum(name: str, periods: ArrayLike, damping: float = 0.05) -> Floats:
    """Evaluate a design spectrum.

    Parameters
    ----------
    name : str
        One of these:

        - ``type1_ground1`` to ``type2_ground3``, the Japanese highway specification's Level 2 of the papers' era;
        - ``ec8:type=1,ground=A,ag=0.3``, Eurocode 8's, with ``ag`` in g;
        - ``asce7:sds=1.0,sd1=0.4,tl=8``, ASCE 7's, with ``sds`` and ``sd1`` in g, and ``tl`` in s;
        - ``spectrum:FILE``, a table with columns such as ``period (s), Sa (g)``.
    periods : array_like
        The periods, in s.
    damping : float
        The damping ratio, as a decimal. ASCE 7's spectrum and a table are defined for 0.05 alone.

    Returns
    -------
    ndarray
        The spectral acceleration at each period, in m/s2.

    Raises
    ------
    InputError
        If the name, its parameters or its table are not valid, a period is negative, or the spectrum is not defined
        for the damping.
    """
    spectrum = named_spectrum(name)
    periods = np.asarray(periods, dtype=float)
    if not 0 <= damping < 1:
        raise InputError(f"damping is a decimal from 0 to below 1, not {damping:g}. For 5 percent, write 0.05.")
    if not (periods >= 0).all():
        raise InputError("A spectrum's periods cannot be negative.")
    return spectrum.at(periods, damping)
