"""Fills the untranslated messages of a PO catalogue, by splicing the file's own lines."""

import codecs
import logging
import re
from collections.abc import Iterator

from fmatch.formats.codes import ANY_TAG, Numbering, mark_up, unescaped
from fmatch.formats.gettext.forms import PluralMessage
from fmatch.formats.gettext.strings import quoted
from fmatch.formats.gettext.syntax import FLAGS, OWN_REMARK, PREVIOUS, Message, Parser, flags_in
from fmatch.formats.incidents import Incidents
from fmatch.formats.io.editable import Editable, Splice
from fmatch.workflows.finished import Segment
from fmatch.workflows.pretranslate.placing import Pieces
from fmatch.workflows.pretranslate.po_checks import passes
from fmatch.workflows.pretranslate.proposals import Proposal, Proposer, sources_of

log = logging.getLogger("fmatch")

CONTROLS = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f]")

Edit = tuple[int, int, str]  # a span of the parser's window, and the text for it


def fill_po(document: Editable, proposer: Proposer) -> Iterator[Splice]:
    return Catalogue(document, proposer).splices()


class Catalogue:
    def __init__(self, document: Editable, proposer: Proposer) -> None:
        self.document, self.proposer = document, proposer
        self.mark = len(codecs.BOM_UTF8) * document.utf8.startswith(codecs.BOM_UTF8)
        self.text = document.text(self.mark, len(document.utf8))
        parser = Parser([self.text if "\n" in self.text else self.text.replace("\r", "\n")], document.charset)
        self.window, self.messages = parser.window, list(filter(None, parser.messages()))

        header = next((message for message in self.messages if message.is_header), None)
        declared = (header.field("X-Source-Language"), header.field("Language")) if header else (None, None)
        self.languages = proposer.languages_of([declared], document.name)[declared]
        self.rule = header.field("Plural-Forms") if header else None
        rule = re.sub(r"\s", "", (header and header.field("Plural-Forms")) or "")
        counted = re.match(r"nplurals=([1-9]);plural=", rule)
        self.form_count = int(counted[1]) if counted else None
        self.first_form_is_one = bool(re.fullmatch(r"nplurals=2;plural=\(?n(!=|>)1\)?;?", rule))
        self.charset = (
            "ascii" if (document.charset.declared or "").lower() in ("ascii", "us-ascii") else document.encoding
        )

    def query(self, text: str) -> str:
        return mark_up(text, Numbering()) if self.proposer.marks_up else text

    def splices(self) -> Iterator[Splice]:
        done, size = 0, self.mark  # in characters and in bytes
        for *span, text in self.edits():
            start, end = map(self.window.offset, span)
            first = size + len(self.text[done:start].encode())
            done, size = end, first + len(self.text[start:end].encode())
            yield Splice(first, size, text)

    def edits(self) -> Iterator[Edit]:
        """In the order of the file."""
        gaps = [message for message in self.messages if message.source.strip() and not any(message.forms)]
        segments, unwritable = [*map(self.segment, gaps)], Incidents()
        for message, segment, proposal in zip(gaps, segments, self.proposer.propose(segments), strict=True):
            forms = [*map(text_of, proposal.forms, sources_of(segment, proposal.verdict))] if proposal else []
            if forms and not self.can_write("".join(forms)):
                unwritable.add(self.window.line(message.layout.end("comments")))
            elif proposal and all(forms):
                if not passes(
                    message.source, message.plural or "", forms, message.flags, self.has_lone_singular(message)
                ):
                    proposal = proposal.doubted("format")
                proposal = proposal.doubted("asked") if message.is_fuzzy else proposal
                if proposal.reasons:
                    yield from self.review_marks(message, proposal)
                yield self.translation(message, forms)
                self.proposer.count(proposal)
                continue
            self.proposer.count(None)
        if unwritable.count:
            log.warning(
                f"{self.document.name}: left {unwritable.count:,} unfilled, since {self.charset} cannot hold their "
                f"translations (line {unwritable}). Convert the file first: msgconv -t UTF-8"
            )

    def has_lone_singular(self, message: Message) -> bool:
        """Python's unnamed arguments are a tuple, which every form must use up."""
        return self.first_form_is_one and ("python-format" not in message.flags or "%(" in (message.plural or ""))

    def can_write(self, text: str) -> bool:
        return self.writable(text) == text

    def writable(self, text: str) -> str:
        return text.encode(self.charset, "replace").decode(self.charset)

    def segment(self, message: Message) -> Segment:
        source, plural = self.query(message.source), None
        if message.plural is not None:
            plural = PluralMessage(source, self.query(message.plural), self.rule, self.form_count or len(message.forms))
        return Segment(source, message.context, self.languages, plural)

    def translation(self, message: Message, forms: list[str]) -> Edit:
        keywords = ["msgstr"] if message.plural is None else [f"msgstr[{number}]" for number in range(len(forms))]
        lines = (f"{keyword} {quoted(form)}" for keyword, form in zip(keywords, forms, strict=True))
        return *message.layout.span("translation"), self.document.line_end.join(lines)

    def review_marks(self, message: Message, proposal: Proposal) -> Iterator[Edit]:
        """A comment with the score, the fuzzy flag, and the matched source as the previous msgid, for a diff."""
        comments, (start, keyword) = message.layout["comments"], message.layout.span("comments")
        flags, previous = list(FLAGS.finditer(comments)), PREVIOUS.search(comments)
        first = min((start + found.start(1) for found in (*flags, previous) if found), default=keyword)
        remarks = [self.remark(proposal)]
        added = {first: [*remarks, *["#, fuzzy"] * (not flags)]}
        if not previous:
            matched = self.writable(ANY_TAG.sub(native, proposal.verdict.candidate.source))
            added.setdefault(keyword, []).append(f"#| msgid {quoted(matched)}")
        edits = [self.lines_before(position, lines) for position, lines in added.items()]
        if flags and "fuzzy" not in flags_in(flags[-1][2]):  # some versions of gettext heed only the last line
            edits.append((start + flags[-1].end(1), start + flags[-1].end(1), " fuzzy,"))
        yield from sorted(edits)

    def remark(self, proposal: Proposal) -> str:
        text = f"# {OWN_REMARK}{self.writable(CONTROLS.sub(' ', proposal.remark))}"
        return text + " " * text.endswith("\\")  # or the next line would continue the comment

    def lines_before(self, position: int, lines: list[str]) -> Edit:
        text, end = self.window.text, self.document.line_end
        while position and text[position - 1] in " \t":
            position -= 1
        starts_line = not position or text[position - 1] == "\n"
        return position, position, end * (not starts_line) + "".join(line + end for line in lines)


def native(tag: re.Match[str]) -> str:
    return unescaped(tag[1] or "")


def text_of(pieces: Pieces, source: str) -> str:
    tags = [
        native(tag) if tag[0].startswith(("｟it_bpt＃", "｟it_ept＃", "｟it_ph＃")) else tag[0]
        for tag in ANY_TAG.finditer(source)
    ]
    return "".join(piece if isinstance(piece, str) else tags[piece] for piece in pieces)
