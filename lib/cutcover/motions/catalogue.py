"""The workbook's named motions: the real record where it is present, and a labelled stand-in where not."""

import hashlib
import os
import posixpath
import zlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cutcover._support.paths import DATA_DIR, FILES_READ, RECORDS_DIR
from cutcover.errors import InputError, warn_of
from cutcover.motions.design_spectra import FORMS, HIGHWAY, is_spectrum
from cutcover.motions.matching import match_spectrum
from cutcover.motions.motion import EarthquakeType, Motion
from cutcover.motions.processing import trim
from cutcover.motions.readers import read_motion
from cutcover.motions.synthetic import matched_motion, shaped_noise
from cutcover.text.textfiles import read_toml
from cutcover.units import GAL, Floats

STAND_INS_USED: set[str] = set()  # the motions that this process asked for, and found no record of
DATASETS_MISSING: set[str] = set()  # the datasets that it asked for, and did not find whole


@cache
def _catalogue() -> dict[str, Any]:
    return read_toml(DATA_DIR / "motions.toml")


def entries() -> dict[str, dict[str, Any]]:
    """Return each named motion's entry in `motions.toml`."""
    return _catalogue()["motions"]


def _files(dataset: dict[str, Any]) -> list[dict[str, str]]:
    """Return an entry for each of a dataset's files, with its path, its SHA-256 and the address of its public copy."""
    files = []
    for file, checksum in dataset["sha256"].items():
        subfolder = dataset.get("subfolders", {}).get(file, "")
        address = posixpath.join(dataset["copy"], subfolder, file)
        files.append({"file": f"{dataset['folder']}/{file}", "sha256": checksum, "address": address})
    return files


@cache
def datasets() -> dict[str, dict[str, Any]]:
    """Return the measurements and the suites of records, which never get a stand-in.

    Each has a `credit`, and a list of `files` whose paths are below the folder of records.
    """
    listed = read_toml(DATA_DIR / "datasets.toml")["datasets"]
    return {name: {"credit": dataset["credit"], "files": _files(dataset)} for name, dataset in listed.items()}


def dataset_files(name: str, records: str | Path | None = None) -> dict[str, Path]:
    """Find and check a dataset's files, by their paths below the folder of records. Give none if one is absent."""
    files = datasets()[name]["files"]
    present = _present(files, records)
    if len(present) < len(files):
        DATASETS_MISSING.add(name)
        return {}
    for path, entry in present:
        FILES_READ[path] = None
        verified_checksum(path, entry)
    return {entry["file"]: path for path, entry in present}


def record_path(entry: dict[str, Any], records: str | Path | None) -> Path | None:
    """Find an entry's file in `records`, in CUTCOVER_RECORDS or in the default folder. None means that it is absent."""
    named = [Path(folder) for folder in (records, os.environ.get("CUTCOVER_RECORDS")) if folder]
    for folder in named:
        if not folder.is_dir():
            raise InputError(f"{folder}: no such folder of records. Correct --records or CUTCOVER_RECORDS.")
    # A dataset's folder may also lie beside the folder of records.
    beside = [folder.resolve().parent for folder in named] if "/" in entry["file"] else []
    candidates = (folder / entry["file"] for folder in [*named, *beside, RECORDS_DIR])
    return next((path for path in candidates if path.is_file()), None)


def verified_checksum(path: Path, entry: dict[str, Any]) -> str:
    """Return a file's SHA-256, or raise an InputError if its entry states another."""
    checksum = hashlib.sha256(path.read_bytes()).hexdigest()
    if checksum != entry.get("sha256", checksum):
        raise InputError(f"{path}: differs from the catalogue's record (SHA-256). Replace or remove it.")
    return checksum


def _present(wanted: Iterable[dict[str, Any]], records: str | Path | None) -> list[tuple[Path, dict[str, Any]]]:
    """Return those of these entries whose files are present, each after its path."""
    located = ((record_path(entry, records), entry) for entry in wanted)
    return [(path, entry) for path, entry in located if path]


def _every_entry() -> Iterable[dict[str, Any]]:
    yield from entries().values()
    for dataset in datasets().values():
        yield from dataset["files"]


def present_files(records: str | Path | None = None) -> dict[str, Path]:
    """Return the catalogue's files that are present, by their paths below the folder of records."""
    return {entry["file"]: path for path, entry in _present(_every_entry(), records)}


def record_checksums(records: str | Path | None = None) -> dict[str, str]:
    """Compute the SHA-256 of each record and dataset file of the catalogue that is present.

    Parameters
    ----------
    records : str or Path, optional
        The folder of records, as in `catalogue_motion`.

    Returns
    -------
    dict of str to str
        The checksums, by the files' paths below that folder.

    Raises
    ------
    InputError
        If the folder does not exist, or a file differs from the catalogue's.
    """
    return {entry["file"]: verified_checksum(path, entry) for path, entry in _present(_every_entry(), records)}


