"""The one place where users' text files are decoded."""

import codecs
import io
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from cutcover.errors import InputError


def read_text(path: str | Path) -> str:
    """UTF-8, UTF-16, Shift-JIS or Latin-1 text, with plain newlines, spaces, digits and minus signs."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    marked = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if marked else ["utf-8-sig", "cp932", "latin-1"]:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").rstrip("\x1a")
            return io.StringIO(text, newline=None).read()
    raise InputError(f"{path}: is not a text file. Save it as UTF-8 text.")


def read_toml(path: str | Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.") from error


def split_cells(line: str) -> list[str]:
    """The cells of one row. Where semicolons or tabs separate them, a comma is a decimal point."""
    for separator in ";\t":
        if separator in line.strip():
            return [cell.strip().strip('"').replace(",", ".") for cell in line.split(separator)]
    cells = line.split(",") if "," in line else re.sub(r"(?<=\d)-(?=\d*\.)", " -", line).split()
    return [cell.strip().strip('"') for cell in cells]
