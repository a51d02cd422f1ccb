"""Hidden rows and merged cells, from a worksheet's own XML.

openpyxl reports these only when it loads a sheet whole, and then no limit can stop it.
"""

import posixpath
import re
from functools import cache
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring  # type: ignore[import-untyped]
from openpyxl.utils import range_boundaries

from xvasens.inputs.tables.grid import MergedRange

_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\b[^<>]*\bhidden=[\"'](?:1|true)[^<>]*>")
_ROW_NUMBER = re.compile(rb"\br=[\"'](\d+)")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")


def sheet_parts(archive: ZipFile) -> dict[str, bytes]:
    """The XML of each sheet, by the sheet's name."""
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in links
    }
    read = cache(archive.read)
    present = set(archive.namelist())
    parts = {}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if paths.get(link) in present:
            parts[sheet.attrib["name"]] = read(paths[link])
    return parts


def hidden_rows(xml: bytes) -> frozenset[int]:
    """The numbers of the rows that are hidden or filtered out."""
    numbers = (_ROW_NUMBER.search(tag) for tag in _HIDDEN_ROW.findall(xml))
    return frozenset(int(number[1]) for number in numbers if number)


def merged_ranges(xml: bytes) -> tuple[MergedRange, ...]:
    """Each block of cells that is shown as one."""
    ranges = []
    for reference in _MERGED.findall(xml):
        left, top, right, bottom = (each or 1 for each in range_boundaries(reference.decode()))
        ranges.append(MergedRange(range(top, bottom + 1), range(left - 1, right)))
    return tuple(ranges)
