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
# In gal: (rising factor, its power of T, floor, plateau, falling factor, its power of T).
HIGHWAY = {
    "type1_ground1": (700, 0, 700, 700, 980, -1),
    "type1_ground2": (1505, 1 / 3, 700, 850, 1360, -1),
    "type1_ground3": (1511, 1 / 3, 700, 1000, 2000, -1),
    "type2_ground1": (4463, 2 / 3, 0, 2000, 1104, -5 / 3),
    "type2_ground2": (3224, 2 / 3, 0, 1750, 2371, -5 / 3),
    "type2_ground3": (2381, 2 / 3, 0, 1500, 2948, -5 / 3),
}
# EN 1998-1:2004's recommended S, TB and TC, by the type of spectrum and of ground; and its TD.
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
    """`at` gives m/s2 from periods and a damping ratio. `warnings` are about its use as a motion, and
    `reading` says how its table was read. Only the highway specification's have an `earthquake_type`: Eurocode 8's
    types are another matter."""

    at: Callable[[Floats, float], Floats]
    warnings: tuple[str, ...] = ()
    reading: str = ""
    earthquake_type: EarthquakeType | None = None


class _Eurocode(Table):
    """`ag` is in g, on rock, with the importance factor."""

    type: Literal["1", "2"] = "1"
    ground: Literal["A", "B", "C", "D", "E"]
    ag: float = Field(gt=0, le=1.5)
    td: float | None = Field(None, ge=0.8, le=10)

    def at(self, periods: Floats, damping: float) -> Floats:
        (soil, tb, tc), td = _EUROCODE[self.type][self.ground], self.td or _EUROCODE_TD[self.type]
        plateau = 2.5 * max((0.1 / (0.05 + damping)) ** 0.5, 0.55)
        falling = tc / np.maximum(periods, tc) * td / np.maximum(periods, td)
        return self.ag * GRAVITY * soil * np.interp(periods, [0, tb], [1, plateau]) * falling


class _Asce(Table):
    """The two-period spectrum. `sds` and `sd1` are in g, and `tl` in seconds."""

    sds: float = Field(gt=0, le=5)
    sd1: float = Field(gt=0, le=5)
    tl: float = Field(8.0, ge=2, le=20)

    def at(self, periods: Floats, damping: float) -> Floats:
        _only_five_percent(damping)
        ts = self.sd1 / self.sds
        falling = ts / np.maximum(periods, ts) * self.tl / np.maximum(periods, self.tl)
        return self.sds * GRAVITY * np.interp(periods, [0, 0.2 * ts], [0.4, 1]) * falling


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
            gal = np.minimum(np.clip(rising * periods**rising_power, floor, plateau), falling * periods**falling_power)
        return gal * GAL * (1.5 / (40 * damping + 1) + 0.5)

    warnings = () if name.endswith("1") else _soft_ground_warning(name)
    return DesignSpectrum(at, warnings, earthquake_type=1 if name.startswith("type1") else 2)


def _table(path: str) -> tuple[Floats, Floats, str]:
    """Periods, accelerations in m/s2, and how they were read."""
    example = "period (s), Sa (g)"
    found = numeric_columns(path, _COLUMNS, example)
    across = sorted((pair for pair in found if pair[0].field != "acceleration"), key=lambda p: p[0].field != "period")
    spectra = [pair for pair in found if pair[0].field == "acceleration"]
    if len(spectra) != 1 or not across or len({column.field for column, _ in across}) < len(across):
        raise InputError(
            f"{path}: needs one column of periods and one of spectral acceleration, such as {example}. Those that it "
            f"has are {' and '.join(repr(column.heading) for column, _ in found)}."
        )
    (period, periods), (sa, values) = across[0], spectra[0]
    if len(periods) != len(values):
        raise InputError(f"{path}: has {len(periods)} values of {period.heading}, but {len(values)} of {sa.heading}.")
    reading = f"Read {Path(path).name} as a spectrum of {len(values)} rows: {sa.heading} against {period.heading}"
    with np.errstate(divide="ignore"):
        return np.array(periods) ** (1 if period.field == "period" else -1), np.array(values), f"{reading}."


def _tabulated(path: str) -> DesignSpectrum:
    """Straight on log-log axes between its rows, and at constant displacement beyond the last."""
    known, values, reading = _table(path)
    if np.isnan(values).any():
        raise InputError(f"{path}: needs the unit of its spectral acceleration in the heading: (g), (gal) or (m/s2).")
    known, values = np.sort(known), values[np.argsort(known)]
    if (wrong := (values <= 0) | (values >= 10 * GRAVITY)).any():
        remedy = "A record is named without spectrum:." if values.min() < 0 else "Check that row, and the unit."
        raise InputError(
            f"{path}: its spectral acceleration must be positive and under 10 g, but at {known[wrong][0]:g} s it is "
            f"{values[wrong][0] / GRAVITY:.3g} g. {remedy}"
        )
    if len(repeated := known[1:][np.diff(known) == 0]):
        raise InputError(f"{path}: has the period {repeated[0]:g} s twice. Keep one row for each period.")
    if len(known) < 3 or not (0 <= known[0] <= 0.2 and 1 <= known[-1] < np.inf):
        raise InputError(f"{path}: needs three or more different periods, from 0.2 s or less to 1 s or more.")
    first = int(known[0] == 0)

    def at(periods: Floats, damping: float) -> Floats:
        _only_five_percent(damping)
        longer = np.maximum(periods, known[first])
        joined = np.exp(np.interp(np.log(longer), np.log(known[first:]), np.log(values[first:])))
        beyond = (known[-1] / np.maximum(periods, known[-1])) ** 2
        return np.where(periods < known[first], np.interp(periods, known, values), joined * beyond)

    short = f"The spectrum's table ends at {known[-1]:g} s. Beyond that, its displacement is held constant."
    return DesignSpectrum(at, (short,) if known[-1] < 3 else (), reading)


def is_spectrum(name: str) -> bool:
    return name in HIGHWAY or name.startswith(TABLE) or name.lower().partition(":")[0] in ("ec8", "asce7")


def named_spectrum(name: str) -> DesignSpectrum:
    if not is_spectrum(name):
        raise InputError(
            f"Unknown design spectrum {name!r}. Choose from {', '.join(HIGHWAY)}; or {' or '.join(FORMS)}."
        )
    if name in HIGHWAY:
        return _highway(name)
    if name.startswith(TABLE):
        return _tabulated(name.removeprefix(TABLE))
    code, _, listed = name.replace(" ", "").partition(":")
    pairs = [part.partition("=") for part in listed.split(",") if part]
    values = {key.lower(): value.upper().removesuffix("G") for key, _, value in pairs}
    if code.lower() == "asce7":
        return DesignSpectrum(validated(_Asce, values, f"{name} (write it as {FORMS[1]})").at)
    eurocode = validated(_Eurocode, values, f"{name} (write it as {FORMS[0]}, with ag in g)")
    return DesignSpectrum(eurocode.at, () if eurocode.ground in "AB" else _soft_ground_warning(name))


def design_spectrum(name: str, periods: ArrayLike, damping: float = 0.05) -> Floats:
    """In m/s2. `name` is a Level 2 spectrum of the papers' era, such as `type2_ground1`, or is one of `FORMS`."""
    spectrum, periods = named_spectrum(name), np.asarray(periods, dtype=float)
    if not 0 <= damping < 1:
        raise InputError(f"damping is a decimal from 0 to below 1, not {damping:g}. For 5 percent, write 0.05.")
    if not (periods >= 0).all():
        raise InputError("A spectrum's periods cannot be negative.")
    return spectrum.at(periods, damping)
