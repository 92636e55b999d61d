"""Hits become finished output: FuzzyMatch-cli's lines, or JSON Lines.

A batch's `Answers` go in, and UTF-8 comes out, one line per query. Texts are copied from the index without being
decoded. That is safe because all that is replaced or escaped is ASCII, and no byte of a longer character is. Scores are
printed from whole numbers, so no rounding can change them.
"""

from typing import Any

import cython
from cython.cimports.fmatch.kernels.core.base import FULL_SCORE, Text, flag, i32, isize, u8, u8_p, u64
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.core.texts import decoded
from cython.cimports.fmatch.kernels.match.answers import Answers
from cython.cimports.fmatch.kernels.match.ranking import Hit_p
from cython.cimports.fmatch.kernels.output.render import DECIMALS, ESCAPE_ROOM, MOST_DIGITS
from cython.cimports.libc.stdio import snprintf
from cython.cimports.libc.string import memcmp, strlen


def put(out: Buffer, literal: cython.p_const_char) -> cython.int:
    return out.append(literal, strlen(literal))


def put_number(out: Buffer, value: u64) -> cython.int:
    digits = cython.declare(u8[MOST_DIGITS])
    start: isize = MOST_DIGITS
    while value or start == MOST_DIGITS:
        start -= 1
        digits[start] = ord("0") + value % 10
        value //= 10
    return out.append(digits + start, MOST_DIGITS - start)


