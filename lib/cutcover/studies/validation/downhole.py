"""The surface of KiK-net's station FKSH14 from its borehole, in the Tohoku earthquake of 2011."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cutcover.errors import ignoring_warnings
from cutcover.ground import Layer, Profile, TabulatedCurves, equivalent_linear, nonlinear_column
from cutcover.motions import Motion, read_motion, response_spectrum, trim
from cutcover.motions.catalogue import dataset_files
from cutcover.units import GAL

PERIODS = np.geomspace(0.05, 3, 60)
_WINDOW = 40, 200  # s
RESOLVED_HZ = 25


class Station(NamedTuple):
    """This holds the ground of a borehole array, and its two records.

    Attributes
    ----------
    profile : Profile
        The ground with its tested curves, in layers thin enough for `RESOLVED_HZ`.
    borehole, surface : Motion
        The records at the foot of that ground and at its top.
    linear : Profile
        The same ground with no curves, and with the source's own damping for small strains.
    """

    profile: Profile
    borehole: Motion
    surface: Motion
    linear: Profile


def _read_record(path: Path, name: str) -> Motion:
    return replace(trim(read_motion(path, unit="gal", kind="within"), *_WINDOW, taper=2), name=name)


def read_station(records: str | Path | None = None) -> Station | None:
    """Read FKSH14's ground and records. The borehole is taken to end at the foot of the profile.

    Parameters
    ----------
    records : str or Path, optional
        The folder of real records, if it is not the usual one.

    Returns
    -------
    Station or None
        The station, with its records cut to the time from 40 to 200 s, or None if its files are absent.
    """
    files = {path.name: path for path in dataset_files("fksh14", records).values()}
    if not files:
        return None
    *soils, (_, rock_vs, _, rock_density, _) = np.loadtxt(files["profile_FKSH14.txt"])
    # Each material has four columns: strain and G/G0, and strain and damping. All but G/G0 are in percent.
    materials = np.loadtxt(files["curve_FKSH14.txt"]).reshape(10, -1, 4) / [100, 1, 100, 100]
    layers = []
    linear = []
    for thickness, vs, damping, density, material in soils:
        table = materials[:, int(material) - 1]
        curves = TabulatedCurves(table[:, :2].tolist(), table[:, 2:].tolist())
        layers.append(Layer(thickness, vs, density / 1000, curves=curves))
        linear.append(Layer(thickness, vs, density / 1000, damping))
    rock = Layer(0, rock_vs, rock_density / 1000)
    return Station(
        profile=Profile(layers, rock).resolving(RESOLVED_HZ),
        borehole=_read_record(files["FKSH141103111446.SH1.txt"], "borehole"),
        surface=_read_record(files["FKSH141103111446.SH2.txt"], "surface"),
        linear=Profile(linear, rock),
    )


@ignoring_warnings()  # these soils are tried past their ranges on purpose
def surface_motions(station: Station) -> dict[str, Motion]:
    """Predict the surface's motion from the borehole's, with each of our soils.

    Parameters
    ----------
    station : Station
        The result of `read_station`.

    Returns
    -------
    dict of str to Motion
        The record, our three analyses, and two baselines: linear soil and the borehole itself. ``time domain`` is
        Ramberg-Osgood soil, which is run again with a top layer that cannot yield.
    """
    profile, borehole, surface, linear = station
    top = linear.layers[0]
    held = [replace(top, thickness=layer.thickness) if layer.vs == top.vs else layer for layer in profile.layers]
    stepped = partial(nonlinear_column, motion=borehole, dt=0.002)
    return {
        "recorded": surface,
        "equivalent-linear": equivalent_linear(profile, borehole).motion_at(0),
        "hysteretic": stepped(profile, soil="hysteretic").surface,
        "time domain": stepped(profile, ramberg_osgood=True).surface,
        "time domain, linear top": stepped(Profile(held, profile.half_space), ramberg_osgood=True).surface,
        "linear soil": equivalent_linear(linear, borehole).motion_at(0),
        "the borehole itself": borehole,
    }


def implied_limit(station: Station) -> float:
    """Find the acceleration that the top layer can pass on to its own mass, by the time its strain reaches 3 %.

    Parameters
    ----------
    station : Station
        The result of `read_station`.

    Returns
    -------
    float
        That acceleration, in m/s2.
    """
    soil = station.profile.layers[0]
    assert soil.curves
    strain = 0.03
    stress = soil.curves.at(strain)[0] * soil.shear_modulus * strain
    return stress / (soil.density * station.linear.layers[0].thickness)


def spectra(motions: dict[str, Motion]) -> pd.DataFrame:
    """Compute each motion's response spectrum, at 5 % damping.

    Parameters
    ----------
    motions : dict of str to Motion
        The motions, by name.

    Returns
    -------
    pandas.DataFrame
        The spectral accelerations in gal, by period in s (rows) and motion.
    """
    return pd.DataFrame({name: response_spectrum(motion, PERIODS) / GAL for name, motion in motions.items()}, PERIODS)


def misfits(motions: dict[str, Motion], table: pd.DataFrame) -> pd.DataFrame:
    """Score each motion against the recorded one.

    Parameters
    ----------
    motions : dict of str to Motion
        The motions by name, one of which is ``recorded``.
    table : pandas.DataFrame
        Their `spectra`.

    Returns
    -------
    pandas.DataFrame
        By motion: its peak in gal, the geometric mean of its spectrum over the recorded one, and the root mean square
        of that ratio's natural logarithm.
    """
    logs = np.log(table.div(table["recorded"], axis=0))
    return pd.DataFrame(
        {
            "peak (gal)": pd.Series({name: motion.pga / GAL for name, motion in motions.items()}),
            "spectrum: mean ratio": np.exp(logs.mean()),
            "spectrum: rms of the log": np.sqrt((logs**2).mean()),
        }
    )
