"""The catalogue's real records: which are present, and fetching the others, on request only."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cutcover.errors import InputError
from cutcover.motions.catalogue import datasets, entries, record_path, verified_checksum

_PUBLIC_HOST = "https://raw.githubusercontent.com"
_WORST_FIRST = "failed", "absent", "fetched", "present"


@dataclass(frozen=True)
class RecordStatus:
    """A record or a dataset, with its state and its provider's credit.

    The `state` is "present", "absent", "fetched", "no public copy", or "failed:" and the reason.
    """

    file: str
    state: str
    credit: str


def _state(entry: dict[str, Any], path: Path | None) -> str:
    if path is None or not path.exists():
        return "absent" if "copy" in entry or "address" in entry else "no public copy"
    try:
        verified_checksum(path, entry)
    except InputError as error:
        return f"failed: {error}"
    return "present"


def _dataset_status(name: str, states: list[str]) -> RecordStatus:
    """Give a dataset the worst of its files' states."""
    worst = min(states, key=lambda state: _WORST_FIRST.index(state.partition(":")[0]))
    return RecordStatus(f"{name} ({len(states)} files)", worst, datasets()[name]["credit"])


def list_records(records: str | Path | None = None) -> list[RecordStatus]:
    """Return the state of each named motion's record."""
    return [
        RecordStatus(entry["file"], _state(entry, record_path(entry, records)), entry["credit"])
        for entry in entries().values()
    ]


def list_datasets(records: str | Path | None = None) -> list[RecordStatus]:
    """Return the state of each dataset."""
    return [
        _dataset_status(name, [_state(entry, record_path(entry, records)) for entry in dataset["files"]])
        for name, dataset in datasets().items()
    ]


def _fetch(entry: dict[str, Any], folder: Path, mirror: str | None) -> str:
    """Download an entry's file if it is absent, and return its state."""
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    path = folder / entry["file"]
    state = _state(entry, path)
    if state != "absent":
        return state
    below = entry.get("address") or f"{entry['copy']}/{entry['file']}"
    address = (mirror or _PUBLIC_HOST).rstrip("/") + "/" + quote(below)
    try:
        pooch.retrieve(
            address,
            known_hash=entry["sha256"],
            fname=path.name,
            path=path.parent,
            downloader=pooch.HTTPDownloader(timeout=30),
        )
    except OSError as error:
        return f"failed: {address} could not be fetched ({error})"
    except ValueError:
        return f"failed: what {address} sent has another SHA-256, and was discarded"
    return "fetched"


def fetch_records(folder: Path, *, mirror: str | None = None) -> list[RecordStatus]:
    """Download what is absent. A file stays only if its SHA-256 is right, and none is overwritten.

    A `mirror` takes the public host's place, with the same paths below it.
    """
    return [RecordStatus(entry["file"], _fetch(entry, folder, mirror), entry["credit"]) for entry in entries().values()]


def fetch_datasets(folder: Path, *, mirror: str | None = None) -> list[RecordStatus]:
    """Download the measurements and the suites, as `fetch_records` does. A dataset is given up at its first failure."""
    statuses = []
    for name, dataset in datasets().items():
        states = ["absent"] * len(dataset["files"])
        for place, entry in enumerate(dataset["files"]):
            states[place] = _fetch(entry, folder, mirror)
            if states[place].startswith("failed"):
                break
        statuses.append(_dataset_status(name, states))
    return statuses
