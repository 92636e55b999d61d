"""Fills the untranslated messages of a PO catalogue, by splicing the file's own lines."""

import codecs
import logging
import re
from collections.abc import Iterator

from fmatch.formats.codes import ANY_TAG, Numbering, mark_up, unescaped, with_native_codes
from fmatch.formats.gettext.forms import PluralMessage, stored_message
from fmatch.formats.gettext.header import doubt_rule, plural_rule
from fmatch.formats.gettext.rules import rule_of
from fmatch.formats.gettext.strings import written
from fmatch.formats.gettext.syntax import (
    FLAGS,
    FORM,
    NOT_A_TRANSLATORS,
    OWN_REMARK,
    PREVIOUS,
    Message,
    Parser,
    flags_in,
    form_number,
)
from fmatch.formats.gettext.window import END
from fmatch.formats.incidents import Incidents
from fmatch.formats.io.editable import Editable, Splice
from fmatch.formats.reading import Reading
from fmatch.formats.tags import STAND_IN, tags_of
from fmatch.workflows.finished import Segment
from fmatch.workflows.pretranslate.placing import Pieces
from fmatch.workflows.pretranslate.po_checks import passes
from fmatch.workflows.pretranslate.proposals import Proposal, Proposer, sources_of

log = logging.getLogger("fmatch")

CONTROLS = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f]")
OLD_REMARK = re.compile(rf"(?m)^[^\S\n]*+# {OWN_REMARK}.*\n")

Edit = tuple[int, int, str]  # a span of the parser's window, and the text for it


def fill_po(document: Editable, proposer: Proposer) -> Iterator[Splice]:
    return Catalogue(document, proposer).splices()


