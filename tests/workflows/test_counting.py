"""Words and characters, and matches inside a job."""

import random

import pytest
from texts import sentences

from fmatch import Memory, analyze, score
from fmatch.workflows.analyze.counting import size_of


@pytest.mark.parametrize(
    ("language", "text", "words", "characters"),
    [
        ("en", "This sentence has a word count of 9 words.", 9, 33),  # these four are the standard's own examples
        ("en", "This sentence/text unit has a word count of 11 words.", 11, 42),
        ("en", "The ｟it_bpt＃1：<b>｠bl｟it_ept＃1：</b>｠ack cat eats.", 4, 15),
        ("fr", "l'objectif", 2, 10),
        ("en", "A well-known (“odd”) dog can’t weigh 32.5 kg - no!", 9, 34),
        ("fr", "Aujourd’hui, l’e\u0301te\u0301", 3, 16),
        ("en", "( ) % $ @ _ -", 0, 0),
        ("zh-TW", "請在關閉程式之前先儲存您的檔。", 5, 14),
        ("ja", "ファイルを開く、", 7 / 3, 7),
        ("ko", "파일을 여세요", 6 / 3.3, 6),
        (None, "บันทึก", 1, 6),
    ],
)
def test_gmx(language, text, words, characters):
    assert size_of(text, "gmx", language) == (pytest.approx(words), characters)


@pytest.mark.parametrize(
    ("text", "words"), [("กรุณาบันทึกไฟล์ PDF", 4), ("ພາສາລາວ", 2), ("ខ្ញុំស្រឡាញ់អ្នក", 3), ("a-b 中文 (c)", 4)]
)
def test_scripts_without_spaces(text, words):
    assert size_of(text, "fmatch", None).words == words


def test_fractions_of_words_add_up(tmp_path):
    (tmp_path / "job").write_text("".join(f"{character}\n" for character in "一二三四五六七八九十百千万亿"))
    report = analyze(Memory.build(["x"]), tmp_path / "job", count="gmx")
    assert report["total"]["no-match"] == {"segments": 14, "words": 5, "characters": 14}


def test_internal_matches_are_those_with_earlier_segments(tmp_path):
    texts = [text for text in sentences(random.Random(1), 90, range(2, 7)) if text.strip()]
    for name, own in ("a", texts[:40]), ("b", texts[40:]):
        (tmp_path / name).write_text("".join(f"{text}\n" for text in own))
    documents = [tmp_path / "a", tmp_path / "b"]
    report = analyze(Memory.build(["nothing alike"]), documents, internal=True, segments=True)
    best = [max((score(text, earlier) for earlier in texts[:place]), default=0) for place, text in enumerate(texts)]
    assert [row["internal"] for row in report["segments"]] == [value if value >= 0.5 else None for value in best]
    assert report["total"]["no-match"]["segments"] == sum(value < 0.5 for value in best) < len(texts)
    assert report["total"]["100"]["segments"] == 0
