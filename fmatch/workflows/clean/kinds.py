"""The table of kinds, and the checks that need only a few lines."""

import re
from collections.abc import Callable

from fmatch.formats.codes import legible
from fmatch.formats.entries import Record
from fmatch.formats.gettext.forms import plural_form_of
from fmatch.text.variables import differing_variables, is_tag, without_variables
from fmatch.workflows.clean.check import Check, Norms, one_sided
from fmatch.workflows.clean.garbled import garbled
from fmatch.workflows.clean.length import length_check
from fmatch.workflows.clean.misaligned import misaligned_check
from fmatch.workflows.clean.numbers import numbers_check
from fmatch.workflows.clean.scripts import script_check, words_of

# Options, paths and identifiers are no words to translate.
CODE_LIKE = re.compile(r"(?<!\S)(?:-\S*|\S*(?:[_/\\=@|]|\w\.\w)\S*)")


def copy(record: Record) -> str | None:
    if record.target is None or record.source.strip() != record.target.strip():
        return None
    pieces = CODE_LIKE.sub("", without_variables(record.source)).split()
    count = sum(1 if piece.isascii() and any(map(str.isalpha, piece)) else len(words_of(piece)) for piece in pieces)
    return "the target is the source" if count >= 3 else None


def tags(record: Record) -> str | None:
    if not record.target:
        return None
    lost, gained = differing_variables(record.source, record.target)
    odd = lost + gained
    if len(odd) == 1 and not is_tag(odd[0]) and odd[0][-1] != "s" and plural_form_of(record.source, record.note):
        return None  # a form that serves one number may spell it out
    return one_sided([*map(legible, lost)], [*map(legible, gained)])


# The kinds that an entry has by itself. Each process makes its checks once.
CHECKS: dict[str, Callable[[Norms], Check]] = {
    "copy": lambda _: copy,
    "tags": lambda _: tags,
    "numbers": numbers_check,
    "length": length_check,
    "script": script_check,
    "garbled": lambda _: garbled,
    "misaligned": misaligned_check,
}
KINDS = ("duplicate", "conflict", *CHECKS)
