"""The workbook's named motions: the real record where it is present, and a labelled stand-in where not."""

import hashlib
import os
import zlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cutcover._support.paths import DATA_DIR, FILES_READ, RECORDS_DIR
from cutcover.errors import InputError, warn_of
from cutcover.motions.design_spectra import FORMS, HIGHWAY, is_spectrum
from cutcover.motions.matching import match_spectrum
from cutcover.motions.motion import Direction, EarthquakeType, Motion
from cutcover.motions.processing import trim
from cutcover.motions.readers import read_motion
from cutcover.motions.synthetic import matched_motion, shaped_noise
from cutcover.text.textfiles import read_toml
from cutcover.units import GAL, Floats

STAND_INS_USED: set[str] = set()  # the motions that this process asked for, and found no record of
DATASETS_MISSING: set[str] = set()  # the same for the datasets


@cache
def _catalogue() -> dict[str, Any]:
    return read_toml(DATA_DIR / "motions.toml")


def entries() -> dict[str, dict[str, Any]]:
    return _catalogue()["motions"]


def _address(dataset: dict[str, Any], file: str) -> str:
    return "/".join(filter(None, (dataset["copy"], dataset.get("subfolders", {}).get(file), file)))


@cache
def datasets() -> dict[str, dict[str, Any]]:
    """Measurements and suites of records, which never get a stand-in. Each has a `credit`, and its `files` by their
    paths below the folder of records."""
    found = read_toml(DATA_DIR / "datasets.toml")["datasets"]
    return {
        name: {
            "credit": own["credit"],
            "files": [
                {"file": f"{own['folder']}/{file}", "sha256": checksum, "address": _address(own, file)}
                for file, checksum in own["sha256"].items()
            ],
        }
        for name, own in found.items()
    }


def dataset_files(name: str, records: str | Path | None = None) -> dict[str, Path]:
    """A dataset's files by their paths below the folder of records, each checked; none, unless all are present."""
    paths = {entry["file"]: (record_path(entry, records), entry) for entry in datasets()[name]["files"]}
    found = {file: (path, entry) for file, (path, entry) in paths.items() if path}
    if len(found) < len(paths):
        DATASETS_MISSING.add(name)
        return {}
    FILES_READ.update(dict.fromkeys(path for path, _ in found.values()))
    return {file: path for file, (path, entry) in found.items() if verified_checksum(path, entry)}


def record_path(entry: dict[str, Any], records: str | Path | None) -> Path | None:
    named = [Path(folder) for folder in (records, os.environ.get("CUTCOVER_RECORDS")) if folder]
    for folder in named:
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder of records. Correct --records or CUTCOVER_RECORDS.")
    # A dataset's folder may also lie beside the folder of records.
    beside = [folder.resolve().parent for folder in named] if "/" in entry["file"] else []
    candidates = (folder / entry["file"] for folder in [*named, *beside, RECORDS_DIR])
    return next((path for path in candidates if path.is_file()), None)


def verified_checksum(path: Path, entry: dict[str, Any]) -> str:
    checksum = hashlib.sha256(path.read_bytes()).hexdigest()
    if checksum != entry.get("sha256", checksum):
        raise InputError(f"{path}: differs from the catalogue's record (SHA-256). Replace or remove it.")
    return checksum


def _present(records: str | Path | None) -> list[tuple[Path, dict[str, Any]]]:
    every = [*entries().values(), *(entry for dataset in datasets().values() for entry in dataset["files"])]
    return [(path, entry) for entry in every if (path := record_path(entry, records))]


def present_files(records: str | Path | None = None) -> dict[str, Path]:
    """The catalogue's files that are present, by their paths below the folder of records."""
    return {entry["file"]: path for path, entry in _present(records)}


def record_checksums(records: str | Path | None = None) -> dict[str, str]:
    """SHA-256 of each of the catalogue's files that is present, by its name."""
    return {entry["file"]: verified_checksum(path, entry) for path, entry in _present(records)}


@cache
def stand_in(name: str, seed: int) -> Motion:
    """Noise under an envelope with the record's duration, matched to its tabulated spectrum."""
    entry, periods = entries()[name], np.log(_catalogue()["periods_s"])
    duration = entry["window_s"][1] - entry["window_s"][0]
    start, end = entry["strong_s"]
    noise = shaped_noise([seed, zlib.crc32(name.encode())], duration, start, end, 12.0)

    def target(at: Floats) -> Floats:
        return np.exp(np.interp(np.log(at), periods, np.log(entry["spectrum_gal"]))) * GAL

    motion = replace(noise, kind=entry.get("kind", "outcrop"), name=name, source="stand-in")
    return match_spectrum(motion, target, keep_long_periods=False)