class Catalogue:
    def __init__(self, document: Editable, proposer: Proposer) -> None:
        self.document, self.proposer = document, proposer
        self.mark = len(codecs.BOM_UTF8) * document.utf8.startswith(codecs.BOM_UTF8)
        self.text = document.text(self.mark, len(document.utf8))
        reading = Reading()
        parser = Parser([self.text if "\n" in self.text else self.text.replace("\r", "\n")], document.charset, reading)
        self.window, self.messages = parser.window, list(filter(None, parser.messages()))

        header = next((message for message in self.messages if message.is_header), None)
        declared = (header.field("X-Source-Language"), header.field("Language")) if header else (None, None)
        self.languages = proposer.languages_of([declared], document.name)[declared]
        self.rule = plural_rule(header) if header else None
        self.known_rule = rule_of(self.rule)
        if any(message.plural for message in self.messages):
            doubt_rule(self.rule, reading, document.name)
        reading.warn()
        self.charset = (
            "ascii" if (document.charset.declared or "").lower() in ("ascii", "us-ascii") else document.encoding
        )

    def query(self, text: str) -> str:
        return mark_up(text, Numbering()) if self.proposer.marks_up else text

    def splices(self) -> Iterator[Splice]:
        """One for all the text, which spares counting the bytes up to each edit."""
        text, is_joined = self.text, len(self.window.text) != len(self.text) + len(END)
        pieces, done = list[str](), 0
        for start, end, new in self.edits():
            if is_joined:
                start, end = self.window.offset(start), self.window.offset(end)
            pieces += text[done:start], new
            done = end
        yield Splice(self.mark, len(self.document.utf8), "".join([*pieces, text[done:]]))

    def edits(self) -> Iterator[Edit]:
        """In the order of the file."""
        gaps = [message for message in self.messages if not all(message.forms) and message.source.strip()]
        segments, unwritable = [*map(self.segment, gaps)], Incidents()
        for message, segment, proposal in zip(gaps, segments, self.proposer.propose(segments), strict=True):
            if proposal:
                forms = localised(proposal, segment) or [*map(text_of, proposal.forms, sources_of(segment))]
                if self.charset != "utf-8" and forms != [*map(self.writable, forms)]:
                    unwritable.add(self.window.line(message.layout.end("comments")))
                elif all(forms) and not any(message.forms[len(forms) :]):
                    proposal = self.checked(message, proposal, forms)
                    if proposal.reasons or message.comments:
                        yield from self.comment_edits(message, proposal)
                    yield self.translation(message, forms)
                    self.proposer.count(proposal)
                    continue
            self.proposer.count(None)
        if unwritable.count:
            log.warning(
                f"{self.document.name}: left {unwritable.count:,} unfilled, since {self.charset} cannot hold their "
                f"translations (line {unwritable}). Convert the file first: msgconv -t UTF-8"
            )

    def checked(self, message: Message, proposal: Proposal, forms: list[str]) -> Proposal:
        if message.plural and any(own and own != form for own, form in zip(message.forms, forms, strict=False)):
            proposal = proposal.doubted("plural")  # the translator's forms stay, beside others that may not fit them
        if not passes(message.source, message.plural, forms, message.flags, self.known_rule):
            proposal = proposal.doubted("format")
        return proposal.doubted("asked") if "fuzzy" in message.flags else proposal

    def writable(self, text: str) -> str:
        return text if self.charset == "utf-8" else text.encode(self.charset, "replace").decode(self.charset)

    def segment(self, message: Message) -> Segment:
        source, plural = self.query(message.source), None
        if message.plural is not None:
            plural = PluralMessage(source, self.query(message.plural), self.rule, len(message.forms))
        return Segment(source, message.context, self.languages, plural)

    def translation(self, message: Message, forms: list[str]) -> Edit:
        (start, end), line_end = message.layout.span("translation"), self.document.line_end
        if message.plural is None:
            return start, end, line_end.join(written("msgstr", forms[0]))
        lines = [line_end.join(written(f"msgstr[{number}]", form)) for number, form in enumerate(forms)]
        for own in FORM.finditer(self.window.text, start, end):
            if message.forms[form_number(own)]:
                lines[form_number(own)] = self.text[self.window.offset(own.start()) : self.window.offset(own.end())]
        return start, end, line_end.join(lines)

    def comment_edits(self, message: Message, proposal: Proposal) -> list[Edit]:
        """What an earlier run said goes. For review, a remark, the fuzzy flag and the previous source come in."""
        comments, (start, keyword) = message.layout["comments"], message.layout.span("comments")
        if "#" not in comments:
            return [self.lines_before(keyword, [self.remark(proposal), "#, fuzzy", *self.previous_lines(proposal)])]
        stale, previous = list(OLD_REMARK.finditer(comments)), list(PREVIOUS.finditer(comments))
        if stale:
            stale, previous = stale + previous, []
        edits = [(start + old.start(), start + old.end(), "") for old in stale]
        if not proposal.reasons:
            return sorted(edits)
        # gettext's order is the translators' comments, the programmers' and their references, flags, previous strings.
        flags, other = list(FLAGS.finditer(comments)), NOT_A_TRANSLATORS.search(comments)
        first = min((start + found.start(1) for found in (other, *flags) if found), default=keyword)
        added = {first: [self.remark(proposal)]}
        if not flags:
            added.setdefault(start + previous[0].start(1) if previous else keyword, []).append("#, fuzzy")
        elif "fuzzy" not in flags_in(flags[-1][2]):  # some versions of gettext heed only the last line
            edits.append((start + flags[-1].end(1), start + flags[-1].end(1), " fuzzy,"))
        if not previous:
            added.setdefault(keyword, []).extend(self.previous_lines(proposal))
        return sorted(edits + [self.lines_before(position, lines) for position, lines in added.items()])

    def previous_lines(self, proposal: Proposal) -> list[str]:
        """The message that matched, from which an editor shows what differs."""
        entry = proposal.verdict.candidate
        whole = stored_message(entry.source, "", entry.note) if proposal.verdict.rendering.message else None
        lines = [] if entry.details.context is None else written("msgctxt", entry.details.context)
        lines += written("msgid", with_native_codes(whole.singular if whole else entry.source))
        if whole:
            lines += written("msgid_plural", with_native_codes(whole.plural))
        return ["#| " + self.writable(line) for line in lines]

    def remark(self, proposal: Proposal) -> str:
        text = f"# {OWN_REMARK}{self.writable(CONTROLS.sub(' ', proposal.remark))}"
        return text + " " * text.endswith("\\")  # or the next line would continue the comment

    def lines_before(self, position: int, lines: list[str]) -> Edit:
        text, end = self.window.text, self.document.line_end
        while position and text[position - 1] in " \t":
            position -= 1
        starts_line = not position or text[position - 1] == "\n"
        return position, position, end * (not starts_line) + end.join(lines) + end


def native(tag: re.Match[str]) -> str:
    return unescaped(tag[1] or "")


def localised(proposal: Proposal, segment: Segment) -> list[str] | None:
    """The stored translation of this very source, if its translator changed or added tags, as in a link's address."""
    if "tags" not in proposal.reasons or "sentences" in proposal.reasons:
        return None
    sources, targets = zip(*proposal.verdict.rendering.pairs, strict=True)
    for own, source, target in zip(sources_of(segment), sources, targets, strict=True):
        tags = tags_of(target)
        if with_native_codes(own) != with_native_codes(source) or len(tags) < len(tags_of(own)):
            return None
        if any(STAND_IN.fullmatch(tag.native) for tag in tags):
            return None
    return [*map(with_native_codes, targets)]


def text_of(pieces: Pieces, source: str) -> str:
    if len(pieces) == 1 and isinstance(pieces[0], str):
        return pieces[0]
    tags = [
        native(tag) if tag[0].startswith(("｟it_bpt＃", "｟it_ept＃", "｟it_ph＃")) else tag[0]
        for tag in ANY_TAG.finditer(source)
    ]
    return "".join(piece if isinstance(piece, str) else tags[piece] for piece in pieces)
