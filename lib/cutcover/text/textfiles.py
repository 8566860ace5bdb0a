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

from cutcover._support.paths import FILES_READ
from cutcover.errors import CutcoverWarning, InputError, warn_of
from cutcover.text.filekinds import other_kind, refuse_delivered_log

MAX_FILE_BYTES = 100_000_000
_MAX_CELLS = 10_000_000
_MANY_WHOLE_NUMBERS = 50  # among so many, 1.200 may well be whole too
# 1,500 could be either, so it stays an error.
_DECIMAL_COMMA = re.compile(r"^[^\[{]*=\s*[-+]?(0,\d+|\d+,(?!\d{3}\b)\d+)([eE][-+]?\d+)?\s*$")
_FORTRAN_EXPONENT = re.compile(r"(?<=\d)[dD](?=[-+]?\d+\s*(?:[,;\]}]|$))")
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
# A cell of digits and separators, between quotes, semicolons or tabs; or a line that is one such cell.
_CELL = re.compile(r"""(?<=[";\t])[-+]?\d[\d.,' ]{2,24}(?=[";\t]|$)|^[-+]?\d[\d.,' ]{2,24}(?=[;\t])""", re.MULTILINE)
_LONE_CELL = re.compile(r"^ *[-+]?\d[\d.,']{2,24} *$", re.MULTILINE)
_NUMBER_CELL = re.compile(r"(?<![^;\n])[-+]?\d[\d.,e-]*;")  # in the text of a sheet
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')"""
_ENDLESS_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{50}}", re.MULTILINE)
_QUOTED = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#.*)""")


def read_bytes(path: str | Path) -> bytes:
    """Read a file of up to `MAX_FILE_BYTES`, and note it among the files that were read."""
    file_path = Path(path)
    try:
        with file_path.open("rb") as file:
            if file_path.stat().st_size <= MAX_FILE_BYTES:
                raw = file.read(MAX_FILE_BYTES + 1)
                if len(raw) <= MAX_FILE_BYTES:  # a pipe or a device does not state its size
                    FILES_READ[file_path] = None
                    return raw
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}). Check the path.") from error
    raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. Trim it.")


def _is_western(raw: bytes) -> bool:
    """Western text often decodes as Shift-JIS too, but with Japanese letters only inside its words."""
    if not re.search(rb"[\x80-\x9f\xe0-\xff]|[\xa0-\xdf]{2}", raw):  # such as the ³ of kN/m³
        return True
    text = raw[:1_000_000].decode("cp932", "ignore")
    in_a_word = re.search(r"[a-z]{2}[^\0-\x7f]|[^\0-\x7f][a-z]{2}|[a-z][^\0-\x7f]+[a-z]", text)
    japanese_word = re.search(r"(?<![a-z\x80-\uffff])[^\0-\x7f]{2,}+(?![a-z])", text)
    return bool(in_a_word and not japanese_word)


