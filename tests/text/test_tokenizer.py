import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sacremoses import MosesTokenizer

from fmatch.options import TextOptions
from fmatch.text.tokenizer import tokenizer_for

MOSES = MosesTokenizer("en")
PIECES = [
    *"abzABZ019 ,.-'_\t\n\r\x0b\x01\x1f\x7f\x85\xa0\u2028\u3000\ufeff\u200d\u00ad",
    *"ʼéÉßẞİıǅµªΣςάЖжёאبـ٣कि्१กิ่๓ကာ漢々〆ひゞカーｶﾞ가\u1100\u1161Ⅳ½²Ⓐ𝐀𐐀😀、。’…",
    *"\u0301\u0323\u3099\u20dd\ufe0f\u212b",
    *["￭", "▁", "￨", "％", "＃", "：", "｟", "｠", "｟it｠", "｟ent＃1：A b｠", "Word", " "],
]


def tokenize(text, penalty_tokens="tag,cas,nbr", **options):
    return tokenizer_for(TextOptions(penalty_tokens=penalty_tokens, **options)).tokenize(text)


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


@settings(max_examples=1500)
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


@pytest.mark.parametrize(
    ("tokenizer", "language", "text", "expected"),
    [
        ("moses", "en", "Mr. O'Neil isn't <here>, 3.5%.", "Mr.|O|'Neil|isn|'t|<|here|>|,|3.5|%|."),
        ("moses", "fr-CA", "l'eau｟ph：a, b｠c\x1fd", "l'|eau|｟ph：a, b｠|cd"),
        ("icu", "zh", "😀我们喜欢翻译｟ph：a b｠it's 3.5", "😀|我们|喜欢|翻译|｟ph：a b｠|it's|3.5"),
        ("icu", "th", "ภาษาไทยง่าย", "ภาษา|ไทย|ง่าย"),
        ("space", None, "it's  a,b ￭c｟ph：a b｠ 漢字", "it's|a,b|c|｟ph：a b｠|漢字"),
    ],
)
def test_other_tokenizers(tokenizer, language, text, expected):
    tokens, _ = tokenize(text, tokenizer=tokenizer, language=language)
    assert [token.written for token in tokens] == expected.split("|")
    assert [text[token.start : token.end].replace("\x1f", "") for token in tokens] == expected.split("|")


@given(pieces=st.lists(st.sampled_from([*"ab Z1.,'-(é’", "...", "etc.", " "]), max_size=12))
def test_moses_tokens_equal_sacremoses(pieces):
    text = "".join(pieces)
    assert [token.written for token in tokenize(text, tokenizer="moses")[0]] == MOSES.tokenize(text, escape=False)


@pytest.mark.parametrize("tokenizer", ["moses", "icu", "space"])
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=14))
def test_spans_ascend_with_any_tokenizer(tokenizer, pieces):
    text = "".join(pieces)
    tokens, _ = tokenize(text, "none", tokenizer=tokenizer, language="tr")
    bounds = [0, *(bound for token in tokens for bound in (token.start, token.end)), len(text)]
    assert bounds == sorted(bounds)


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [("tr", "KAPI İki", "kapı iki"), ("en", "KAPI", "kapi"), ("el", "ΟΔΟΣ", "οδος"), (None, "ΟΔΟΣ KAPI", "οδοσ kapi")],
)
def test_case_follows_the_language(language, text, expected):
    assert [token.normal for token in tokenize(text, language=language)[0]] == expected.split()