def put_score(out: Buffer, score: i32) -> cython.int:
    """At most four decimals, and no trailing zeros."""
    if score < 0:
        put(out, "-")
        score = -score
    put_number(out, score // FULL_SCORE)
    if score % FULL_SCORE:
        # A leading 1 keeps the zeros that follow it, and is then overwritten by the point.
        put_number(out, FULL_SCORE + score % FULL_SCORE)
        out.data[out.size - DECIMALS - 1] = ord(".")
        while out.data[out.size - 1] == ord("0"):
            out.size -= 1
    return 0


def put_on_one_line(out: Buffer, text: Text) -> cython.int:
    """Tabs and line breaks become spaces, so that a text cannot add a column or a line."""
    data, size = text.data, max(text.size, 0)
    copy = cython.cast(u8_p, out.extend(size))
    for at in range(size):
        # `|` in place of `or` leaves no branch, so the compiler can use vector instructions.
        breaks: flag = (data[at] == ord("\t")) | (data[at] == ord("\n")) | (data[at] == ord("\r"))
        copy[at] = ord(" ") if breaks else data[at]
    return 0


def put_json(out: Buffer, text: Text) -> cython.int:
    """A JSON string. The stretches between bytes that need an escape are copied whole."""
    if text.size < 0:
        return put(out, "null")
    put(out, '"')
    start: isize = 0
    escape = cython.declare(cython.char[ESCAPE_ROOM])
    for at in range(text.size):
        byte = text.data[at]
        if byte >= ord(" ") and byte != ord('"') and byte != ord("\\"):
            continue
        out.append(text.data + start, at - start)
        start = at + 1
        if byte >= ord(" "):
            snprintf(escape, ESCAPE_ROOM, "\\%c", byte)
        elif byte == ord("\n"):
            snprintf(escape, ESCAPE_ROOM, "\\n")
        elif byte == ord("\t"):
            snprintf(escape, ESCAPE_ROOM, "\\t")
        else:
            snprintf(escape, ESCAPE_ROOM, "\\u%04x", byte)
        put(out, escape)
    out.append(text.data + start, text.size - start)
    return put(out, '"')


def render_lines(answers: Answers, with_id: flag, with_target: flag) -> bytes:
    """Per hit, between tabs: the score, then the id, the target or `id=target`; for subseq also the run."""
    out = Buffer()
    source = cython.declare(Text)
    target = cython.declare(Text)
    with cython.nogil:
        for number in range(answers.queries.count):
            if with_target:
                answers.fetch_ahead(number)
            answer = answers.answers + number
            for at in range(answer.count):
                hit = answers.hits_of(number) + at
                if at:
                    put(out, "\t")
                put_score(out, cython.cast(i32, hit.score))
                put(out, "\t")
                if answer.run_length:
                    put_number(out, answer.run_length)
                    put(out, "\t")
                if with_id:
                    if answers.index.names is not None and hit.part >= answers.index.own_count:
                        put_on_one_line(out, answers.index.names.at(hit.part))
                        put(out, ":")
                    put_number(out, hit.id)
                if with_id and with_target:
                    put(out, "=")
                if with_target:
                    answers.read(hit, cython.address(source), cython.address(target))
                    put_on_one_line(out, target)
                if answer.run_length:
                    put(out, "\t")
                    put_on_one_line(out, answers.run_of(number))
            put(out, "\n")
    return bytes(out)


@cython.cfunc
def put_patches(out: Buffer, text: bytes, patches: tuple) -> cython.int:
    put_json(out, Text(text, len(text)))
    put(out, ', "patches": [')
    for at in range(len(patches)):
        reason, old, new, confidence = cython.cast(tuple, patches[at])
        put(out, ', {"reason": "' if at else '{"reason": "')
        put(out, cython.cast(str, reason).encode())
        for name, span in (b'", "target": [', old), (b'], "repaired": [', new):
            put(out, name)
            put_number(out, span[0])
            put(out, ", ")
            put_number(out, span[1])
        put(out, '], "confidence": ')
        written: bytes = b"1.0" if confidence == 1 else repr(confidence).encode()
        put(out, written)
        put(out, "}")
    return put(out, '], "for_review": true')


@cython.cfunc
def put_repair(out: Buffer, answers: Answers, number: isize, hit: Hit_p, repairs: list, identity_of: Any) -> cython.int:
    source = cython.declare(Text)
    target = cython.declare(Text)
    answers.read(hit, cython.address(source), cython.address(target))
    query = answers.queries.at(number)
    put(out, ', "repaired": ')
    if query.size != source.size or memcmp(query.data, source.data, source.size):
        text, patches = repairs[hit.part](decoded(query), decoded(source), decoded(target), identity_of(number))
        if patches:
            return put_patches(out, text.encode(), patches)
    put_json(out, target)
    put(out, ', "patches": [], "for_review": ')
    return put(out, "true" if hit.score < FULL_SCORE else "null")


def render_jsonl(answers: Answers, repairs: list | None = None, identity_of: Any = None) -> bytes:
    """`repairs` has one for each part."""
    out = Buffer()
    source = cython.declare(Text)
    target = cython.declare(Text)
    with cython.nogil:
        for number in range(answers.queries.count):
            answers.fetch_ahead(number)
            put(out, '{"query": ')
            put_json(out, answers.queries.at(number))
            put(out, ', "matches": [')
            for at in range(answers.answers[number].count):
                hit = answers.hits_of(number) + at
                answers.read(hit, cython.address(source), cython.address(target))
                if at:
                    put(out, ", ")
                put(out, '{"id": ')
                put_number(out, hit.id)
                put(out, ', "score": ')
                put_score(out, cython.cast(i32, hit.score))
                put(out, ', "source": ')
                put_json(out, source)
                put(out, ', "target": ')
                put_json(out, target)
                if answers.answers[number].run_length:
                    put(out, ', "run_length": ')
                    put_number(out, answers.answers[number].run_length)
                    put(out, ', "run": ')
                    put_json(out, answers.run_of(number))
                if repairs is not None:
                    with cython.gil:
                        put_repair(out, answers, number, hit, repairs, identity_of)
                if answers.index.names is not None:
                    put(out, ', "memory": ')
                    put_json(out, answers.index.names.at(hit.part))
                put(out, "}")
            put(out, "]}\n")
    return bytes(out)
