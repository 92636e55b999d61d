import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmatch.options import TextOptions
from fmatch.text.tokenizer import tokenizer_for

PIECES = [
    *"abzABZ019 ,.-'_\t\n\r\x0b\x01\x1f\x7f\x85\xa0\u2028\u3000\ufeff\u200d\u00ad",
    *"ʼéÉßẞİıǅµªΣςάЖжёאبـ٣कि्१กิ่๓ကာ漢々〆ひゞカーｶﾞ가\u1100\u1161Ⅳ½²Ⓐ𝐀𐐀😀、。’…",
    *"\u0301\u0323\u3099\u20dd\ufe0f\u212b",
    *["￭", "▁", "￨", "％", "＃", "：", "｟", "｠", "｟it｠", "｟ent＃1：A b｠", "Word", " "],
]


def tokenize(text, penalty_tokens="tag,cas,nbr"):
    return tokenizer_for(TextOptions(penalty_tokens=penalty_tokens)).tokenize(text)


@pytest.fixture(scope="module")
def opennmt():
    pyonmttok = pytest.importorskip("pyonmttok")
    options = {"segment_alphabet_change": True, "no_substitution": True, "support_prior_joiners": True}
    options["segment_alphabet"] = ["Han", "Katakana", "Hiragana", "Thai", "Myanmar"]
    plain, lowering = (pyonmttok.Tokenizer("aggressive", case_feature=case, **options) for case in (False, True))

    def check(text):
        prepared = unicodedata.normalize("NFC", text.translate(dict.fromkeys(range(9, 14), " ")))
        tokens, _ = tokenize(text, "cas")
        assert [token.written for token in tokens] == plain.tokenize(prepared)[0], ascii(text)
        for token, lower in zip(tokens, lowering.tokenize(prepared)[0], strict=True):
            assert token.normal == lower or token.normal.endswith("｠"), ascii(text)

    return check


@settings(max_examples=3000)
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=14))
def test_tokens_equal_opennmts(opennmt, pieces):
    opennmt("".join(pieces))


def test_every_settled_character_equals_opennmts(opennmt):
    """Characters that Unicode 3.2 had, so that the two ICU versions agree on them."""
    old = unicodedata.ucd_3_2_0
    for character in map(chr, range(1, 0x20000)):
        if old.category(character) not in ("Cn", "Cs", "Co"):
            opennmt(f"{character}{character} a{character}1")


@pytest.mark.parametrize(
    ("text", "penalty_tokens", "normal", "gaps"),
    [
        ("Save 12 ｟it＃1｠files", "tag,cas,nbr", ["save", "｟num｠", "files"], ["", "", "T", ""]),
        ("Save 12 ｟it_b：x｠", "none", ["Save", "12", "｟it｠"], ["", "", "", ""]),
        ("｟url：a＃b｠ ｟url：a｠ ｟url｠", "none", ["｟url：a｠", "｟url｠", "｟url｠"], ["", "", "", ""]),
        ("(a), b’", "pct", ["a", "b"], ["(", "),", "’"]),
        (" a, ｟it｠ b ", "tag,sep", ["a", ",", "b"], ["", "", " T ", ""]),
        ("a,b ￭c d", "jnr", ["a", ",", "b", "c", "d"], ["", " ", " ", " ", "", ""]),
        ("a\0b", "none", ["ab"], ["", ""]),
    ],
)
def test_normal_forms_and_gaps(text, penalty_tokens, normal, gaps):
    tokens, found_gaps = tokenize(text, penalty_tokens)
    assert ([token.normal for token in tokens], found_gaps) == (normal, gaps)


def test_spans_are_characters_of_the_original_text():
    text = "😀 cafe\u0301, \u1100\u1161 x"
    assert [text[token.start : token.end] for token in tokenize(text)[0]] == [
        "😀",
        "cafe\u0301",
        ",",
        "\u1100\u1161",
        "x",
    ]
