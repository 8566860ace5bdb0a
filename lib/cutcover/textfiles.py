"""The one place where users' text files and spreadsheets are decoded."""

import codecs
import io
import re
import tomllib
import unicodedata
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from cutcover.errors import CutcoverWarning, InputError

MAX_FILE_BYTES = 100_000_000
_MAX_CELLS = 10_000_000
# 1,500 could be either, so it stays an error.
_DECIMAL_COMMA = re.compile(r"^[^\[{]*=\s*[-+]?(0,\d+|\d+,(?!\d{3}\b)\d+)([eE][-+]?\d+)?\s*$")
_QUOTED = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#.*)""")


def read_bytes(path: str | Path) -> bytes:
    try:
        with Path(path).open("rb") as file:
            if Path(path).stat().st_size <= MAX_FILE_BYTES >= len(raw := file.read(MAX_FILE_BYTES + 1)):
                return raw
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}). Check the path.") from error
    raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. Trim it.")


def _decode(raw: bytes, path: str | Path) -> str:
    encodings = ["utf-8-sig", "cp932", "latin-1"]
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif raw.count(0) > len(raw) / 3:  # UTF-16 without its mark
        encodings = ["utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"]
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            if "\0" not in (text := raw.decode(encoding)):
                return io.StringIO(text.rstrip("\x1a"), newline=None).read()
    raise InputError(f"{path}: is not a text file. Save it as UTF-8 text.")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\N{ZERO WIDTH SPACE}", "")


def read_text(path: str | Path) -> str:
    """UTF-8, UTF-16, Shift-JIS or Latin-1 text, with plain newlines, spaces, digits and minus signs."""
    return _plain(_decode(read_bytes(path), path))


def _first_sheet(raw: bytes, path: str | Path) -> str:
    import openpyxl

    if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > 5 * MAX_FILE_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {5 * MAX_FILE_BYTES // 10**6} MB.")
    sheets, cells = {}, 0
    for sheet in openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        lines = []
        for row in sheet.iter_rows(values_only=True):
            if (cells := cells + len(row) + 1) > _MAX_CELLS:
                raise InputError(f"{path}: has more than the limit of {_MAX_CELLS:,} cells.")
            # A row leaves out its last cells if they are empty.
            lines.append(";".join("" if cell is None else re.sub(r"[\s;]", " ", str(cell)) for cell in row) + ";" * 20)
        if re.search(r"\d", text := "\n".join(lines)):
            sheets[sheet.title] = text
    if len(sheets) > 1:
        warnings.warn(f"{path}: only the sheet {next(iter(sheets))!r} is read.", CutcoverWarning, stacklevel=2)
    return next(iter(sheets.values()), "")


def read_table(path: str | Path) -> str:
    """As `read_text`; the first filled sheet of an xlsx file comes as lines of cells between semicolons."""
    raw = read_bytes(path)
    if not raw.startswith(b"PK\x03\x04"):
        return _plain(_decode(raw, path))
    try:
        return _plain(_first_sheet(raw, path))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: is not a readable xlsx file ({error!r}). Unpack it, or save it as CSV.") from None


def _mended_toml(text: str) -> str:
    """With title rows commented out, and numbers as TOML spells them. Strings and comments stay as they are."""
    lines, started = [], False
    for line in text.split("\n"):
        parts = _QUOTED.split(line)
        parts[::2] = (re.sub(r"(?<=\d)[dD](?=[-+]?\d+\s*(?:[,;\]}]|$))", "e", _plain(part)) for part in parts[::2])
        unquoted = len(parts) < 3 or parts[1].startswith("#")
        if unquoted and (";" in parts[0] or _DECIMAL_COMMA.search(parts[0])):
            parts[0] = re.sub(r"(?<=\d),(?=\d)", ".", parts[0]).replace(";", ",")
        started = started or bool(re.search(r"^\s*\[|=", "".join(parts[::2])))
        lines.append("".join(parts) if started else f"# {line}")
    return "\n".join(lines) if started else text


def read_toml(path: str | Path) -> dict[str, Any]:
    text = _decode(read_bytes(path), path)
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        return tomllib.loads(_mended_toml(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}.") from None


def split_cells(line: str) -> list[str]:
    """The cells of one row. Where semicolons or tabs separate them, a comma is a decimal point."""
    for separator in ";\t":
        if separator in line.strip():
            return [cell.strip().strip('"').replace(",", ".") for cell in line.split(separator)]
    if "," not in line:
        return [cell.strip('"') for cell in line.split()]
    line = re.sub(r'"\s*([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)\s*"', r"\1.\2", line)
    return [cell.strip().strip('"') for cell in line.split(",")]


def to_number(cell: str) -> float:
    """`float`, with Fortran's exponents too: 1.5D-3, and 1.5-103 where three digits leave no room for the letter."""
    try:
        return float(cell.replace("_", "?"))
    except ValueError:
        return float(re.sub(r"[dD]|(?<=\.\d)(\d*)(?=[-+]\d{3}$)", r"\1e", cell.replace("_", "?")))