@cache
def stand_in(name: str, seed: int) -> Motion:
    """Make noise under an envelope with a record's duration, and match it to the record's tabulated spectrum."""
    entry = entries()[name]
    duration = entry["window_s"][1] - entry["window_s"][0]
    start, end = entry["strong_s"]
    noise = shaped_noise([seed, zlib.crc32(name.encode())], duration, start, end, cutoff_hz=12.0)

    def target(periods: Floats) -> Floats:
        log_gal = np.interp(np.log(periods), np.log(_catalogue()["periods_s"]), np.log(entry["spectrum_gal"]))
        return np.exp(log_gal) * GAL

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
    for path, entry in _present(entries().values(), records):
        if "sha256" not in entry:
            _read_record(path, entry)


def catalogue_motion(name: str, *, records: str | Path | None = None, seed: int = 0) -> Motion:
    """Load the strong part of one of the workbook's records, or a synthetic stand-in if the record is absent.

    Parameters
    ----------
    name : str
        The motion's name, such as ``jma_ns``. `named_motion` lists them.
    records : str or Path, optional
        The folder to look in first. Next come CUTCOVER_RECORDS and ``data/records``.
    seed : int
        It picks the noise of a stand-in.

    Returns
    -------
    Motion
        Its `source` says whether it is a stand-in. A record with no known copy, as Port Island's, is used whole.

    Raises
    ------
    InputError
        If the name is unknown, the folder does not exist, or the file is unreadable or differs from the catalogue's.
    """
    if name not in entries():
        raise InputError(f"Unknown motion {name!r}. Choose from {', '.join(entries())}.")
    entry = entries()[name]
    path = record_path(entry, records)
    if path:
        verified_checksum(path, entry)
        motion = replace(_read_record(path, entry), name=name, source=entry.get("source", "real"))
        if "sha256" in entry:  # the window is known only for the catalogue's own copy of a record
            motion = trim(motion, *entry["window_s"], taper=0.5)
    else:
        STAND_INS_USED.add(name)
        motion = stand_in(name, seed)
    return replace(
        motion,
        direction="vertical" if name.endswith("_ud") else "horizontal",
        earthquake_type=entry.get("earthquake_type"),
    )


def stand_in_note(names: Collection[str]) -> str:
    """Say which records were missing, and how to get them. The note is empty if none was."""
    if not names:
        return ""
    note = "A synthetic stand-in took the place of 1 record"
    if len(names) > 1:
        note = f"Synthetic stand-ins took the place of {len(names)} records"
    note += f": {', '.join(sorted(names))}."
    public_count = sum("copy" in entries()[name] for name in names)
    if public_count:
        which = "the real data" if public_count == len(names) else f"{public_count} of them"
        note += f" To get {which}, run `cutcover records fetch`, or name their folder with `--records`."
    if public_count < len(names):
        note += (
            " No public copy of Port Island is known: if you have one, add it to your records as `port_island_ns.txt`"
            " and so on."
        )
    return note


def named_motion(
    name: str,
    *,
    records: str | Path | None = None,
    seed: int = 0,
    earthquake_type: EarthquakeType | None = None,
    **reading: Any,
) -> Motion:
    """Get a motion by its name: a record of the catalogue, a motion matched to a design spectrum, or a file.

    Parameters
    ----------
    name : str
        One of these:

        - a record of the catalogue, which has ``jma_ns``, ``jma_ew`` and ``jma_ud``, the same for ``takatori`` and
          ``port_island``, and ``railway_l2``;
        - a design spectrum: ``type1_ground1`` to ``type2_ground3``, ``ec8:type=1,ground=A,ag=0.3``,
          ``asce7:sds=1.0,sd1=0.4,tl=8`` or ``spectrum:FILE``;
        - the path of a record.
    records : str or Path, optional
        The folder that holds the catalogue's records. One that is absent gets a synthetic stand-in.
    seed : int
        It picks the noise of a synthetic motion.
    earthquake_type : {1, 2}, optional
        It takes the place of any type that the motion has. See `Motion`.
    **reading
        The options of `read_motion`, for a file.

    Returns
    -------
    Motion
        Its `source` says whether it is real or synthetic.

    Raises
    ------
    InputError
        If the name is none of these, or its record or spectrum cannot be read.
    AnalysisError
        If no motion can be matched to the spectrum.

    Examples
    --------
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
    """Get several motions by their names.

    Parameters
    ----------
    names : sequence of str
        The names, each as `named_motion` takes it.
    count : int
        How many motions each design spectrum gives.
    seed : int
        The seed of a spectrum's first motion. Its others take the following seeds.
    **options
        The other options of `named_motion`, for every name.

    Returns
    -------
    list of Motion
        The motions, in the order of their names.

    Raises
    ------
    InputError
        If `count` is over 1 and no name is a spectrum's, or as in `named_motion`.
    """
    if count > 1 and not any(map(is_spectrum, names)):
        raise InputError("A count of motions needs a design spectrum. For several records, name each one.")
    return [
        named_motion(name, seed=seed + draw, **options)
        for name in names
        for draw in range(count if is_spectrum(name) else 1)
    ]
