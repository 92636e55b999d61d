"""The parts of an .xlsx file, in the transitional or the strict form of Office Open XML."""

import posixpath
from collections.abc import Iterator
from functools import cached_property
from urllib.parse import unquote
from zipfile import ZipFile

from fmatch.errors import InputError
from fmatch.formats.io.archives import chunks_of, is_bomb
from fmatch.formats.io.source import Source
from fmatch.formats.xml.units import Element, read_units

LARGEST_HELD_PART = 256 << 20  # all but the sheets are held in memory
REMEDY = "Save it again, or as CSV."


class Workbook:
    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive, self.name = archive, name
        self._members = {member.filename.replace("\\", "/").lower(): member for member in archive.infolist()}
        self._main = self._part_for(self._relations(""), "officeDocument") or "xl/workbook.xml"
        self._related = self._relations(self._main)
        self._settings = list(self.elements(self._main, "workbook", "sheet", "workbookPr", "calcPr"))
        self.counts_from_1904 = self._is_set("date1904")
        self.is_uncomputed = self._is_set("fullCalcOnLoad")

    def _is_set(self, name: str) -> bool:
        return any(element.get(name) in ("1", "true") for element in self._settings)

    def elements(self, part: str, root: str, *tags: str, place: str = "") -> Iterator[Element]:
        if not (member := self._members.get(part.lower()) or self._members.get(unquote(part).lower())):
            raise InputError(f"{self.name} is not a readable .xlsx workbook: it lacks {part:.100}. {REMEDY}")
        if is_bomb(member) or (root != "worksheet" and member.file_size > LARGEST_HELD_PART):
            raise InputError(f"{self.name}: its part {part} unpacks to {member.file_size:,} bytes. Save it as CSV.")
        place = place or f"{self.name}, {part}"
        source = Source(place, None, chunks_of(self._archive, member, place))
        return (element for element in read_units(source, root, tags) if element.tag in tags)

    def _relations(self, part: str) -> dict[str | None, tuple[str, str]]:
        """By id, the kind and the part."""
        folder, name = posixpath.split(part)
        path = posixpath.join(folder, "_rels", f"{name}.rels")
        found = self.elements(path, "Relationships", "Relationship") if path.lower() in self._members else ()
        return {
            one.get("Id"): (
                posixpath.basename(one.get("Type") or ""),
                posixpath.normpath(posixpath.join("/", folder, (one.get("Target") or "").replace("\\", "/"))).lstrip(
                    "/"
                ),
            )
            for one in found
        }

    def _part_for(self, relations: dict[str | None, tuple[str, str]], kind: str) -> str | None:
        usual = f"xl/{kind}.xml" if f"xl/{kind}.xml".lower() in self._members else None
        return next((part for own, part in relations.values() if own == kind), usual)

    def sheets(self) -> Iterator[tuple[str, str]]:
        """The title and the part of each that can hold cells."""
        for sheet in (element for element in self._settings if element.tag == "sheet"):
            title = sheet.get("name") or ""
            relation = next((value for name, value in sheet.attributes.items() if name.endswith("}id")), None)
            if relation not in self._related:
                raise InputError(f"{self.name}, sheet {title}: its part is missing. {REMEDY}")
            if self._related[relation][0] == "worksheet":
                yield title, self._related[relation][1]

    def shared_strings(self) -> Iterator[Element]:
        part = self._part_for(self._related, "sharedStrings")
        return self.elements(part, "sst", "si") if part else iter(())

    @cached_property
    def number_formats(self) -> list[str | int]:
        """For each style of cell, its format's code, or else the number of a built-in one."""
        part = self._part_for(self._related, "styles")
        found = list(self.elements(part, "styleSheet", "numFmt", "xf")) if part else []
        kinds = [(element.parent.tag if element.parent else "", element) for element in found]
        codes = {one.get("numFmtId"): one.get("formatCode") for kind, one in kinds if kind == "numFmts"}
        numbers = (one.get("numFmtId") or "0" for kind, one in kinds if kind == "cellXfs")
        return [codes.get(number) or (int(number[:9]) if number.isdecimal() else 0) for number in numbers]
