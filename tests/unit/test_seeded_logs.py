"""The rule of the readers, as a property: a seeded log, however it is written, is read rightly or refused."""

import csv
import io
import random
from collections import Counter

import numpy as np
import pytest

import cutcover as cc

FOOT, G = 0.3048, 9.80665
TITLES = [
    "Borehole log",
    "Depth and Vs at site 12",
    "2024-03-05",
    "N, soil and density",
    "Elevation 12.5 m",
    "地盤調査 No.3",
]
SOILS = {
    "sand": ["sand", "Dense clayey SAND. Clay is soft.", "SM", "シルト質砂", "Grey, silty GRAVEL; wet (LONDON CLAY)"],
    "clay": ["clay", "Soft sandy CLAY. Sand is fine.", "CL", "砂質シルト", "Firm, gravelly CLAY with pockets of sand"],
}
LENGTHS = {"m": 1, "cm": 0.01, "ft": FOOT}
SPEEDS = {"m/s": 1, "km/s": 1000, "ft/s": FOOT}
WEIGHTS = [("unit weight", "kN/m3", 1), ("Unit_Weight", "pcf", 0.157087), ("γt", "tf/m3", G), ("密度", "g/cm3", G)]
WEIGHTS += [("density", "kg/m3", G / 1000), ("Bulk density", "t/m3", G), ("Gewicht", "kN/m3", 1)]


def blows_as_written(pick, n):
    first = pick.randint(0, n)
    return pick.choice([f"{n}"] * 12 + [f"{n}/30", f"3/{first}/{n - first}", f"N={n}"])


def seeded_log(seed):
    """The text of a log, and the thickness, Vs and unit weight of each of its rows."""
    pick = random.Random(seed)
    count = pick.randint(2, 9)
    thicknesses = [pick.randint(5, 90) / 10 for _ in range(count - 1)]
    soils, blows = [pick.choice(list(SOILS)) for _ in range(count)], [pick.randint(1, 25) for _ in range(count)]
    speeds = [{"sand": 80, "clay": 100}[soil] * n ** (1 / 3) for soil, n in zip(soils, blows, strict=True)]
    weights, depths = [pick.uniform(15, 22) for _ in range(count)], np.cumsum([0, *thicknesses]).tolist()

    def numbers(names, unit, factor, values):
        return pick.choice(names), unit, [f"{value / factor:.6g}" for value in values] + [""] * (count - len(values))

    length, speed = pick.choice(list(LENGTHS)), pick.choice(list(SPEEDS))
    tops = numbers(["top", "From", "top_depth", "上端深度"], length, LENGTHS[length], depths)
    bottoms = numbers(["bottom", "To", "Base depth", "下端深度"], length, LENGTHS[length], depths[1:])
    thick = numbers(["thickness", "Layer Thickness", "層厚", "Hl"], length, LENGTHS[length], thicknesses)
    lone = ("Depth", *pick.choice([tops, bottoms])[1:])
    columns = pick.choice([[thick], [tops, bottoms], [lone], [thick, bottoms], [tops]])
    if pick.random() < 0.5:
        columns += [numbers(["Vs", "Shear wave velocity", "S波速度"], speed, SPEEDS[speed], speeds)]
    else:
        columns += [(pick.choice(["N", "SPT N", "NSPT", "N値"]), "", [blows_as_written(pick, n) for n in blows])]
        columns += [(pick.choice(["soil", "Description", "土質"]), "", [pick.choice(SOILS[soil]) for soil in soils])]
    name, unit, factor = pick.choice(WEIGHTS)
    columns += [numbers([name], unit, factor, weights)]
    # A unit is left out only where the file still tells it: it is the usual one, or another column is in feet too.
    in_feet = [place for place, column in enumerate(columns) if column[1] in ("ft", "ft/s", "pcf")]
    for place, (name, unit, cells) in enumerate(columns):
        if (unit in ("m", "m/s", "kN/m3", "t/m3", "kg/m3") or place in in_feet[:-1]) and pick.random() < 0.2:
            columns[place] = name, "", cells
    spare = [("No", "", [str(n + 1) for n in range(count)]), numbers(["Vp"], "m/s", 0.4, speeds)]
    columns += pick.sample([*spare, ("Borehole", "", ["BH-1"] * count)], pick.randint(0, 3))
    pick.shuffle(columns)

    separator = pick.choice(",,;\t ")
    names, units, cells = zip(*columns, strict=True)
    rows = [list(row) for row in zip(*cells, strict=True)]
    if separator == ";":
        rows = [[cell if " " in cell else cell.replace(".", ",") for cell in row] for row in rows]
    if pick.random() < 0.3:  # a long description wraps within its cell
        rows = [[cell.replace(". ", ".\n") for cell in row] for row in rows]
    form = pick.choice(["{} ({})", "{} [{}]", "{}_{}", "{}\n({})", "two rows"])
    headings = [[form.format(name, unit) if unit else name for name, unit in zip(names, units, strict=True)]]
    if form == "two rows":
        headings = [names, [f"({unit})" if unit else "" for unit in units]]
    titles = [[title] for title in pick.sample([*TITLES, str(count), ""], pick.randint(0, 3))]
    footers = [[pick.choice(["End of borehole", f"{count} layers", str(count)])]] if pick.random() < 0.15 else []
    if separator == " ":
        rows = [[cell or "-" for cell in row] for row in rows]
        text = "\n".join("  ".join(row) for row in [*titles, *headings, *rows, *footers])
    else:
        csv.writer(buffer := io.StringIO(), delimiter=separator).writerows([*titles, *headings, *rows, *footers])
        text = buffer.getvalue()
    encoding = pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp932"])
    return text.encode(encoding), np.array([[*thicknesses, 0], speeds, weights]).T


def as_read(path):
    profile = cc.read_profile(path)
    return np.array([(a.thickness, a.vs, a.density * G) for a in (*profile.layers, profile.half_space)])


def as_converted(path):
    """A weight that is marked as assumed is not one that was read."""
    log = cc.convert_log(path)
    log.save(table := path.with_name("table.csv"), overwrite=True)
    rows = as_read(table)
    rows[log.table["assumed"].str.contains("unit_weight_kn_m3"), 2] = np.nan
    return rows


@pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
@pytest.mark.parametrize("reader", [as_read, as_converted])
def test_a_seeded_log_is_read_rightly_or_refused(tmp_path, reader):
    outcomes = Counter()
    for seed in range(400):
        content, right = seeded_log(seed)
        (path := tmp_path / "log.txt").write_bytes(content)
        try:
            rows = reader(path)
        except cc.InputError:
            outcomes["refused"] += 1
            continue
        outcomes["read"] += 1
        assert rows.shape == right.shape, seed
        np.testing.assert_allclose(np.where(np.isnan(rows), right, rows), right, rtol=1e-3, err_msg=f"seed {seed}")
    assert outcomes["read"] > 160, outcomes  # refusing everything would keep the rule too
