"""Seeded records, written as people write them, are read rightly or refused, and never misread."""

import re
from typing import NamedTuple

import numpy as np
import pytest
from scipy import signal

from cutcover.errors import InputError
from cutcover.motions import read_record

pytestmark = pytest.mark.filterwarnings("ignore::cutcover.errors.CutcoverWarning")
# Each unit in m/s2, and how it is spelled.
UNITS = {
    "g": (9.80665, ["g", "G"]),
    "gal": (0.01, ["gal", "cm/s2", "cm/s/s", "cm/sec^2"]),
    "m/s2": (1.0, ["m/s2", "m/s^2", "m/s/s"]),
    "mm/s2": (0.001, ["mm/s2"]),
    "in/s2": (0.0254, ["in/s2"]),
}
TITLES = [
    "Kobe",
    "Kobe 1995",
    "Kobe, 1995",
    "El Centro NS",
    "Acceleration time history",
    "Corrected ground acceleration record",
    "Time series",
    "Ground motion time history at the base",
    "Spectrum matched",
    "Station 12, channel 3",
    "Depth 10 km, Vs 300 m/s",
    "地震波 No. 2",
    "Shear wave velocity 250 m/s",
    "1995/01/17 05:46:52",
    "Filter: 0.1 to 25 Hz",
    "Site,Kobe,Japan,rock,surface",
    "M 6.9",
    "1940 Imperial",
]
DECOYS = [
    "peak in unit [{other}]",
    "Max. value in {other}",
    "PGA ({other}): {peak:.3g}",
    "PGA = {peak:.3g} {other}",
    "Full scale ({other}): 2",
    "converted from {other}",
    "Original units: {other}",
    "Trigger level 0.5 {other}",
    "Peak acceleration, in {other}",
    "1 g = 9.81 m/s2",
]
STATEMENTS = "Unit: {}", "acceleration in {}", "Units of {}", "Corrected ground acceleration in {}", "acc ({})"
STEPS = "dt = {dt:g}", "Time step: {dt:g} s", "Sampling rate: {rate:g} Hz", "DT={milli:g} ms"


class Written(NamedTuple):
    text: str
    truth: np.ndarray  # m/s2, with a row for each component
    dt: float
    needed: dict  # the options for what the file leaves out
    every: dict  # all the options, as the file's author would give them


def written(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    dt, count, unit = pick(0.005, 0.01, 0.02), pick(120, 240, int(rng.integers(100, 700))), pick(*UNITS)
    shape = pick("column", "columns", "timed", "timed", "indexed", "rows", "rows", "pairs", "labelled rows")
    components = pick(2, 3, 6) if shape == "columns" else pick(1, 1, 3) if shape in ("timed", "indexed") else 1
    noise = signal.lfilter([1], [1, -pick(0, 0.6, 0.9, 0.9)], rng.normal(size=(components, count)))
    noise *= np.sin(np.linspace(pick(0, 0.1, 1), 3, count)) ** 2
    size, spelling = UNITS[unit][0], pick(*UNITS[unit][1])
    form = pick("{:.6g}", "{:14.6E}", "{:12.5f}", "{:.2f}" if size <= 0.01 else "{:.4f}")
    cells = [[form.format(value) for value in row] for row in noise * rng.uniform(0.5, 8) / abs(noise).max() / size]
    truth, times = np.array(cells, dtype=float) * size, [f"{dt * step:.3f}" for step in range(count)]
    separator, width = pick(" ", "  ", "\t", ",", ";"), int(rng.integers(2, 11))
    rows = [cells[0][start : start + width] for start in range(0, count, width)]
    if shape == "pairs":
        flat = [cell for pair in zip(times, cells[0], strict=True) for cell in pair]
        rows = [flat[start : start + 2 * width] for start in range(0, 2 * count, 2 * width)]
    elif shape == "labelled rows":
        rows = [[*row, str(number)] for number, row in enumerate(rows, start=1)]
    elif shape != "rows":
        first = {"timed": [times], "indexed": [list(map(str, range(1, count + 1)))]}.get(shape, [])
        rows = list(zip(*first, *cells, strict=True))
    heading, needed = [pick(*TITLES) for _ in range(pick(0, 1, 1, 2))], {}
    if rng.random() < 0.3:
        other = pick(*(name for name in UNITS if name != unit))
        heading.append(pick(*DECOYS).format(other=other, peak=abs(truth).max() / UNITS[other][0]))
    if rng.random() < 0.7:
        heading.append(pick(*STATEMENTS).format(spelling))
    elif rng.random() < 0.7:
        needed["unit"] = unit
    if shape not in ("timed", "pairs") and rng.random() < 0.3:
        needed["dt"] = dt
    elif rng.random() < 0.8:
        heading.append(pick(*STEPS).format(dt=dt, rate=1 / dt, milli=1000 * dt))
    rng.shuffle(heading)
    counts = [[count], [count, dt], [dt, count], [f"{count} {dt}"], [f"{count} {dt} 1"], [dt], ["1995 1 17"], [2048]]
    if rng.random() < 0.35:
        heading += map(str, pick(*counts, [f"NPTS= {count}, DT= {dt}"], [f"Number of points: {count}"]))
    if shape == "timed" and heading[-1:] == [f"{count} {dt}"]:  # DEEPSOIL's layout, which is in g unless told
        needed["unit"] = unit
    if shape in ("timed", "indexed", "columns") and components <= 3 and rng.random() < 0.4:
        first = {"timed": ["time"], "indexed": ["No"]}.get(shape, [])
        heading.append(separator.join([*first, *("NS", "EW", "UD")[:components]]))
    layout = "rows" if "rows" in shape else "pairs" if shape == "pairs" else "columns"
    every = {"unit": unit, "dt": dt, "layout": layout, "skip_lines": len(heading)}
    return Written("\n".join([*heading, *map(separator.join, rows)]) + "\n", truth, dt, needed, every)


def assert_is_right(record, file, message):
    for motion, truth in zip(record.values(), file.truth, strict=False):
        np.testing.assert_allclose(motion.acceleration, truth, rtol=1e-5, atol=1e-8, err_msg=message)
        assert np.isclose(motion.dt, file.dt), message
    assert len(record) == len(file.truth), message


def test_a_seeded_record_is_read_rightly_or_refused_and_its_options_settle_it(tmp_path):
    path, seeds, read = tmp_path / "record.txt", range(600), 0
    for seed in seeds:
        path.write_text((file := written(seed)).text, encoding="utf-8")
        try:
            assert_is_right(read_record(path, **file.needed), file, f"seed {seed} is misread")
            read += 1
        except InputError as error:
            assert re.search("--(unit|dt|layout|skip-lines)", str(error)), f"seed {seed} has no way on"
        assert_is_right(read_record(path, **file.every), file, f"seed {seed} is misread in spite of its options")
    # Some lack a unit or a step, a quarter are white noise, and some begin with numbers that nothing explains.
    assert read > len(seeds) / 2
