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
    profile: Profile
    borehole: Motion
    surface: Motion
    linear: Profile  # with the source's own damping for small strains


def read_station(records: str | Path | None = None) -> Station | None:
    """None if its files are absent. The borehole is taken to end at the foot of the profile."""
    if not (
        files := {
            path.name.replace("FKSH141103111446.", ""): path for path in dataset_files("fksh14", records).values()
        }
    ):
        return None
    *rows, (_, rock_vs, _, rock_density, _) = np.loadtxt(files["profile_FKSH14.txt"])
    curves, layers, linear = np.loadtxt(files["curve_FKSH14.txt"]).reshape(10, -1, 2, 2), [], []
    for thickness, vs, damping, density, number in rows:
        modulus, added = curves[:, int(number) - 1].transpose(1, 0, 2)
        own = TabulatedCurves((modulus / [100, 1]).tolist(), (added / 100).tolist())
        layers.append(Layer(thickness, vs, density / 1000, curves=own))
        linear.append(Layer(thickness, vs, density / 1000, damping))
    rock = Layer(0, rock_vs, rock_density / 1000)
    borehole, surface = (
        replace(trim(read_motion(files[f"SH{n}.txt"], unit="gal", kind="within"), *_WINDOW, taper=2), name=name)
        for n, name in ((1, "borehole"), (2, "surface"))
    )
    return Station(Profile(layers, rock).resolving(RESOLVED_HZ), borehole, surface, Profile(linear, rock))


@ignoring_warnings()  # these soils are tried past their ranges on purpose
def surface_motions(station: Station) -> dict[str, Motion]:
    """The record, our three analyses and two baselines. `time domain` is Ramberg-Osgood soil, which is run again with a
    top layer that cannot yield."""
    layers, top = station.profile.layers, station.linear.layers[0]
    held = [replace(top, thickness=layer.thickness) if layer.vs == top.vs else layer for layer in layers]
    stepped = partial(nonlinear_column, motion=station.borehole, dt=0.002, ramberg_osgood=True)
    return {
        "recorded": station.surface,
        "equivalent-linear": equivalent_linear(station.profile, station.borehole).motion_at(0),
        "hysteretic": nonlinear_column(station.profile, station.borehole, dt=0.002, soil="hysteretic").surface,
        "time domain": stepped(station.profile).surface,
        "time domain, linear top": stepped(Profile(held, station.profile.half_space)).surface,
        "linear soil": equivalent_linear(station.linear, station.borehole).motion_at(0),
        "the borehole itself": station.borehole,
    }


def implied_limit(station: Station) -> float:
    """The acceleration, in m/s2, that the top layer can pass on to its own mass by the time its curve reaches 3 %."""
    soil, strain = station.profile.layers[0], 0.03
    assert soil.curves
    return soil.curves.at(strain)[0] * soil.shear_modulus * strain / (soil.density * station.linear.layers[0].thickness)


def spectra(motions: dict[str, Motion]) -> pd.DataFrame:
    """At 5 % damping, in gal."""
    return pd.DataFrame({name: response_spectrum(motion, PERIODS) / GAL for name, motion in motions.items()}, PERIODS)


def misfits(motions: dict[str, Motion], table: pd.DataFrame) -> pd.DataFrame:
    """Of the logarithm of each spectrum over the recorded one."""
    logs = np.log(table.div(table["recorded"], axis=0))
    found = {
        "peak (gal)": pd.Series({name: motion.pga / GAL for name, motion in motions.items()}),
        "spectrum: mean ratio": np.exp(logs.mean()),
        "spectrum: rms of the log": np.sqrt((logs**2).mean()),
    }
    return pd.DataFrame(found)
