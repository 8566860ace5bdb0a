"""What a file seems to be, when it is not what was asked for, and what to do about it."""

import re
from pathlib import Path

from cutcover.errors import InputError

_SIGNATURES = {
    rb"\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|(?s:.{257})ustar": "a compressed archive. Unpack it",
    rb"%PDF": "a PDF document. Copy its numbers into a CSV file",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture. Get the numbers behind it",
    rb"\xd0\xcf\x11\xe0": "an old Excel (xls) or Word file. Save it as xlsx or CSV",
    rb"\x89HDF|CDF[\x01\x02\x05]": "HDF5, ASDF or netCDF. Export one series as CSV",
    rb"MATLAB \d": "a MATLAB file. Export it as CSV",
    rb"\x93NUMPY": "a NumPy array. Export it as CSV",
    rb"KMI(?s:.{0,40})\x00": "a Kinemetrics EVT file. Convert it to miniSEED, or read it with ObsPy",
    rb"MS\x03": "miniSEED 3. Convert it to miniSEED 2",
    rb"version https://git-lfs|/annex/objects": "a Git pointer, and not the file. Download the file itself",
    rb"(?s:.{0,400})<(\w+:)?FDSNStationXML": "StationXML, which has no samples. Give it as --inventory, with miniSEED",
    rb'(\xef\xbb\xbf)?\s*"\*\*[A-Z]{4}"': "AGS3. Convert it to AGS4, which `cutcover log` reads",
    rb"(?i:\s*<(!doctype html|html))": "a web page, perhaps from a failed download. Download the file again",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "XML. Export its numbers as CSV",
    rb'\s*(\{\s*"|\[\s*[\[{])(?!\w+\.\w+\]\]|runs\]\])': "JSON. Export its numbers as CSV",
}
_LOG_FORMATS = {
    "AGS4": rb'(?m)^\W{0,4}GROUP"?,"?\w{4}\W+^"?HEADING"?,',
    "Japanese boring XML": rb"(?s)\A[^<]{0,20}<.*\sDTD_version\s*=",
    "a KiK-net site log": rb"(?im)^\W{0,20}No +Thickness +Depth +Vp +Vs\s*$",
    "a K-NET site log": rb"(?is)N.?Value\s.{0,200}Velocity.{0,200}Soil\s+Column",
}


def other_kind(raw: bytes) -> str | None:
    """Return the end of a sentence that names a kind of file which nothing here reads, or None for any other file."""
    for mark, kind_and_remedy in _SIGNATURES.items():
        if re.match(mark, raw[:2000]):
            return f"seems to be {kind_and_remedy}."
    return None


def log_format(raw: bytes) -> str | None:
    """Return the format of a borehole log as it is delivered, or None for any other file."""
    start = raw[:20_000].replace(b"\0", b"").replace(b"\r", b"\n")  # the marks are ASCII, in UTF-16 too
    start = re.sub(rb"\xc2?\xa0", b" ", start)  # a log that was copied from a web page has spaces that do not break
    return next((name for name, mark in _LOG_FORMATS.items() if re.search(mark, start)), None)


def refuse_delivered_log(raw: bytes, path: str | Path) -> None:
    """Raise an `InputError` that says how to convert the file, if it is a borehole log as delivered."""
    if name := log_format(raw):
        raise InputError(
            f'{path}: is {name}. Turn it into a table with `cutcover log "{path}" --out log.csv`, check that, and give '
            "it to `cutcover site` or as a case's ground.layers."
        )
