"""Trados Studio's packages and memoQ's archives: zip files that hold bilingual XLIFF files."""

from collections.abc import Iterator
from pathlib import PureWindowsPath
from zipfile import ZipFile, ZipInfo

from fmatch.errors import InputError
from fmatch.formats.details import Labels
from fmatch.formats.entries import Languages, Record, Skipped
from fmatch.formats.io.archives import chunks_of, is_bomb, opened_archive
from fmatch.formats.io.source import Source
from fmatch.formats.languages.agreement import best_for
from fmatch.formats.languages.choosing import open_choice
from fmatch.formats.languages.tags import listing, normal
from fmatch.formats.readers import xliff
from fmatch.formats.reading import Reading
from fmatch.formats.xml.units import read_units

BILINGUAL_SUFFIXES = (".sdlxliff", ".mqxliff")
UNNAMED = "document.mqxliff"  # what memoQ calls the file in every archive
ENCRYPTED = 1  # a bit of a member's flags


def read(source: Source, reading: Reading) -> Iterator[Record | Skipped]:
    with opened_archive(source, "it is cut off, or no zip archive") as archive:
        languages = {member: languages_in(archive, member, source) for member in bilingual_files(archive, source.name)}
        for member in chosen(languages, reading, source.name):
            names = [reading.stamp.file if reading.stamp else None, base_name(member)]
            labels = tuple(("file", name) for name in names if name and name != UNNAMED)
            for record in xliff.read(opened(archive, member, source), reading):
                yield labelled(record, labels) if isinstance(record, Record) else record


def labelled(record: Record, labels: Labels) -> Record:
    return record._replace(details=record.details._replace(labels=labels))


def base_name(member: ZipInfo) -> str:
    return PureWindowsPath(member.filename).name  # which takes either kind of slash


def bilingual_files(archive: ZipFile, name: str) -> list[ZipInfo]:
    members = [member for member in archive.infolist() if member.filename.lower().endswith(BILINGUAL_SUFFIXES)]
    members = [member for member in members if not base_name(member).startswith("._")]  # macOS adds those
    if not members:
        raise InputError(f"{name} holds no .sdlxliff or .mqxliff file. Export it again with its bilingual files.")
    for member in members:
        if member.flag_bits & ENCRYPTED:
            raise InputError(f"{name}, {member.filename}: it is encrypted. Unpack it with its password, and read that.")
    if is_bomb(*members) or any(map(is_bomb, members)):
        largest = max(members, key=lambda member: member.file_size)
        raise InputError(
            f"{name}, {largest.filename}: the bilingual files unpack to {sum(one.file_size for one in members):,} "
            "bytes, far more than is usual for their packed size. If you trust them, unpack them and read those."
        )
    return members


def opened(archive: ZipFile, member: ZipInfo, package: Source) -> Source:
    place = f"{package.name}, {member.filename}"
    return Source(place, package.encoding, chunks_of(archive, member, place))


def languages_in(archive: ZipFile, member: ZipInfo, package: Source) -> Languages:
    for _ in opened(archive, member, package).chunks:
        pass  # the checksum is compared at the end, and until then damage would look like bad XML
    unit = next(read_units(opened(archive, member, package), "xliff"), None)
    return xliff.languages_of(unit) if unit else (None, None)


def chosen(languages: dict[ZipInfo, Languages], reading: Reading, name: str) -> list[ZipInfo]:
    """The files of one pair of languages. Trados also packs each document in the source language alone."""
    pairs = list(dict.fromkeys(languages.values()))
    pairs = [pair for pair in pairs if pair[1]] or [pair for pair in pairs if pair[0]] or pairs
    found = dict.fromkeys(tag for pair in pairs for tag in pair if tag)
    asked = reading.options.source_lang, reading.options.target_lang
    is_overruled = len(pairs) == 1 and reading.is_one_file
    if not (pairs := pairs if is_overruled else fitting(pairs, asked)):
        raise InputError(
            f"{name} has no bilingual file for {' and '.join(filter(None, asked))}. "
            f"It has {listing(found)}; choose among them with --source-lang and --target-lang."
        )
    known = fitting(pairs, reading.languages, loosely=True)
    pairs, takes_all = known or pairs, known and reading.wants_sources and reading.languages[1]
    if len({(normal(source or ""), normal(target or "")) for source, target in pairs}) > 1 and not takes_all:
        raise open_choice(name, found, reading)
    return [member for member, pair in languages.items() if pair in pairs]


def fitting(pairs: list[Languages], wanted: Languages, *, loosely: bool = False) -> list[Languages]:
    """Those that fit best as they are, or else those that do when turned round."""
    for tags in (wanted, wanted[::-1]):
        kept = pairs
        for side, tag in enumerate(tags):
            if tag:
                best = best_for(tag, filter(None, (pair[side] for pair in kept)), loosely=loosely)
                kept = [pair for pair in kept if not pair[side] or pair[side] in best]
        if kept:
            return kept
    return []
