"""Japan's boring exchange data (ボーリング交換用データ), in the XML of versions 2.10, 3.00 and 4.00."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from cutcover.errors import InputError, warn_of
from cutcover.ground.blow_counts import REFUSAL, REFUSAL_WORDS, BlowCount, blow_count, over_a_drive
from cutcover.ground.logs.borehole import (
    Borehole,
    Measurement,
    Stratum,
    blows_at,
    chosen_hole,
    middle_of_drive,
    speed_between,
)
from cutcover.ground.soil_names import principal_soil
from cutcover.ground.water_levels import WaterReading, water_reading

_ROOT = "ボーリング情報"
# By the major version: a layer's element, the fields with its name, and the millimetres in a unit of penetration.
_VERSIONS = {
    "2": ("土質岩種区分", ("土質岩種区分1", "土質岩種区分2"), 10),
    "3": ("岩石土区分", ("岩石土名",), 10),
    "4": ("工学的地質区分名現場土質名", ("工学的地質区分名現場土質名",), 1),
}
_NOT_MEASURED = re.compile(r"-?9{2,}(?:\.9+|\.0+)?")  # such as -99.99
_NO_WATER_CODE = "91"


def _parsed(path: str | Path, raw: bytes) -> tuple[Element, str]:
    """Return the root, and the encoding in which its name appears. A converted file often declares its old one."""
    declared = [name.decode() for name in re.findall(rb"""encoding\s*=\s*["']([\w.-]+)""", raw[:200])]
    # Windows' Shift-JIS, cp932, has characters that the standard one lacks, so it comes before what is declared.
    for encoding in "utf-8-sig", "cp932", *declared, "utf-16", "utf-16-be", "euc_jp":
        with suppress(LookupError, UnicodeError):
            if f"<{_ROOT}" in raw[:20_000].decode(encoding, "replace"):
                break
    else:
        raise InputError(f"{path}: is XML, but has no element {_ROOT}, so it is not a Japanese boring log.")
    try:
        return ElementTree.fromstring(raw.decode(encoding, "replace").strip("\x1a\0 \r\n")), encoding
    except DefusedXmlException:
        raise InputError(f"{path}: declares XML entities, which are not expanded. Delete the declarations.") from None
    except ParseError as error:
        raise InputError(f"{path}: is not well-formed XML ({error}).") from None


def _plain(text: str | None) -> str:
    return " ".join(unicodedata.normalize("NFKC", text or "").split())


def _text(element: Element, name: str) -> str:
    """Return the text of an element's field, whose tag begins with that of the element."""
    return _plain(element.findtext(f"{element.tag}_{name}"))


def _number(element: Element, name: str) -> float | None:
    text = _text(element, name)
    return float(text) if re.fullmatch(r"[-+]?(?:\d+\.?\d*|\.\d+)", text) else None


def _depth(element: Element, name: str) -> float:
    depth = _number(element, name)
    if depth is None:
        raise InputError(f"{element.tag}_{name} needs a depth, not {_text(element, name)!r}.")
    return depth


def _filled(root: Element, tag: str) -> list[Element]:
    """Find the elements that hold any text. Programs write one empty element where there are no data."""
    return [element for element in root.iter(tag) if "".join(element.itertext()).strip()]


def _blows(test: Element, drive_mm: float | None) -> BlowCount:
    """Return a test's N, from its total blows (合計打撃回数), its penetration and its remark (備考)."""
    blows = _number(test, "合計打撃回数")
    remark = _text(test, "備考")
    if blows in (99, 999) and not drive_mm:  # a code, and no count
        return REFUSAL
    if not blows and REFUSAL_WORDS.search(remark):
        return REFUSAL
    if blows is None:  # the sampler may have sunk under its own weight
        return BlowCount(0.0) if "自沈" in remark else blow_count(_text(test, "合計打撃回数"))
    if blows < 0 or blows == drive_mm == 0:
        return BlowCount(None)
    if drive_mm is None:
        drive_mm = 0 if REFUSAL_WORDS.search(remark) else 300
    return over_a_drive(blows, drive_mm)


def _water(root: Element) -> Iterator[WaterReading]:
    """Yield the water levels in the hole (孔内水位)."""
    for element in _filled(root, "孔内水位"):
        level = _text(element, "孔内水位")
        remark = _text(element, "水位種別備考")
        if _text(element, "水位種別コード") == _NO_WATER_CODE:
            remark = "水位無し"
        if _NOT_MEASURED.fullmatch(level):
            level = ""
        if level or remark:
            depth = _number(element, "孔内水位") if level else None
            words = f"{level} {remark}".strip()
            yield water_reading(depth, f"孔内水位 {words}", remark or level)


def _measurements(root: Element, unit_mm: int) -> Iterator[Measurement]:
    """Yield the standard penetration tests (標準貫入試験), and then the S-wave velocities (S波試験)."""
    for test in _filled(root, "標準貫入試験"):
        start = _depth(test, "開始深度")
        drive = _number(test, "合計貫入量")
        drive_mm = drive and drive * unit_mm
        middle = middle_of_drive(start, 300 if drive_mm is None else drive_mm)
        words = f"{_text(test, '合計打撃回数')}/{_text(test, '合計貫入量')}"
        yield blows_at(middle, _blows(test, drive_mm), words, top=start)
    for test in _filled(root, "S波試験"):
        speed = _number(test, "速度") or 0
        if speed > 0:
            yield speed_between(_depth(test, "上端深度"), _depth(test, "下端深度"), speed, words=f"{speed:g}")


def read_boring_xml(path: str | Path, raw: bytes, hole: str | None) -> Borehole:
    """Read the one hole of a boring XML file from its content. `hole`, if it is given, must be that hole's name."""
    root, encoding = _parsed(path, raw)
    version = root.get("DTD_version", "")
    major = version.partition(".")[0]
    if major not in _VERSIONS:
        raise InputError(f"{path}: is boring XML of version {version!r}, and only 2.10 to 4.00 are read. Convert it.")
    tag, name_fields, unit_mm = _VERSIONS[major]
    hole = chosen_hole([_plain(root.findtext(".//ボーリング名"))], hole and _plain(hole), path)
    strata: list[Stratum] = []
    try:
        for place, layer in enumerate(_filled(root, tag), start=1):
            name = "・".join(filter(None, (_text(layer, field) for field in name_fields)))
            top = strata[-1].bottom if strata else 0.0
            strata.append(Stratum(top, _depth(layer, "下端深度"), name, principal_soil(name), [f"layer {place}"]))
        measurements = list(_measurements(root, unit_mm))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not strata:
        raise InputError(f"{path}: has no element {tag}, so it describes no layers.")
    angle = _plain(root.findtext(".//角度") or root.findtext(".//掘進角度"))
    if re.search("[1-9]", angle) and not _NOT_MEASURED.fullmatch(angle):
        warn_of([f"{path}: the hole is {angle} degrees from the vertical, but lengths along it are taken as depths."])
    blows = sum(measurement.field == "spt_n" for measurement in measurements)
    reading = f"boring XML {version} in {encoding.removesuffix('-sig')}"
    if hole:
        reading += f", hole {hole}"
    reading += (
        f": {len(strata)} layers in m, {blows} blow counts with penetrations in {'mm' if unit_mm == 1 else 'cm'}, and "
        f"{len(measurements) - blows} values of Vs in m/s"
    )
    return Borehole(reading, strata, measurements, list(_water(root)))
