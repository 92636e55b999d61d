"""The table of formats. Flags, help, detection, reading and export all follow from it."""

import importlib
from typing import Any, NamedTuple

# What may stand before an XML file's root: white space, processing instructions, comments and a DOCTYPE.
SUBSET = r"""\[(?:[^\]"'<]++|<!--.*?-->|<\?.*?\?>|<(?!!--|\?)|"[^"]*+"|'[^']*+')*+\]"""
DOCTYPE = rf"""<!DOCTYPE(?:[^\[>"']++|"[^"]*+"|'[^']*+')*+(?:{SUBSET}\s*)?>"""
XML_PROLOG = rf"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|{DOCTYPE})*+"


class Format(NamedTuple):
    """`module` lies in this folder, and is imported only when a file needs it.

    It has `read(source, reading)`, which yields a `Record` or a `Skipped` for each id. Where `is_written`, it also has
    `write(entries, languages)`, which yields text.
    """

    module: str
    extensions: tuple[str, ...]
    start: str | None = None  # a pattern for how its content starts, for a file whose extension says nothing
    is_written: bool = False
    has_codes: bool = False  # its inline codes are marked already, so `--markup` leaves its text alone
    is_translators: bool = False  # it comes from translators' tools, so `typ` and `var` are on by default
    is_batched: bool = False  # its `read` takes the ids itself, and yields batches

    def load(self) -> Any:
        return importlib.import_module(f"{__package__}.{self.module}")


FORMATS = {
    "text": Format("plain", (".txt",)),
    "csv": Format("delimited", (".csv",)),
    "tsv": Format("delimited", (".tsv",), is_written=True),
    "xlsx": Format("xlsx", (".xlsx", ".xlsm"), r"(?s)PK\x03\x04.*xl/"),
    "jsonl": Format("jsonl", (".jsonl", ".ndjson"), r'\{\s*"(?:id|source|target|translation)"\s*:', is_written=True),
    "parquet": Format("parquet", (".parquet",), r"PAR1\x15"),
    "tmx": Format(
        "tmx",
        (".tmx",),
        XML_PROLOG + r"<tmx[\s>]",
        is_written=True,
        has_codes=True,
        is_translators=True,
        is_batched=True,
    ),
    "tbx": Format("tbx", (".tbx",), XML_PROLOG + r"<(martif|tbx|TBX)[\s>]", is_translators=True),
    "sdltm": Format("sdltm", (".sdltm",), r"SQLite format 3\x00", has_codes=True, is_translators=True),
    "xliff": Format(
        "xliff",
        (".xliff", ".xlf", ".sdlxliff", ".mqxliff", ".mxliff", ".txlf"),
        XML_PROLOG + r"<(\w+:)?xliff[\s>]",
        has_codes=True,
        is_translators=True,
    ),
    "package": Format("packages", (".sdlppx", ".sdlrpx", ".mqxlz"), has_codes=True, is_translators=True),
    "po": Format("po", (".po", ".pot"), r'(?:#.*\n|\s)*+(?:msgid|msgctxt)\s*"', is_translators=True),
}
WRITTEN = tuple(name for name, format in FORMATS.items() if format.is_written)
# Files that would be indexed as rubbish if they were taken for lines of text. A format above overrules this list.
NOT_TEXT = (".xls", ".ods", ".docx", ".pdf", ".zip", ".mo", ".xml", ".json")
