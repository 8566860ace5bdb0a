"""Ten more pairs of borehole and surface records, from three stations of KiK-net whose soils were not tested."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from cutcover._support import store
from cutcover._support.paths import data_files
from cutcover.errors import AnalysisError, ignoring_warnings
from cutcover.ground import Profile, equivalent_linear, nonlinear_column, read_profile
from cutcover.motions import Motion, high_pass, resample, response_spectrum
from cutcover.motions.catalogue import dataset_files
from cutcover.runs.executors import local_pool
from cutcover.studies.validation.downhole import PERIODS, RESOLVED_HZ
from cutcover.units import GAL, GRAVITY, Floats

SOILS = {"hysteretic": "hysteretic", "equivalent-linear": None, "Ramberg-Osgood": "ramberg_osgood"}
BASELINE = "the borehole itself"
PEAK, MISFIT, DISPLACEMENT = "peak over the record's", "misfit", "displacement over the record's"
_WATER_TABLES = {"FKSH11": 1.0, "TCGH16": 4.0, "KSRH09": 6.0}  # m, as the records' source assumes
_STRONG_GAL, _LOWEST_HZ = 200, 0.5


def _read_pair(path: Path) -> tuple[Motion, Motion]:
    """The borehole's record at `path` and the surface's, which is padded to start at the same time. They are in g."""
    import obspy

    below, above = (obspy.read(path.with_name(path.name.replace("1.MSEED", f"{n}.MSEED")))[0] for n in (1, 2))
    above.trim(below.stats.starttime, pad=True, fill_value=0.0)
    borehole, surface = (Motion(GRAVITY * t.data.astype(float), t.stats.delta, kind="within") for t in (below, above))
    return borehole, surface


def _displacement_between(surface: Motion, borehole: Motion) -> float:
    """Its peak, in m. Integration magnifies slow noise, so that is filtered out before each of the two."""
    above = resample(surface, borehole.dt).acceleration[: len(borehole.acceleration)]
    values = above - borehole.acceleration[: len(above)]
    for _ in range(2):
        filtered = high_pass(replace(borehole, acceleration=values), _LOWEST_HZ).acceleration
        values = cumulative_trapezoid(filtered, dx=borehole.dt, initial=0)
    return float(np.abs(values).max())


def _converged_surface(ground: Profile, borehole: Motion) -> Motion:
    site = equivalent_linear(ground, borehole, tolerance=0.01)
    if not site.converged:
        raise AnalysisError(site.warnings[0])
    return site.motion_at(0)


@ignoring_warnings()  # these soils are tried past their ranges on purpose
def _scores(path: Path) -> pd.DataFrame:
    (borehole, recorded), station = _read_pair(path), path.name[:6]
    log = data_files()[f"profiles/kiknet_{station}.csv"]
    ground = read_profile(log, water_table_m=_WATER_TABLES[station], curves="darendeli").resolving(RESOLVED_HZ)

    def score(surface: Motion) -> list[float]:
        logs = np.log(response_spectrum(surface, PERIODS) / response_spectrum(recorded, PERIODS))
        moved = _displacement_between(surface, borehole) / _displacement_between(recorded, borehole)
        return [surface.pga / recorded.pga, np.sqrt(np.mean(logs**2)), moved]

    def solve() -> Floats:
        surfaces = [
            nonlinear_column(ground, borehole, dt=0.002, soil=soil).surface
            if soil
            else _converged_surface(ground, borehole)
            for soil in SOILS.values()
        ]
        return np.array([score(surface) for surface in [*surfaces, borehole]])

    scores = store.memoize(solve, "kiknet", store.code_version("studies"), log.read_text(), path.name)
    table = pd.DataFrame(scores, [*SOILS, BASELINE], [PEAK, MISFIT, DISPLACEMENT])
    return table.assign(**{"recorded peak (gal)": recorded.pga / GAL})


def scores(records: str | Path | None = None) -> pd.DataFrame:
    """By record and soil. It is empty if the files are absent, or ObsPy, which reads them."""
    paths = [path for file, path in dataset_files("kiknet", records).items() if file.endswith("1.MSEED")]
    if not paths or not find_spec("obspy"):
        return pd.DataFrame()
    with local_pool() as pool:
        names = [path.name.removesuffix("1.MSEED") for path in paths]
        return pd.concat(pool.map(_scores, paths), keys=names, names=["record", "soil"])


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """For the strong records and the weak ones: the geometric mean of each ratio, and the mean misfit."""
    shaking = pd.Series(np.where(table["recorded peak (gal)"] > _STRONG_GAL, "strong", "weak"), table.index)
    groups = table.groupby([shaking.rename("records"), "soil"], sort=False)
    means = {PEAK: _geometric_mean, MISFIT: "mean", DISPLACEMENT: _geometric_mean}
    return groups.agg(means).assign(count=groups.size()).sort_index(level=0, sort_remaining=False)


def _geometric_mean(ratios: pd.Series) -> float:
    return float(ratios.prod() ** (1 / len(ratios)))