def _encodings(raw: bytes) -> list[str]:
    """Return the encodings to try, in order."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    if raw.rstrip(b"\0").count(0) > len(raw) / 3:  # UTF-16 without its mark
        return ["utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"]
    if _is_western(raw):
        return ["utf-8-sig", "cp1252", "latin-1"]
    return ["utf-8-sig", "cp932", "cp1252", "latin-1"]


def _decode(raw: bytes, path: str | Path) -> str:
    kind = other_kind(raw)
    if kind:
        raise InputError(f"{path}: {kind}")
    for encoding in _encodings(raw):
        with suppress(UnicodeDecodeError):
            text = raw.decode(encoding).rstrip("\x1a\0")
            start = text[:20_000]
            if len(_CONTROL.findall(start)) <= len(start) / 20:
                # Old headings are padded with NUL. Among samples it is damage, and must not pass for a space.
                text = text.replace("\0", "\N{REPLACEMENT CHARACTER}")
                return io.StringIO(text, newline=None).read()
    raise InputError(f"{path}: is not a text file, nor a binary one of a known kind. Export it as CSV.")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\N{ZERO WIDTH SPACE}", "")


def read_text(path: str | Path, raw: bytes | None = None) -> str:
    """Read UTF-8, UTF-16, Shift-JIS or Windows-1252 text, with plain newlines, spaces, digits and minus signs.

    `raw` is the file's content, if that has already been read.
    """
    return _plain(_decode(read_bytes(path) if raw is None else raw, path))


def _cell_text(cell: Any, written: Any, path: str | Path) -> str:
    """Return a cell of a sheet as text. `cell` holds the value that was saved, and `written` what was typed."""
    if cell.value is None and written.data_type == "f" and cell.data_type == "n":
        raise InputError(
            f"{path}: the cell {written.coordinate} holds a formula that was never computed. "
            "Open the file in a spreadsheet program and save it, or type the number."
        )
    if isinstance(cell.value, int | float) and re.search(r"[0#]\s?%", cell.number_format or ""):
        return f"{100 * cell.value:.12g}%"
    return "" if cell.value is None else re.sub(r"[\s;]", " ", str(cell.value))


def _too_many_cells(path: str | Path) -> InputError:
    return InputError(f"{path}: has more than the limit of {_MAX_CELLS:,} cells.")


def _check_workbook(raw: bytes, path: str | Path) -> None:
    """Refuse a zip file that is no workbook, or is too large, before anything parses it."""
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise InputError(f"{path}: seems to be a zip archive, or an ods or docx file. Unpack it, or save it as xlsx.")
    if sum(entry.file_size for entry in archive.infolist()) > 5 * MAX_FILE_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {5 * MAX_FILE_BYTES // 10**6} MB.")
    # Counting the cells' tags takes a hundredth of the time that parsing them does.
    cells = 0
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as file:
                while part := file.read(2**24):
                    cells += part.count(b"<c ")
    if cells > _MAX_CELLS:
        raise _too_many_cells(path)


def _is_table(text: str) -> bool:
    """A sheet of notes may have a few numbers, but seldom two in a row."""
    counts = [len(_NUMBER_CELL.findall(line)) for line in text.split("\n", 500)[:500]]
    return sum(count > 1 for count in counts) > 1 or sum(counts) > 20


def _first_table(raw: bytes, path: str | Path) -> str:
    """Return a workbook's first table, or else its sheet with the most numbers, as cells between semicolons."""
    import openpyxl
    from openpyxl.cell.read_only import EMPTY_CELL

    _check_workbook(raw, path)
    saved = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    typed = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
    sheets: dict[str, str] = {}
    chosen = ""
    cells = 0
    for sheet, formulas in zip(saved.worksheets, typed.worksheets, strict=True):
        if chosen:  # a formula that was never computed no longer matters
            formulas = sheet
        sheet.reset_dimensions()
        formulas.reset_dimensions()
        lines = []
        for row, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
            cells += len(row) + 1
            if cells > _MAX_CELLS:
                raise _too_many_cells(path)
            line = ""
            if row:
                pairs = zip(row, written, strict=True)
                line = ";".join(["" if cell is EMPTY_CELL else _cell_text(cell, twin, path) for cell, twin in pairs])
            # A row leaves out its last cells if they are empty.
            lines.append(line + ";" * 20 if line.strip(";") else "")
        text = "\n".join(lines).rstrip("\n")
        if re.search(r"\d", text):
            sheets[sheet.title] = text
            if not chosen and _is_table(text):
                chosen = sheet.title
    chosen = chosen or max(sheets, key=lambda name: len(_NUMBER_CELL.findall(sheets[name])), default="")
    text = sheets.pop(chosen, "")
    if sheets:
        others = ", ".join(map(repr, sheets))
        warn_of([f"{path}: only the sheet {chosen!r} is read, and not {others}. To read another, save it alone."])
    return text


def _is_grouped(cell: str, marks: str, decimal_marks: str) -> bool:
    """Say whether a cell is a number with one of the `marks` between its thousands."""
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{marks}]\d{{3}})+([{decimal_marks}]\d+)?", cell))


def _thousands_mark(cells: set[str], text: str, path: str | Path) -> str:
    """Return the comma or the point, if the file's other numbers show that it separates thousands, and else ""."""
    for mark, decimal_mark in (",", "."), (".", ","):
        marked = {cell for cell in cells if mark in cell}
        if not marked or not all(_is_grouped(cell, mark, decimal_mark) for cell in marked):
            continue
        if any(decimal_mark in cell for cell in cells):
            return mark
        if mark == "," and re.search(r"^\d+\.\d+,", text, re.MULTILINE):  # the first column has decimal points
            return mark
        if mark == "," or len(cells - marked) > _MANY_WHOLE_NUMBERS:
            raise InputError(
                f"{path}: {min(marked)} could have a decimal mark or a separator of thousands. "
                "Save the numbers with decimal points, and no such separator."
            )
    return ""


