"""Changes to an index that a request spells out. Each is whole, and on disk when it returns."""

import re
from collections import defaultdict, deque
from typing import Any

from fmatch.errors import InputError, OptionError
from fmatch.formats.codes import ANY_TAG, with_native_codes
from fmatch.formats.details import APPROVED, RESERVED_KEYS, TRANSLATED
from fmatch.formats.entries import Entry, is_overlong
from fmatch.formats.gettext.forms import plural_facts
from fmatch.formats.options import AddOptions, ReadOptions
from fmatch.index.writing import update
from fmatch.index.writing.splicing import splice
from fmatch.memory import Memory, engine_of
from fmatch.server.work.limits import TooLarge, parsed
from fmatch.server.work.warnings import overheard


def add(path: str, body: bytes, dedupe: bool, *, is_long: bool = False) -> dict[str, Any]:
    given, memory = parsed(body), Memory.open(path)
    listed = given.get("entries", [given]) if isinstance(given, dict) else given
    listed = listed if isinstance(listed, list) and listed else [None]
    rows = [checked(memory, number, entry) for number, entry in enumerate(listed, 1)]
    ids, warnings = (spliced if is_long else stored)(memory, rows, ReadOptions(), AddOptions(dedupe=dedupe))
    if isinstance(given, dict) and "entries" in given and len(given) > 1:
        warnings.setdefault("warnings", []).append("keys beside entries are not stored. Put details in each entry.")
    return {"ids": ids} | warnings


def add_units(path: str, body: bytes, how: ReadOptions, *, is_long: bool = False) -> dict[str, Any]:
    """Virtaal sends all the units of a file each time that it is saved, and reads no error. So a bad one is skipped."""
    given = parsed(body)
    units = given if isinstance(given, list) else [given]
    if not all(map(is_entry, units)):
        raise OptionError('the body must be {"source": "…", "target": "…"}, or a list of such objects')
    rows = [{key: unit[key] for key in ("source", "target", "context") if unit.get(key)} for unit in units]
    rows = [row for row in rows if "source" in row and row.get("target", "").strip()]
    ids, warnings = (spliced if is_long else stored)(Memory.open(path), rows, how, AddOptions(dedupe=True))
    return {"ids": ids} | warnings


def correct(path: str, id: int, body: bytes) -> dict[str, Any]:
    given, memory = parsed(body), Memory.open(path)
    if not isinstance(given, dict):
        raise OptionError('the body must be an object, such as {"target": "…"}')
    old = memory[id]
    if plural_facts(vars(old)["_note"]):
        raise InputError(
            f"entry {id} is one form of a plural message, and the others hold it too. "
            "Correct the message in its PO file, and import that with replace."
        )
    row: dict[str, Any] = old._asdict() | old.details | {"date": None} | given
    if unknown := [key for key in given if key not in RESERVED_KEYS and key not in old.details["labels"]]:
        raise OptionError(f"entry {id} has no {unknown[0]!r:.40}. A new label goes in labels, with those that stay.")
    if "labels" not in given:
        row["labels"] = {key: values for key, values in old.details["labels"].items() if key not in given}
    if not is_entry(row) or not row["target"].strip():
        raise OptionError("a corrected entry needs a source and a target, each a text that is not blank")
    for side in "source", "target":
        if isinstance(row[side], str):
            row[side] = with_codes_of(row[side], getattr(old, side) or "", old.source)
    if "status" not in given and row["status"] == APPROVED and (row["source"], row["target"]) != old[1:]:
        row["status"] = TRANSLATED  # nobody has approved the new text
    (new,), warnings = stored(memory, [checked(memory, 1, row)], ReadOptions(), AddOptions(), old)
    return {"id": new, "removed": id} | warnings


def remove(path: str, id: int) -> dict[str, Any]:
    Memory.open(path).remove(id)
    return {"removed": id}


def stored(
    memory: Memory, rows: list[dict[str, Any]], how: ReadOptions, keeping: AddOptions, instead_of: Entry | None = None
) -> tuple[list[int], dict[str, list[str]]]:
    with overheard() as warnings:
        _, ids = update.add(engine_of(memory).snapshot, rows, how, keeping, False, 1, None, instead_of)
    return ids, {"warnings": warnings} if warnings else {}


def spliced(
    memory: Memory, rows: list[dict[str, Any]], how: ReadOptions, keeping: AddOptions
) -> tuple[list[int], dict[str, list[str]]]:
    with overheard() as warnings:
        done = splice(engine_of(memory).snapshot, rows, how, keeping, lambda *_: None)
        done.reading.skipped = done.skipped
        done.reading.warn()
    return done.ids, {"warnings": warnings} if warnings else {}


def is_entry(entry: object) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("source"), str) and isinstance(entry.get("target"), str)


def checked(memory: Memory, number: int, entry: Any) -> dict[str, Any]:
    if not is_entry(entry):
        raise OptionError('the body must be {"source": "…", "target": "…"}, or {"entries": […]} of such objects')
    if is_overlong(entry["source"]) or is_overlong(entry["target"]):
        raise TooLarge(f"entry {number} is 1 MiB or more; nothing was added")
    most = engine_of(memory).snapshot.options.max_tokens
    tokens = len(engine_of(memory).tokenizer.scanner.tokenize(entry["source"].encode(errors="replace").decode())[0])
    if not 0 < tokens <= most:
        raise InputError(
            f"the source of entry {number} has {tokens:,} tokens, and must have 1 to {most:,}; nothing was added"
        )
    return {key: value for key, value in entry.items() if key != "translation"}  # which would name another layout


def with_codes_of(text: str, *earlier: str) -> str:
    """People edit a tag as it is written. Each becomes again the placeholder that it was, in the same order."""
    codes: defaultdict[str, deque[str]] = defaultdict(deque)
    for code in dict.fromkeys(tag[0] for one in earlier for tag in ANY_TAG.finditer(one) if tag[1]):
        if code not in text:
            codes[with_native_codes(code)].append(code)
    natives = "|".join(["｟[^｠]*｠", *map(re.escape, sorted(codes, key=len, reverse=True))])
    return re.sub(natives, lambda found: codes[found[0]].popleft() if codes.get(found[0]) else found[0], text)
