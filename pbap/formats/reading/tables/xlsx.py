"""The parts of an xlsx file: its sheets, their cells, and the texts and formats that they share.

openpyxl's reader cannot open strict OOXML, and shows merged cells and uncomputed formulas only
through private names. So the XML is read here, by local names, whatever namespace they are in.
"""

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from pbap.formats.reading.tables.units import DURATIONS, LENGTHS

_TRUE = ("1", "true")
_FALSE = ("0", "false")
# These are built in, and so never written out. Those from 71 are Thai.
_ASIAN_FORMATS = dict.fromkeys((*range(27, 37), *range(50, 59), *range(71, 82)), "yyyy-mm-dd")
_ASIAN_FORMATS[79] = "[h]:mm:ss"
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_", re.IGNORECASE)
_OFFSET = re.compile(r"\dT[\d:.]+[-+]\d\d(:?\d\d)?$")
_MAX_ELEMENTS = 200_000  # within one row or text


class StoredCell(NamedTuple):
    column: int
    value: object  # None for a formula without a saved result
    is_formula: bool


class Workbook:
    """Raises whatever the zip and XML libraries raise for a damaged file."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        [main] = [part for kind, part in self._links("").values() if kind == "officeDocument"]
        links = self._links(main)
        self.sheets: dict[str, str] = {}  # the visible ones' parts, by title
        self.date1904 = self.needs_computing = False
        for element in self._elements(main, "sheet", "workbookPr", "calcPr"):
            if element.tag == "workbookPr":
                self.date1904 |= element.get("date1904") in _TRUE
            elif element.tag == "calcPr":
                self.needs_computing = element.get("fullCalcOnLoad") in _TRUE or any(
                    element.get(name) in _FALSE for name in ("calcOnSave", "calcCompleted")
                )
            elif element.get("state", "visible") == "visible":
                kind, part = links.get(element.get("id", ""), ("", ""))
                if kind == "worksheet":
                    self.sheets[element.attrib["name"]] = part
        shared = {kind: part for kind, part in links.values() if part.lower() in self._names}
        self._texts: list[str] = []
        part = shared.get("sharedStrings", "")
        if part:
            self._texts = [_text(item) for item in self._elements(part, "si")]
        codes = self._format_codes(shared["styles"]) if "styles" in shared else []
        times = {
            code: bool(is_timedelta_format(code)) for code in set(codes) if is_date_format(code)
        }
        # The styles that show a date or a time, with True for a duration such as [h]:mm.
        self._time_styles = {
            style: times[code] for style, code in enumerate(codes) if code in times
        }
        self._units = {style: unit for style, code in enumerate(codes) if (unit := _unit(code))}

    def read(self, part: str) -> bytes:
        return self.archive.read(self._names[part.lower()])

    def rows(self, part: str) -> Iterator[tuple[int, list[StoredCell]]]:
        """Yields the rows with their numbers. One without a reference follows the one before."""
        number = 0
        for row in self._elements(part, "row"):
            number = int(float(row.get("r", number + 1)))
            column, cells = 0, []
            for cell in row.findall("c"):
                letters = cell.get("r", "").rstrip("0123456789").strip("$")
                if letters:
                    column = column_index_from_string(letters)
                    if "r" not in row.attrib:
                        number = int(re.sub(r"\D", "", cell.attrib["r"]) or number)
                else:
                    column += 1
                value, is_formula = self._value(cell), cell.find("f") is not None
                if value is not None or is_formula:
                    cells.append(StoredCell(column, value, is_formula))
            yield number, cells

    def _value(self, cell: Element) -> object:
        kind, text = cell.get("t", "n"), cell.findtext("v")
        inline = cell.find("is")
        if inline is not None:
            return _text(inline)
        if kind in ("str", "inlineStr", "e"):
            return text and _unescape(text)
        if not text:
            return None
        if kind == "s":
            return self._texts[int(text)]
        if kind == "b":
            return text in _TRUE
        with suppress(ValueError, OverflowError):
            return _iso_value(text) if kind == "d" else self._number(text, cell.get("s") or "0")
        return text

    def _number(self, text: str, style: str) -> object:
        number = int(text) if text.isdigit() else float(text)
        unit = self._units.get(int(style))
        if unit:
            return f"{number:.12f} {unit}" if number % 1 else f"{number:.0f} {unit}"
        is_duration = self._time_styles.get(int(style))
        if is_duration is None:
            return number
        # A day in the calendar's first year is a length of time, under either calendar.
        if is_duration or number < 366:
            return timedelta(milliseconds=round(number * 86_400_000))
        return from_excel(number, MAC_EPOCH if self.date1904 else WINDOWS_EPOCH)

    def _format_codes(self, part: str) -> list[str]:
        """Returns each style's number format."""
        formats = _ASIAN_FORMATS | BUILTIN_FORMATS
        used: list[int] = []
        for group in self._elements(part, "numFmts", "cellXfs"):
            if group.tag == "numFmts":
                formats |= {
                    int(one.attrib["numFmtId"]): one.get("formatCode", "")
                    for one in _children(group)
                }
            else:
                used = [int(style.get("numFmtId", 0)) for style in _children(group)]
        return [formats.get(number, "")[:255] for number in used]

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """Returns the kind and the name of each part that a part refers to, by the link's id."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            target = posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))
            kind = posixpath.basename(link.attrib["Type"])
            links[link.attrib["Id"]] = kind, posixpath.normpath(target).lstrip("/")
        return links

    def _elements(self, part: str, *tags: str) -> Iterator[Element]:
        """Streams the elements with these names. Nothing else is kept in memory."""
        collector = _Collector(tags)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = collector.start
        parser.EndElementHandler = collector.end
        parser.CharacterDataHandler = collector.data
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self.archive.open(self._names[part.lower()]) as file:
            while chunk := file.read(max(16_384, file.tell() // 16)):
                parser.Parse(chunk)
                yield from collector.found
                collector.found.clear()
        parser.Parse(b"", True)
        yield from collector.found


class _Collector:
    """Builds the wanted elements, without the prefixes of their names and attributes."""

    def __init__(self, tags: tuple[str, ...]) -> None:
        self.found: list[Element] = []
        self._tags = tags
        self._builder = TreeBuilder()
        self._depth = self._count = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if self._depth or tag in self._tags:
            if not self._depth:
                self._builder, self._count = TreeBuilder(), 0
                attributes = {key.rpartition(":")[2]: value for key, value in attributes.items()}
            self._depth += 1
            self._count += 1
            if self._count > _MAX_ELEMENTS:
                raise ValueError("more elements than a row can have")
            self._builder.start(tag, attributes)

    def data(self, text: str) -> None:
        if self._depth:
            self._builder.data(text)

    def end(self, name: str) -> None:
        if self._depth:
            self._depth -= 1
            element = self._builder.end(name.rpartition(":")[2])
            if not self._depth:
                self.found.append(element)


def _children(group: Element) -> Iterator[Element]:
    """Yields a group's elements, with one for each choice between alternatives."""
    for child in group:
        if child.tag == "AlternateContent":
            yield from _children(child[-1])  # the fallback, if there is one
        else:
            yield child


def _iso_value(text: str) -> object:
    """Returns a date with its offset, or a time or a duration. Writers add Z to local dates."""
    return datetime.fromisoformat(text) if _OFFSET.search(text) else from_ISO8601(text)


def _unit(code: str) -> str | None:
    """Returns the unit that a format such as `0 "min"` shows after each number."""
    found = re.fullmatch(r"""(?:General|[#0.,]+)((?:"[^"]*"|\\.| )+)""", code.partition(";")[0])
    unit = re.sub(r'["\\ .]', "", found[1]).casefold() if found else None
    return unit if unit in DURATIONS or unit in LENGTHS else None


def _refuse_doctype(*_: object) -> None:
    raise ValueError("no workbook has a DOCTYPE, and its entities could fill the memory")


def _text(item: Element) -> str:
    """Returns a text that is plain or in runs of several fonts, without the phonetic guides."""
    return _unescape("".join(run.findtext("t", "") for run in (item, *item.findall("r"))))


def _unescape(text: str) -> str:
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
