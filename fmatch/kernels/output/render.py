"""Hits become finished output: FuzzyMatch-cli's lines, or JSON Lines."""

import cython
from cython.cimports.fmatch.kernels.core.base import Text, flag, i32, isize, u8, u8_p, u64
from cython.cimports.fmatch.kernels.core.buffer import Buffer
from cython.cimports.fmatch.kernels.match.answers import Answers
from cython.cimports.libc.stdio import snprintf
from cython.cimports.libc.string import strlen


def put(out: Buffer, literal: cython.p_const_char) -> cython.int:
    return out.append(literal, strlen(literal))


def put_number(out: Buffer, value: u64) -> cython.int:
    digits = cython.declare(u8[20])
    start: isize = 20
    while value or start == 20:
        start -= 1
        digits[start] = 48 + value % 10
        value //= 10
    return out.append(digits + start, 20 - start)


def put_score(out: Buffer, score: i32) -> cython.int:
    """At most four decimals, and no trailing zeros."""
    if score < 0:
        put(out, "-")
        score = -score
    put_number(out, score // 10000)
    if score % 10000:
        put_number(out, 10000 + score % 10000)
        out.data[out.size - 5] = ord(".")
        while out.data[out.size - 1] == ord("0"):
            out.size -= 1
    return 0


def put_on_one_line(out: Buffer, text: Text) -> cython.int:
    data, size = text.data, max(text.size, 0)
    copy = cython.cast(u8_p, out.extend(size))
    for at in range(size):
        breaks: flag = (data[at] == ord("\t")) | (data[at] == ord("\n")) | (data[at] == ord("\r"))
        copy[at] = 32 if breaks else data[at]
    return 0


def put_json(out: Buffer, text: Text) -> cython.int:
    if text.size < 0:
        return put(out, "null")
    put(out, '"')
    start: isize = 0
    escape = cython.declare(cython.char[8])
    for at in range(text.size):
        byte = text.data[at]
        if byte >= ord(" ") and byte != ord('"') and byte != ord("\\"):
            continue
        out.append(text.data + start, at - start)
        start = at + 1
        if byte >= ord(" "):
            snprintf(escape, 8, "\\%c", byte)
        elif byte == ord("\n"):
            snprintf(escape, 8, "\\n")
        elif byte == ord("\t"):
            snprintf(escape, 8, "\\t")
        else:
            snprintf(escape, 8, "\\u%04x", byte)
        put(out, escape)
    out.append(text.data + start, text.size - start)
    return put(out, '"')


def render_lines(answers: Answers, with_id: flag, with_target: flag) -> bytes:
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


def render_jsonl(answers: Answers) -> bytes:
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
                put(out, "}")
            put(out, "]}\n")
    return bytes(out)