def _without_grouping(text: str, path: str | Path) -> str:
    """Take the separators of thousands out of a table's numbers, such as 1,084 or 1'084."""
    if not re.search(r"\d[,.' ]\d{3}(?!\d)", text):
        return text
    is_one_column = len(re.findall(r"^ *[-+]?[\d.]+ *$", text, re.MULTILINE)) > text.count("\n") / 2
    pattern = _LONE_CELL if is_one_column else _CELL
    cells = {cell.strip() for cell in pattern.findall(text)}
    marks = "' " + _thousands_mark(cells, text, path)

    def ungrouped(found: re.Match[str]) -> str:
        cell = found[0]
        return re.sub(f"[{marks}]", "", cell) if _is_grouped(cell.strip(), marks, ".,") else cell

    return pattern.sub(ungrouped, text)


def read_table(path: str | Path, raw: bytes | None = None) -> str:
    """Read a table as `read_text` does, less any separators of thousands.

    Of an xlsx file, the first sheet with a table comes as lines of cells between semicolons.
    """
    raw = read_bytes(path) if raw is None else raw
    if not raw.startswith(b"PK\x03\x04"):
        return _without_grouping(read_text(path, raw), path)
    try:
        return _plain(_first_table(raw, path))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: is not a readable xlsx file ({error!r}). Unpack it, or save it as CSV.") from None


def _mended_toml(text: str) -> str:
    """Comment out title rows, and spell numbers as TOML does. Strings and comments stay as they are."""
    lines = []
    has_started = False
    for line in text.split("\n"):
        parts = _QUOTED.split(line)  # the even parts are outside strings and comments
        parts[::2] = [_FORTRAN_EXPONENT.sub("e", _plain(part)) for part in parts[::2]]
        has_no_string = len(parts) < 3 or parts[1].startswith("#")
        if has_no_string and (";" in parts[0] or _DECIMAL_COMMA.search(parts[0])):
            parts[0] = re.sub(r"(?<=\d),(?=\d)", ".", parts[0]).replace(";", ",")
        if re.search(r"^\s*\[|=", "".join(parts[::2])):
            has_started = True
        lines.append("".join(parts) if has_started else f"# {line}")
    return "\n".join(lines) if has_started else text


def _warn_of_code_page(raw: bytes, text: str, path: str | Path) -> None:
    """Other code pages often decode as Shift-JIS or Latin-1 too, but not into whole Japanese words."""
    is_unicode = b"\0" in raw[:100] or raw.decode(errors="ignore").encode() == raw
    is_japanese = re.search("[ぁ-ヶ一-龥]{2}", text) and not re.search("[\uff61-\uff9f]", text)
    doubtful = re.search(r"(?m)^[^#\n]*[^\0-\x7f].*", text)
    if doubtful and not is_unicode and not is_japanese:
        message = f"{path}: is not in UTF-8, so its encoding was guessed, and {doubtful[0][:60]!r} may be garbled."
        warnings.warn(f"{message} Save the file as UTF-8.", CutcoverWarning, stacklevel=3)


def read_toml(path: str | Path) -> dict[str, Any]:
    """Read a TOML file. If it is not valid, try again without title rows, decimal commas and Fortran's exponents."""
    raw = read_bytes(path)
    refuse_delivered_log(raw, path)
    text = _decode(raw, path)
    _warn_of_code_page(raw, text, path)
    if _ENDLESS_KEY.search(text):  # the parser's memory grows with the square of their number
        raise InputError(f"{path}: has a key of more than 50 dotted parts, which names no field.")
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        return tomllib.loads(_mended_toml(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}.") from None


def split_cells(line: str) -> list[str]:
    """Split one row into its cells. Where semicolons or tabs separate them, a comma is a decimal point."""
    for separator in ";\t":
        if separator in line.strip():
            return [cell.strip().strip('"').replace(",", ".") for cell in line.split(separator)]
    if "," not in line:
        return [cell.strip('"') for cell in line.split()]
    line = re.sub(r'"\s*([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)\s*"', r"\1.\2", line)
    return [cell.strip().strip('"') for cell in line.split(",")]


def to_number(cell: str) -> float:
    """Read a number as `float` does, and with Fortran's exponents too: 1.5D-3, or 1.5-103 where no letter fits."""
    cell = cell.replace("_", "?")  # Python would take 1_5 for 15
    try:
        return float(cell)
    except ValueError:
        return float(re.sub(r"[dD]|(?<=\.\d)(\d*)(?=[-+]\d{3}$)", r"\1e", cell))
