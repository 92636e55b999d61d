import json
import random
from pathlib import Path

import pytest
from rapidfuzz.distance import Levenshtein

from fmatch import InputError, OptionError, TermTree


def tree_of(terms):
    tree = TermTree()
    for number, term in enumerate(terms):
        tree.add(term, number)
    return tree


@pytest.mark.parametrize("alphabet", ["ab", "abcdefgh Aá", "aA!😀漢ßS\0"])
def test_results_equal_a_scan(alphabet):
    rng = random.Random(alphabet)

    def word():
        return "".join(rng.choices(alphabet, k=rng.choice([*range(9), 4, 5, 6, 63, 64, 65, 130])))

    tree, terms = TermTree(), []
    for _ in range(60):
        for _ in range(10):
            terms.append(word())
            tree.add(terms[-1], len(terms))
        query = rng.choice([word(), rng.choice(terms)[1:]])
        scan = sorted(
            (
                Levenshtein.distance(query.casefold(), term.casefold()),
                number,
                max(len(query.casefold()), len(term.casefold()), 1),
            )
            for number, term in enumerate(terms, 1)
        )
        for bound in 0, 1, 2, 6, 70:
            assert [(m.distance, m.data) for m in tree.search(query, max_distance=bound)] == [
                s[:2] for s in scan if s[0] <= bound
            ]
        for bound in 0, 30, 50, 75, 80, 100:
            expected = [
                (number, pytest.approx(100 * (1 - d / size)))
                for d, number, size in scan
                if 100 * (size - d) >= bound * size
            ]
            assert [(m.data, m.percent) for m in tree.search(query, min_percent=bound)] == expected


def test_a_tree_as_deep_as_it_has_terms():
    tree = tree_of(f"term{chr(0x4E00 + number)}" for number in range(5000))
    assert [match.data for match in tree.search("term")] == list(range(5000))


def test_terms_in_text():
    tree = tree_of(["valve", "safety valve", "C++", "café", "東京", "pump", "power cable"])
    sentence = "😀 Safety  valves, a valve and c++ in 東京都: cafe\u0301 ｟it＃1｠power｟it＃2｠ cabel."
    found = [(match.term, sentence[slice(*match.span)]) for match in tree.search_in(sentence)]
    assert found == [
        ("safety valve", "Safety  valves"),
        ("valve", "valves"),
        ("valve", "valve"),
        ("C++", "c++"),
        ("東京", "東京"),
        ("café", "cafe\u0301"),
        ("power cable", "power｟it＃2｠ cabel"),
    ]
    assert tree.search_in("") == TermTree().search_in("valve") == TermTree().search("") == []


def test_the_command(fmatch):
    Path("g.csv").write_text("en;fr\nhat;chapeau\ncat;chat\nkate;Kate\nball;balle\nbat;batte\nBat;chauve-souris\n")
    done = fmatch("terms", "g.csv", "--format", "jsonl", input="zat\n" + "x" * 2000 + "\n")
    first, second = map(json.loads, done.out.splitlines())
    assert [match["data"] for match in first["matches"]] == ["chapeau", "chat", "batte", "chauve-souris"]
    assert (list(first["matches"][0]), second["matches"]) == (["term", "data", "distance", "percent"], [])
    assert "line 2" in done.err
    assert fmatch("terms", "g.csv", "Two balls", "--in-text").out == "Two balls\n   80%  ball → balle  (as [balls])\n"


def test_limits():
    with pytest.raises(InputError, match="1,000 characters"):
        TermTree().add("x" * 1001)
    with pytest.raises(OptionError, match="exclude each other"):
        TermTree().search("x", max_distance=1, min_percent=50)


@pytest.mark.parametrize(
    ("language", "term", "sentence", "place"),
    [
        ("en", "safety policy", "Read our Safety-Policies first", "Safety-Policies"),
        ("en", "power cable", "Check the power cabel", "power cabel"),
        ("en", "power cable", "Check the power table", None),
        ("en", "valve", "Check the value", None),
        ("en", "selection", "Select a cell", None),
        ("en", "valve", "Check the walve", None),
        ("en", "database", "Open the data base", "data base"),
        ("en", "e-mail", "Send emails", "emails"),
        ("en", "PDF file", "Open PDF files, not pdf files", "PDF files"),
        ("en", "CPU", "Two CPUs", "CPUs"),
        ("en", "C++", "Use C++ or C", "C++"),
        (
            "en",
            "user's guide",
            "See the ｟it_bpt＃1：<b>｠user’s｟it_ept＃1：</b>｠ guides",
            "user’s｟it_ept＃1：</b>｠ guides",
        ),
        ("fr", "écran tactile", "Sur l’écran tactile", "écran tactile"),
        ("fr", "cheval", "Des chevaux", "chevaux"),
        ("de", "Ventil", "Die Sicherheitsventile klemmen", "ventile"),
        ("de", "Ventil", "Der Ventildeckel fehlt", "Ventil"),
        ("de", "Ventil", "Der Ventilator läuft", None),
        ("ru", "файл", "Откройте меню файлов", "файлов"),
        ("tr", "kapı", "KAPIYI açın", "KAPIYI"),
        ("ko", "파일", "파일에서는 안 됩니다", "파일에서는"),
        ("ko", "파일", "파일럿을 보세요", None),
        ("ar", "الكتاب", "وبالكتاب الآن", "وبالكتاب"),
        ("he", "קובץ", "שמור את הקובץ", "הקובץ"),
        ("ja", "ファイル", "このファイルを開く", "ファイル"),
        ("th", "ไฟล์", "กรุณาบันทึกไฟล์ก่อน", "ไฟล์"),
        ("uk", "папка", "Відкрийте папку", "папку"),
        ("xx", "valve", "Check the valves", "valves"),
        (None, "bag", "Put the bags down", "bags"),
    ],
)
def test_terms_by_grammar(language, term, sentence, place):
    tree = TermTree(language)
    assert tree.search_in(sentence) == []
    tree.add(term)
    assert [sentence[slice(*match.span)] for match in tree.search_in(sentence)] == [place] * bool(place)


def test_the_distance_of_an_inflected_term_is_that_of_its_letters():
    tree = TermTree.read([{"en": "policy", "de": "Regel"}, {"en": "bag", "de": "Tasche"}])
    found = tree.search_in("Policies for a bag")
    assert [(match.data, match.distance, match.percent) for match in found] == [("Regel", 3, 62.5), ("Tasche", 0, 100)]
    assert tree.search_in("") == tree.search_in("a " * 5000) == []
    assert [match.term for match in tree.search_in("Policies for a rag", max_distance=1)] == ["bag"]
