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
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
# A cell of digits and separators, between quotes, semicolons or tabs; or a line that is one such cell.
_CELL = re.compile(r"""(?<=[";\t])[-+]?\d[\d.,' ]{2,24}(?=[";\t]|$)|^[-+]?\d[\d.,' ]{2,24}(?=[;\t])""", re.MULTILINE)
_LONE_CELL = re.compile(r"^ *[-+]?\d[\d.,']{2,24} *$", re.MULTILINE)
_NUMBER_CELL = re.compile(r"(?<![^;\n])[-+]?\d[\d.,e-]*;")  # in the text of a sheet
_KEY_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')"""
_ENDLESS_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{50}}", re.MULTILINE)
_QUOTED = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#.*)""")


def read_bytes(path: str | Path) -> bytes:
    try:
        with Path(path).open("rb") as file:
            if Path(path).stat().st_size <= MAX_FILE_BYTES >= len(raw := file.read(MAX_FILE_BYTES + 1)):
                FILES_READ[Path(path)] = None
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


def _decode(raw: bytes, path: str | Path) -> str:
    if kind := other_kind(raw):
        raise InputError(f"{path}: {kind}")
    encodings = ["utf-8-sig", "cp932", "cp1252", "latin-1"]
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif raw.rstrip(b"\0").count(0) > len(raw) / 3:  # UTF-16 without its mark
        encodings = ["utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"]
    elif _is_western(raw):
        encodings.remove("cp932")
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            text = raw.decode(encoding).rstrip("\x1a\0")
            if len(_CONTROL.findall(start := text[:20_000])) <= len(start) / 20:
                # Old headings are padded with NUL. Among samples it is damage, and must not pass for a space.
                return io.StringIO(text.replace("\0", "\N{REPLACEMENT CHARACTER}"), newline=None).read()
    raise InputError(f"{path}: is not a text file, nor a binary one of a known kind. Export it as CSV.")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\N{ZERO WIDTH SPACE}", "")


def read_text(path: str | Path, raw: bytes | None = None) -> str:
    """UTF-8, UTF-16, Shift-JIS or Windows-1252 text, with plain newlines, spaces, digits and minus signs. `raw` is
    the file's content, if that has been read."""
    return _plain(_decode(read_bytes(path) if raw is None else raw, path))


def _cell_text(cell: Any, written: Any, path: str | Path) -> str:
    """`cell` holds the value that was saved, and `written` what was typed."""
    if cell.value is None and written.data_type == "f" and cell.data_type == "n":
        raise InputError(
            f"{path}: the cell {written.coordinate} holds a formula that was never computed. "
            "Open the file in a spreadsheet program and save it, or type the number."
        )
    if isinstance(cell.value, int | float) and re.search(r"[0#]\s?%", cell.number_format or ""):
        return f"{100 * cell.value:.12g}%"
    return "" if cell.value is None else re.sub(r"[\s;]", " ", str(cell.value))


def _count_cells(archive: zipfile.ZipFile) -> int:
    """Counting their tags takes a hundredth of the time that parsing them does."""
    count = 0
    for name in archive.namelist():
        with archive.open(name) as file:
            while name.startswith("xl/worksheets/") and (part := file.read(2**24)):
                count += part.count(b"<c ")
    return count


def _is_table(text: str) -> bool:
    """A sheet of notes may have a few numbers, but seldom two in a row."""
    counts = [len(_NUMBER_CELL.findall(line)) for line in text.split("\n", 500)[:500]]
    return sum(count > 1 for count in counts) > 1 or sum(counts) > 20


