"""PROFILE.csv: one row for each sublayer, and a last one for the half-space."""

from pathlib import Path

from cutcover.errors import InputError
from cutcover.ground.curves import HardinDrnevich
from cutcover.ground.profile import Layer, Profile
from cutcover.textfiles import read_table, split_cells, to_number
from cutcover.units import GRAVITY

COLUMNS = ("thickness_m", "vs_m_s", "unit_weight_kn_m3", "reference_strain", "max_damping", "damping")


def _layer(cells: dict[str, str], last: bool) -> Layer:
    def number(column: str, default: float | None = None) -> float:
        if not cells[column] and default is not None:
            return default
        try:
            return to_number(cells[column])
        except ValueError:
            raise InputError(f"{column} needs a number, not {cells[column]!r}.") from None

    curves = HardinDrnevich(number("reference_strain"), number("max_damping")) if cells["reference_strain"] else None
    thickness = 0.0 if last else number("thickness_m")
    if last and curves:
        raise InputError("the last row is the half-space, which is linear: leave its reference_strain empty.")
    if not last and not 0 < thickness < float("inf"):
        raise InputError("thickness_m must be positive.")
    return Layer(thickness, number("vs_m_s"), number("unit_weight_kn_m3") / GRAVITY, number("damping", 0.0), curves)


def read_profile(path: str | Path) -> Profile:
    lines = enumerate(map(split_cells, read_table(path).splitlines()), start=1)
    rows = [(number, cells) for number, cells in lines if any(cells)]
    first = next((i for i, (_, cells) in enumerate(rows) if set(COLUMNS) <= {c.lower() for c in cells}), len(rows))
    rows = rows[first:]
    if len(rows) < 3:
        raise InputError(f"{path}: needs the header {','.join(COLUMNS)}, then the layers and the half-space.")
    header, layers = [cell.lower() for cell in rows[0][1]], []
    for number, cells in rows[1:]:
        try:
            if any(cells[len(header) :]) or any(header[len(cells) :]):
                raise InputError(f"has {len(cells)} cells under a header of {len(header)}.")
            layers.append(_layer(dict(zip(header, cells, strict=False)), number == rows[-1][0]))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return Profile(layers[:-1], layers[-1])
