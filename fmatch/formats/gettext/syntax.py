"""The messages of a PO catalogue, in any layout that GNU gettext takes.

One pattern matches a whole message. Where it fails, the tokens are walked one by one, to name the mistake or to pass
over a message that is too long to hold.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from fmatch.errors import InputError
from fmatch.formats.gettext import strings
from fmatch.formats.gettext.strings import HELD_BYTE, INSIDE
from fmatch.formats.gettext.window import LONGEST_MESSAGE, Window
from fmatch.formats.incidents import Incidents
from fmatch.formats.io.decoding import Charset
from fmatch.formats.io.lines import LONGEST_LINE
from fmatch.formats.reading import Reading

log = logging.getLogger("fmatch")

# "#~" and "#|" only mark the tokens after them as obsolete or previous. Without any, they are white space.
BARE_MARK = r"#(?:~\|?|\|)(?=[^\S\n]*+[\n#])"
GAP = rf"[\s\ufeff]*+(?:{BARE_MARK}\s*+)*+"  # `cat` leaves byte-order marks between catalogues
STRINGS = rf'"{INSIDE}"(?:{GAP}"{INSIDE}")*+'
INDEX = rf"{GAP}\[{GAP}(\d++){GAP}\]"
FORM = re.compile(rf"msgstr{INDEX}{GAP}({STRINGS})", re.ASCII)
ANY_FORM = rf"msgstr{GAP}\[{GAP}\d++{GAP}\]{GAP}{STRINGS}"
LOOSE_GAP = r"\s*+(?:#.*+\s*+)*+"
STRING_OR_COMMENT = re.compile(rf'("{INSIDE}")|#(.*)')
AT_END = re.compile(r"\s*+#\.\Z")
# As gettext's tools write most messages: no flags and no translator's comment, and each string whole, with no escape.
USUAL_MESSAGE = re.compile(
    r'(?P<comments>\s*+(?:#[.:].*+\n)*+)msgid "([^"\\\n\0]{1,9999}+)"\r?\n'
    r'(?P<translation>msgstr "([^"\\\n\0]{0,9999}+)")(?=\s*+(?:#[.:, ]|msgid|msgctxt))',
    re.ASCII,
)


@cache
def message_pattern(gap: str) -> re.Pattern[str]:
    """`gap` is what may stand between the tokens before the first msgstr."""
    strings = rf'"{INSIDE}"(?:{gap}"{INSIDE}")*+'
    return re.compile(
        rf"""(?P<comments>{GAP}(?:#(?!~).*+\n{GAP})*+)(?:
            (?:msgctxt{GAP}(?P<context>{strings}){gap})?
            msgid{GAP}(?P<source>{strings}){gap}
            (?:msgid_plural{GAP}(?P<plural>{strings}){gap})?+
            (?P<translation>(?(plural){ANY_FORM}(?:{GAP}{ANY_FORM})*+|msgstr{GAP}(?P<target>{STRINGS})))
            (?={GAP}(?:#|msgid|msgctxt|domain))
            |#~.*+\n|domain{GAP}"{INSIDE}"
        )""".replace("#", r"\#"),
        re.ASCII | re.VERBOSE,
    )


TOKEN = re.compile(
    rf'(?P<gap>[\s\ufeff]++|{BARE_MARK})|(?P<comment>#.*+)|(?P<string>"{INSIDE}(?P<closed>")?)'
    rf"|(?P<form>msgstr{INDEX})|(?:msgctxt|msgid|msgid_plural|msgstr|domain)\b",
    re.ASCII,
)
# What may follow a keyword and its strings. "" stands for the edge of a message.
FOLLOWERS = {
    "": ("msgid", "msgctxt", "domain"),
    "domain": ("",),
    "msgctxt": ("msgid",),
    "msgid": ("msgstr", "msgid_plural"),
    "msgid_plural": ("msgstr[N]",),
    "msgstr": ("",),
    "msgstr[N]": ("msgstr[N]", ""),
}
BEFORE_TRANSLATION = ("msgctxt", "msgid", "msgid_plural")
COMMENT_START = r"(?m)^\ufeff?[^\S\n]*+(?:#~[^\S\n]*+)?"
FLAGS_OR_NOTE = re.compile(COMMENT_START + r"#(?![.:|~])(.*)")
FLAGS = re.compile(COMMENT_START + r"(#[,!])(.*)")
PREVIOUS = re.compile(r"(?m)^[^\S\n]*+(#\|)[^\S\n]*+\S.*\n")
NOT_A_TRANSLATORS = re.compile(r"(?m)^[^\S\n]*+(#[.:,!]|#\|[^\S\n]*+\S)")
OWN_REMARK = "fmatch: "  # how a comment starts that pretranslate wrote


class Message(NamedTuple):
    context: str | None
    source: str
    plural: str | None
    forms: list[str]  # a message without a plural has one
    flags: list[str]
    comments: list[str]  # the translators', line by line
    layout: re.Match[str]  # its "comments" and its "translation" are positions in the parser's window

    @property
    def is_header(self) -> bool:
        return not self.source and self.context is None

    @property
    def is_fuzzy(self) -> bool:
        return "fuzzy" in self.flags

    def field(self, name: str) -> str | None:
        """Of the header."""
        found = re.search(rf"(?im)^{name}:[ \t]*(\S.*)", self.forms[0])
        return found[1].rstrip() if found else None


def flags_in(line: str) -> list[str]:
    return line.replace(",", " ").split()


class Parser:
    def __init__(self, chunks: Iterable[str], charset: Charset, reading: Reading) -> None:
        self.window, self.charset, self.name = Window(chunks), charset, charset.name
        self._undecodable, self._reading = Incidents(), reading

    def messages(self) -> Iterator[Message | None]:
        """None stands for one that is too long. Obsolete messages are passed over."""
        window, usual = self.window, USUAL_MESSAGE.match
        while not window.is_last or window.position < len(window.text):
            window.fill()
            text, start, end = window.text, window.position, window.position + LONGEST_MESSAGE
            if found := usual(text, start, end):
                window.position = found.end()
                yield Message(None, found[2], None, [found[4]], [], [], found)
            elif found := message_pattern(GAP).match(text, start, end):
                window.position = found.end()
                if found["source"]:
                    yield None if has_overlong_string(found) else self._message(found)
            elif not AT_END.match(text, start) and (found := message_pattern(LOOSE_GAP).match(text, start, end)):
                window.position = found.end()
                yield None if has_overlong_string(found) else self._with_inner_comments(found)
            elif self._walk():
                yield None
        if self._undecodable.count:
            log.warning(f"{self.name}: escaped bytes that are no characters became U+FFFD (line {self._undecodable})")

    def _message(self, found: re.Match[str]) -> Message:
        lead, context, source, plural, target = found.group("comments", "context", "source", "plural", "target")
        flags, comments = [], []
        for comment in FLAGS_OR_NOTE.findall(lead) if "#" in lead else ():
            if comment.startswith((",", "!")):
                flags += flags_in(comment[1:])
            else:
                comments.append(comment.strip())
        text = self._text
        forms = [text(target, found)] if target else self._forms(found)
        context, plural = context and text(context, found), plural and text(plural, found)
        return Message(context, text(source, found), plural, forms, flags, comments, found)

    def _with_inner_comments(self, found: re.Match[str]) -> Message:
        self._doubt("a comment inside a message was passed over", found.end("comments"))
        message = self._message(found)
        for _, comment in STRING_OR_COMMENT.findall(found.string, found.end("comments"), found.start("translation")):
            message.flags.extend(flags_in(comment[1:]) if comment.startswith(",") else ())
        return message

    def _forms(self, found: re.Match[str]) -> list[str]:
        written, forms = list(FORM.finditer(found.string, *found.span("translation"))), {}
        for place, form in enumerate(written):
            number = form_number(form)
            if number >= max(len(written), 10):
                raise self._error(form.start(), f"expected msgstr[{place}], found msgstr[{form[1]:.20}]")
            if number != place:
                self._doubt("plural forms that are out of order were taken by their numbers", form.start())
            forms[number] = self._text(form[2], found)
        return [forms.get(number, "") for number in range(max(forms) + 1)]

    def _doubt(self, cause: str, position: int) -> None:
        self._reading.doubt(f"{cause}; msgfmt refuses that", f"{self.name}, line {self.window.line(position)}")

    def _text(self, written: str, found: re.Match[str]) -> str:
        if "#" in written:
            written = STRING_OR_COMMENT.sub(r"\1", written)
        if "\\" not in written and "\0" not in written:
            return "".join(written.split('"')[1::2])
        text = strings.unquoted(written)
        if "\\" in text and any(map(strings.is_unknown, strings.ESCAPE.findall(written))):
            self._doubt("a backslash that starts no escape was kept as it stands", found.end("comments"))
        if text.isascii() or not HELD_BYTE.search(text):
            return text
        if decoded := strings.with_bytes_decoded(text, self.charset.of_escapes()):
            return decoded
        self._undecodable.add(self.window.line(found.end("comments")))
        return text.encode(errors="surrogateescape").decode(errors="replace")

    def _walk(self) -> bool:
        """Pass over what the pattern did not match, holding none of it. Says whether that was a message."""
        window, keyword, has_string, line = self.window, "", False, 0
        while token := self._token():
            kind = token.lastgroup
            if kind == "string":
                if not keyword:
                    raise self._error(token.start(), "this string belongs to no message")
                has_string = True
            elif kind != "gap" and not (kind == "comment" and has_string and keyword in BEFORE_TRANSLATION):
                if keyword and not has_string:
                    raise self._error_in(line, f"{keyword} has no string")
                word = "" if kind == "comment" else "msgstr[N]" if kind == "form" else token[0]
                if "" in FOLLOWERS[keyword] and word in ("", *FOLLOWERS[""]):
                    return keyword != "domain"
                if word not in FOLLOWERS[keyword] and (word or keyword):
                    expected = " or ".join(follower or "the next message" for follower in FOLLOWERS[keyword])
                    raise self._error(token.start(), f"expected {expected}, found {word}")
                keyword, has_string, line = word, False, window.line(token.start())
            self._pass(token)
            if token[0].startswith("#~") and kind == "comment" and token.end() == window.position and not keyword:
                break
        if keyword:
            expected = " or ".join(FOLLOWERS[keyword])
            raise self._error_in(line, f"this message is incomplete: {expected} must follow {keyword}")
        return False

    def _token(self) -> re.Match[str] | None:
        window = self.window
        window.fill()
        token = TOKEN.match(window.text, window.position)
        if not token and window.position < len(window.text):
            rest = window.text[window.position : window.position + 60].partition("\n")[0]
            raise self._error(window.position, f"this is not PO, or is cut off: {rest!r}")
        return token

    def _pass(self, token: re.Match[str]) -> None:
        window, end = self.window, token.end()
        is_open = token.lastgroup == "string" and not token["closed"]
        goes_on = not window.is_last and end >= len(window.text) - is_open
        if goes_on and (is_open or token.lastgroup == "comment"):
            # Its rest is not here yet. It is opened again at the window's end, so that its start can be dropped.
            opening = '"' if is_open else "#~x" if token[0].startswith("#~") else "#."
            end -= len(opening)
            window.text = window.text[:end] + opening + window.text[token.end() :]
        elif is_open:
            raise self._error(token.start(), "this string is not closed, or the file is cut off")
        window.position = end

    def _error(self, position: int, cause: str) -> InputError:
        return self._error_in(self.window.line(position), cause)

    def _error_in(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}. Check the file with msgfmt -c.")


def form_number(form: re.Match[str]) -> int:
    return int(form[1].lstrip("0")[:9] or 0)


def has_overlong_string(found: re.Match[str]) -> bool:
    start, end = found.end("comments"), found.end()
    return end - start >= LONGEST_LINE // 4 and any(
        len(string.encode()) >= LONGEST_LINE for string in strings.STRING.findall(found.string, start, end)
    )
