"""The catalogue's real records: which are present, and fetching the others, on request only."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cutcover.errors import InputError
from cutcover.motions.catalogue import entries, record_path, verified_checksum

_PUBLIC_HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class RecordStatus:
    """`state` is present, absent, fetched, no public copy, or `failed:` and why."""

    file: str
    state: str
    credit: str


def _state(entry: dict[str, Any], path: Path | None) -> str:
    if path is None or not path.exists():
        return "absent" if "copy" in entry else "no public copy"
    try:
        verified_checksum(path, entry)
    except InputError as error:
        return f"failed: {error}"
    return "present"


def list_records(records: str | Path | None = None) -> list[RecordStatus]:
    return [RecordStatus(e["file"], _state(e, record_path(e, records)), e["credit"]) for e in entries().values()]


def fetch_records(folder: Path, *, mirror: str | None = None) -> list[RecordStatus]:
    """Download what is absent. A file stays only if its SHA-256 is right, and none is overwritten.

    A `mirror` takes the public host's place, with the same paths below it.
    """
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    statuses = []
    for entry in entries().values():
        if (state := _state(entry, folder / entry["file"])) == "absent":
            address = f"{(mirror or _PUBLIC_HOST).rstrip('/')}/{entry['copy']}/{quote(entry['file'])}"
            try:
                pooch.retrieve(
                    address, entry["sha256"], entry["file"], folder, downloader=pooch.HTTPDownloader(timeout=30)
                )
                state = "fetched"
            except OSError as error:
                state = f"failed: {address} could not be fetched ({error})"
            except ValueError:
                state = f"failed: what {address} sent has another SHA-256, and was discarded"
        statuses.append(RecordStatus(entry["file"], state, entry["credit"]))
    return statuses
