"""Ten more pairs of borehole and surface records, from three stations of KiK-net whose soils were not tested."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid
from scipy.stats import gmean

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
PEAK = "peak over the record's"
MISFIT = "misfit"
DISPLACEMENT = "displacement over the record's"
_WATER_TABLES = {"FKSH11": 1.0, "TCGH16": 4.0, "KSRH09": 6.0}  # m, as the records' source assumes
_STRONG_GAL = 200
_LOWEST_HZ = 0.5


def _read_pair(path: Path) -> tuple[Motion, Motion]:
    """Read the borehole's record at `path`, and the surface's, which is padded to start at the same time."""
    import obspy

    below = obspy.read(path)[0]
    above = obspy.read(path.with_name(path.name.replace("1.MSEED", "2.MSEED")))[0]
    above.trim(below.stats.starttime, pad=True, fill_value=0.0)
    borehole, surface = (
        Motion(GRAVITY * trace.data.astype(float), trace.stats.delta, kind="within")  # the files are in g
        for trace in (below, above)
    )
    return borehole, surface


def _displacement_between(surface: Motion, borehole: Motion) -> float:
    """Give the peak displacement of the surface against the borehole, in m.

    Integration magnifies slow noise, so that is filtered out before each of the two integrations.
    """
    above = resample(surface, borehole.dt).acceleration[: len(borehole.acceleration)]
    values = above - borehole.acceleration[: len(above)]
    for _ in range(2):
        filtered = high_pass(replace(borehole, acceleration=values), _LOWEST_HZ).acceleration
        values = cumulative_trapezoid(filtered, dx=borehole.dt, initial=0)
    return float(np.abs(values).max())


def _predicted_surface(ground: Profile, borehole: Motion, soil: str | None) -> Motion:
    """With no `soil` to step through time, the analysis is equivalent-linear, and must converge."""
    if soil:
        return nonlinear_column(ground, borehole, dt=0.002, soil=soil).surface
    site = equivalent_linear(ground, borehole, tolerance=0.01)
    if not site.converged:
        raise AnalysisError(site.warnings[0])
    return site.motion_at(0)


@ignoring_warnings()  # these soils are tried past their ranges on purpose
def _scores(path: Path) -> pd.DataFrame:
    borehole, recorded = _read_pair(path)
    station = path.name[:6]
    log = data_files()[f"profiles/kiknet_{station}.csv"]

    def solve() -> Floats:
        ground = read_profile(log, water_table_m=_WATER_TABLES[station], curves="darendeli").resolving(RESOLVED_HZ)
        predicted = [_predicted_surface(ground, borehole, soil) for soil in SOILS.values()]
        spectrum = response_spectrum(recorded, PERIODS)
        displacement = _displacement_between(recorded, borehole)
        rows = []
        for surface in *predicted, borehole:
            logs = np.log(response_spectrum(surface, PERIODS) / spectrum)
            misfit = np.sqrt(np.mean(logs**2))
            rows.append([surface.pga / recorded.pga, misfit, _displacement_between(surface, borehole) / displacement])
        return np.array(rows)

    scores = store.memoize(solve, "kiknet", store.code_version("studies"), log.read_text(), path.name)
    table = pd.DataFrame(scores, index=[*SOILS, BASELINE], columns=[PEAK, MISFIT, DISPLACEMENT])
    table["recorded peak (gal)"] = recorded.pga / GAL
    return table


def scores(records: str | Path | None = None) -> pd.DataFrame:
    """Predict each surface record from its borehole's with each of the `SOILS`, and score the predictions.

    Parameters
    ----------
    records : str or Path, optional
        The folder of real records, if it is not the usual one.

    Returns
    -------
    pandas.DataFrame
        By record and soil: the peak acceleration and the displacement between the sensors, each over the recorded one;
        the misfit, which is the root mean square of the logarithm of the spectra's ratio; and the recorded peak in gal.
        It is empty if the files are absent, or ObsPy, which reads them.
    """
    paths = [path for file, path in dataset_files("kiknet", records).items() if file.endswith("1.MSEED")]
    if not paths or not find_spec("obspy"):
        return pd.DataFrame()
    names = [path.name.removesuffix("1.MSEED") for path in paths]
    with local_pool() as pool:
        return pd.concat(pool.map(_scores, paths), keys=names, names=["record", "soil"])


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """Average the scores of the strong records, whose surface passed 200 gal, and those of the weak ones.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `scores`.

    Returns
    -------
    pandas.DataFrame
        By strength and soil: the geometric mean of each ratio, the mean misfit, and the count of records.
    """
    strength = np.where(table["recorded peak (gal)"] > _STRONG_GAL, "strong", "weak")
    groups = table.assign(records=strength).groupby(["records", "soil"], sort=False)
    means = groups.agg({PEAK: gmean, MISFIT: "mean", DISPLACEMENT: gmean})
    return means.assign(count=groups.size()).sort_index(level=0, sort_remaining=False)