def _first_table(raw: bytes, path: str | Path) -> str:
    import openpyxl
    from openpyxl.cell.read_only import EMPTY_CELL

    archive = zipfile.ZipFile(io.BytesIO(raw))
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise InputError(f"{path}: seems to be a zip archive, or an ods or docx file. Unpack it, or save it as xlsx.")
    if sum(entry.file_size for entry in archive.infolist()) > 5 * MAX_FILE_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {5 * MAX_FILE_BYTES // 10**6} MB.")
    too_many = InputError(f"{path}: has more than the limit of {_MAX_CELLS:,} cells.")
    if _count_cells(archive) > _MAX_CELLS:
        raise too_many
    sheets: dict[str, str] = {}
    chosen = ""
    cells = 0
    books = [openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=saved) for saved in (True, False)]
    for sheet, typed in zip(books[0].worksheets, books[1].worksheets, strict=True):
        sheet.reset_dimensions()
        typed.reset_dimensions()
        lines = []
        for row, written in zip(sheet.iter_rows(), (sheet if chosen else typed).iter_rows(), strict=True):
            if (cells := cells + len(row) + 1) > _MAX_CELLS:
                raise too_many
            line = ""
            if row:
                pairs = zip(row, written, strict=True)
                line = ";".join(["" if cell is EMPTY_CELL else _cell_text(cell, twin, path) for cell, twin in pairs])
            # A row leaves out its last cells if they are empty.
            lines.append(line + ";" * 20 if line.strip(";") else "")
        if re.search(r"\d", text := "\n".join(lines).rstrip("\n")):
            sheets[sheet.title] = text
            if not chosen and _is_table(text):
                chosen = sheet.title
    chosen = chosen or max(sheets, key=lambda name: len(_NUMBER_CELL.findall(sheets[name])), default="")
    text = sheets.pop(chosen, "")
    if sheets:
        others = ", ".join(map(repr, sheets))
        warn_of([f"{path}: only the sheet {chosen!r} is read, and not {others}. To read another, save it alone."])
    return text


def _without_grouping(text: str, path: str | Path) -> str:
    """Less the separators of thousands. Whether 1,084 has one is told by how the file's other numbers are written."""
    if not re.search(r"\d[,.' ]\d{3}(?!\d)", text):
        return text
    one_column = len(re.findall(r"^ *[-+]?[\d.]+ *$", text, re.MULTILINE)) > text.count("\n") / 2
    pattern = _LONE_CELL if one_column else _CELL
    cells = {cell.strip() for cell in pattern.findall(text)}
    marks = "' "
    for mark, point in (",", r"\."), (r"\.", ","):
        marked = [cell for cell in cells if re.search(mark, cell)]
        if marked and all(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({mark}\d{{3}})+({point}\d+)?", c) for c in marked):
            if any(re.search(point, cell) for cell in cells) or (mark == "," and re.search(r"^\d+\.\d+,", text, re.M)):
                marks += mark[-1]
                break
            if mark == "," or len(cells - set(marked)) > _MANY_WHOLE_NUMBERS:
                raise InputError(
                    f"{path}: {min(marked)} could have a decimal mark or a separator of thousands. "
                    "Save the numbers with decimal points, and no such separator."
                )

    def ungrouped(found: re.Match[str]) -> str:
        grouped = re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{marks}]\d{{3}})+([.,]\d+)?", found[0].strip())
        return re.sub(f"[{marks}]", "", found[0]) if grouped else found[0]

    return pattern.sub(ungrouped, text)


def read_table(path: str | Path, raw: bytes | None = None) -> str:
    """As `read_text`; the first sheet with a table in an xlsx file comes as lines of cells between semicolons."""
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


def _warn_of_code_page(raw: bytes, text: str, path: str | Path) -> None:
    """Other code pages often decode as Shift-JIS or Latin-1 too, but not into whole Japanese words."""
    is_unicode = b"\0" in raw[:100] or raw.decode(errors="ignore").encode() == raw
    is_japanese = re.search("[ぁ-ヶ一-龥]{2}", text) and not re.search("[\uff61-\uff9f]", text)
    doubtful = re.search(r"(?m)^[^#\n]*[^\0-\x7f].*", text)
    if doubtful and not is_unicode and not is_japanese:
        message = f"{path}: is not in UTF-8, so its encoding was guessed, and {doubtful[0][:60]!r} may be garbled."
        warnings.warn(f"{message} Save the file as UTF-8.", CutcoverWarning, stacklevel=3)


def read_toml(path: str | Path) -> dict[str, Any]:
    refuse_delivered_log(raw := read_bytes(path), path)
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