def _read_record(path: Path, entry: dict[str, Any]) -> Motion:
    try:
        return read_motion(path, unit=entry.get("unit"), kind=entry.get("kind", "outcrop"))
    except InputError as error:
        cause, option, _ = str(error).partition("Give --")  # a notebook has no such option to give
        remedy = "Save it as two columns under the heading `time (s), acceleration (gal)`, with your own unit."
        raise InputError(cause + remedy if option else cause) from None


def check_own_records(records: str | Path | None = None) -> None:
    """Read the records that have no known copy, so that a fault in one shows before anything is computed."""
    for entry in entries().values():
        path = record_path(entry, records)
        if path and "sha256" not in entry:
            _read_record(path, entry)


def catalogue_motion(name: str, *, records: str | Path | None = None, seed: int = 0) -> Motion:
    """The strong-motion window of a named record, from `records`, CUTCOVER_RECORDS or data/records."""
    motions = entries()
    if name not in motions:
        raise InputError(f"Unknown motion {name!r}. Choose from {', '.join(motions)}.")
    entry = motions[name]
    path = record_path(entry, records)
    direction: Direction = "vertical" if name.endswith("_ud") else "horizontal"
    earthquake_type = entry.get("earthquake_type")
    if path is None:
        STAND_INS_USED.add(name)
        return replace(stand_in(name, seed), direction=direction, earthquake_type=earthquake_type)
    verified_checksum(path, entry)
    motion = _read_record(path, entry)
    if "sha256" in entry:  # the window is known only for the catalogue's own copy of a record
        motion = trim(motion, *entry["window_s"], taper=0.5)
    source = entry.get("source", "real")
    return replace(motion, name=name, source=source, direction=direction, earthquake_type=earthquake_type)


def stand_in_note(names: Collection[str]) -> str:
    """How many records were missing, and how to get them. It is empty if none was."""
    if not names:
        return ""
    counted = "A synthetic stand-in took the place of 1 record"
    if len(names) > 1:
        counted = f"Synthetic stand-ins took the place of {len(names)} records"
    note = f"{counted}: {', '.join(sorted(names))}."
    if public := [name for name in names if "copy" in entries()[name]]:
        which = "the real data" if len(public) == len(names) else f"{len(public)} of them"
        note += f" To get {which}, run `cutcover records fetch`, or name their folder with `--records`."
    if len(public) < len(names):
        note += (
            " No public copy of Port Island is known: if you have one, add it to your records as `port_island_ns.txt`"
        )
        note += " and so on."
    return note


def named_motion(
    name: str,
    *,
    records: str | Path | None = None,
    seed: int = 0,
    earthquake_type: EarthquakeType | None = None,
    **reading: Any,
) -> Motion:
    """A motion of the catalogue; one matched to a design spectrum; or else a file, with the options of `read_motion`.

    The catalogue has `jma_ns`, `jma_ew` and `jma_ud`, the same for `takatori` and `port_island`, and `railway_l2`.
    One whose record is not in the folder `records` is a synthetic stand-in, and its `source` says so. The spectra are
    `type1_ground1` to `type2_ground3`, `ec8:type=1,ground=A,ag=0.3`, `asce7:sds=1.0,sd1=0.4,tl=8` and `spectrum:FILE`.
    `seed` picks the synthetic motion. `earthquake_type`, 1 or 2, takes the place of any that the motion has.

    >>> cc.named_motion("ec8:ground=A,ag=0.3").source
    'matched'
    """
    if name in entries():
        motion = catalogue_motion(name, records=records, seed=seed)
        return motion if earthquake_type is None else replace(motion, earthquake_type=earthquake_type)
    if is_spectrum(name) and not Path(name).is_file():
        if reading.get("kind", "outcrop") != "outcrop":
            raise InputError(f"{name}: a design spectrum gives an outcrop motion. Drop --kind.")
        motion = matched_motion(name, seed, earthquake_type=earthquake_type)
        warn_of(motion.warnings)
        return motion
    if not Path(name).suffix and not Path(name).exists():
        spectra = f"{', '.join(HIGHWAY)}, or as {' or '.join(FORMS)}"
        raise InputError(
            f"{name}: is neither a file, nor one of the motions {', '.join(entries())}, nor a spectrum: {spectra}."
        )
    return read_motion(name, earthquake_type=earthquake_type, **reading)


def named_motions(names: Sequence[str], *, count: int = 1, seed: int = 0, **options: Any) -> list[Motion]:
    """`named_motion` of each. A design spectrum gives `count` motions, with the seeds from `seed` on."""
    if count > 1 and not any(map(is_spectrum, names)):
        raise InputError("A count of motions needs a design spectrum. For several records, name each one.")
    return [
        named_motion(name, seed=seed + draw, **options)
        for name in names
        for draw in range(count if is_spectrum(name) else 1)
    ]
