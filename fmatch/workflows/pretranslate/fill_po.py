"""Fills the untranslated messages of a PO catalogue, by splicing the file's own lines."""

import logging
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import polib

from fmatch.formats.codes import ANY_TAG, Numbering, mark_up, unescaped
from fmatch.formats.incidents import Incidents
from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.readers.po import Message, messages
from fmatch.match.results import note_of
from fmatch.workflows.pretranslate.po_checks import passes
from fmatch.workflows.pretranslate.proposals import Proposal, Proposer

log = logging.getLogger("fmatch")

CONTROLS = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f]")


def fill_po(document: Editable, proposer: Proposer) -> Iterator[Splice]:
    return Catalogue(document, proposer).splices()


class Catalogue:
    def __init__(self, document: Editable, proposer: Proposer) -> None:
        self.document, self.proposer = document, proposer
        mark = 3 * document.utf8.startswith(b"\xef\xbb\xbf")
        self.lines = re.findall(
            rb"[^\n]*\n|[^\n]+" if b"\n" in document.utf8 else rb"[^\r]*\r|[^\r]+", document.utf8[mark:]
        )
        self.starts = [0, *accumulate(map(len, self.lines), initial=mark)]  # by line number
        numbered = ((number, line.decode()) for number, line in enumerate(self.lines, 1))
        self.messages = [message for message in messages(numbered, document.name) if message.entry is not None]

        header = next((message for message in self.messages if message.is_header), None)
        proposer.warn_of(document.name, header.field("Language") if header else None)
        rule = re.sub(r"\s", "", (header and header.field("Plural-Forms")) or "")
        counted = re.match(r"nplurals=([1-9]);plural=", rule)
        self.form_count = int(counted[1]) if counted else None
        self.first_form_is_one = bool(re.fullmatch(r"nplurals=2;plural=\(?n(!=|>)1\)?;?", rule))
        self.charset = "ascii" if (document.declared or "").lower() in ("ascii", "us-ascii") else document.encoding

    def query(self, text: str) -> str:
        return mark_up(text, Numbering()) if self.proposer.engine.snapshot.options.markup else text

    def splices(self) -> Iterator[Splice]:
        gaps = [message for message in self.messages if message.entry.msgid.strip() and not any(message.forms)]
        self.proposer.look_up(self.query(text) for gap in gaps for text in (gap.entry.msgid, gap.entry.msgid_plural))
        unwritable = Incidents()
        for message in gaps:
            entry = message.entry
            filled = self.plural_forms(message) if entry.msgid_plural else self.single_form(message)
            forms = [text_of(proposal, source) for source, proposal in filled]
            if forms and not self.can_write("".join(forms)):
                unwritable.add(message.block.numbers[0])
            elif forms and all(forms):
                proposals = [proposal for _, proposal in filled]
                is_safe = passes(entry.msgid, entry.msgid_plural, forms, entry.flags, self.has_lone_singular(entry))
                needs_review = not is_safe or entry.fuzzy or any(proposal.needs_review for proposal in proposals)
                if needs_review:
                    yield from self.review_marks(message, proposals)
                yield self.translation(message, forms)
                self.proposer.count(needs_review)
                continue
            self.proposer.count(None)
        if unwritable.count:
            log.warning(
                f"{self.document.name}: left {unwritable.count:,} unfilled, since {self.charset} cannot hold their "
                f"translations (line {unwritable}). Convert the file first: msgconv -t UTF-8"
            )

    def has_lone_singular(self, entry: Any) -> bool:
        """Python's unnamed arguments are a tuple, which every form must use up."""
        return self.first_form_is_one and ("python-format" not in entry.flags or "%(" in entry.msgid_plural)

    def can_write(self, text: str) -> bool:
        return text.encode(self.charset, "replace").decode(self.charset) == text

    def single_form(self, message: Message) -> list[tuple[str, Proposal]]:
        source, context = self.query(message.entry.msgid), message.entry.msgctxt
        match = self.proposer.best(source, lambda note: note.get("context") == context)
        return [(source, self.proposer.fit(source, match))] if match else []

    def plural_forms(self, message: Message) -> list[tuple[str, Proposal]]:
        """From one plural message of the memory if it has the right number of forms, else pieced together."""
        entry, count, proposer = message.entry, self.form_count or len(message.forms), self.proposer
        one, many = self.query(entry.msgid), self.query(entry.msgid_plural)
        sources = [one] + [many] * (count - 1)

        def merit(note: dict[str, Any]) -> tuple[bool, ...]:
            return "forms" in note, note.get("context") == entry.msgctxt, note.get("plural") == entry.msgid_plural

        first = proposer.best(one, merit)
        note = note_of(first) if first else {}
        forms = note.get("forms")
        if first and isinstance(forms, list) and len(forms) == count and all(isinstance(f, str) and f for f in forms):
            stored = [first.source] + [self.query(str(note.get("plural")))] * (count - 1)
            pairs = zip(stored, [first.target or "", *map(self.query, forms[1:])], strict=True)
            proposals = [proposer.fit(source, first, pair) for source, pair in zip(sources, pairs, strict=True)]
            is_certain = note.get("plural") == entry.msgid_plural
        else:
            other = proposer.best(many, lambda note: (note.get("context") == entry.msgctxt, note.get("form") == 1))
            matches = [first or other] + [other or first] * (count - 1)
            proposals = [proposer.fit(source, match) for source, match in zip(sources, matches, strict=True) if match]
            is_certain = bool(first and other and self.first_form_is_one and not forms)
        doubt = not (is_certain and self.form_count)
        proposals = [proposal._replace(needs_review=proposal.needs_review or doubt) for proposal in proposals]
        return list(zip(sources, proposals, strict=False))

    def translation(self, message: Message, forms: list[str]) -> Splice:
        block, end = message.block, self.document.line_end
        first = next(
            number for number, line in zip(block.numbers, block.lines, strict=True) if line.startswith("msgstr")
        )
        keywords = [f"msgstr[{number}]" for number in range(len(forms))] if message.entry.msgid_plural else ["msgstr"]
        text = end.join(f"{keyword} {quoted(form)}" for keyword, form in zip(keywords, forms, strict=True))
        last = block.numbers[-1]
        return Splice(self.starts[first], self.starts[last] + len(self.lines[last - 1].rstrip(b"\r\n")), text)

    def review_marks(self, message: Message, proposals: list[Proposal]) -> Iterator[Splice]:
        """A comment with the score, the fuzzy flag, and the matched source as the previous msgid, for a diff."""
        numbered = list(zip(message.block.numbers, message.block.lines, strict=True))
        flags = next((number for number, line in numbered if line.startswith("#")), None)
        keyword = previous = next(number for number, line in numbered if not line.startswith("#"))
        while previous > 1 and self.lines[previous - 2].startswith(b"#|"):
            previous -= 1

        def lines_before(number: int, lines: list[str]) -> Splice:
            text = "".join(line + self.document.line_end for line in lines)
            return Splice(
                self.starts[number], self.starts[number], text.encode(self.charset, "replace").decode(self.charset)
            )

        remarks = dict.fromkeys(f"# fmatch: {CONTROLS.sub(' ', proposal.remark)}" for proposal in proposals)
        yield lines_before(min(flags or previous, previous), [*remarks, *["#, fuzzy"] * (flags is None)])
        if flags and not message.entry.fuzzy:
            after_mark = self.starts[flags] + self.lines[flags - 1].index(b"#,") + 2
            yield Splice(after_mark, after_mark, " fuzzy,")
        if previous == keyword:
            yield lines_before(keyword, [f"#| msgid {quoted(ANY_TAG.sub(native, proposals[0].match.source))}"])


def native(tag: re.Match[str]) -> str:
    return unescaped(tag[1] or "")


def text_of(proposal: Proposal, source: str) -> str:
    tags = [
        native(tag) if tag[0].startswith(("｟it_bpt＃", "｟it_ept＃", "｟it_ph＃")) else tag[0]
        for tag in ANY_TAG.finditer(source)
    ]
    return "".join(piece if isinstance(piece, str) else tags[piece] for piece in proposal.pieces)


def quoted(text: str) -> str:
    return f'"{polib.escape(CONTROLS.sub(" ", text))}"'
