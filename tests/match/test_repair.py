"""Literals, the learnt alignment against its plain twin, words, and what else they give."""

import json
import logging
import pickle
import random
import re
from collections import Counter
from dataclasses import asdict
from xml.etree import ElementTree

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

import fmatch
from fmatch import DamagedIndexError, IndexFileError, Memory
from fmatch.kernels.repair.differences import Differences
from fmatch.match.repair.literals import CUTTER, PIECE
from fmatch.memory import engine_of

SOURCE_WORDS = [consonant + vowel + "n" for consonant in "bdfgklmp" for vowel in "aeiou"]


def translated(source):
    """Word for word, with each two neighbours swapped."""
    words = [word[::-1] + "x" for word in source.split()]
    return " ".join(word for at in range(0, len(words), 2) for word in words[at : at + 2][::-1])


def pairs_of(count, seed=1):
    rng = random.Random(seed)
    sources = [" ".join(rng.sample(SOURCE_WORDS, rng.randint(2, 8))) for _ in range(count)]
    return [(source, translated(source)) for source in sources]


def repaired(source, target, query, target_lang="de", **options):
    memory = Memory.build([(source, target)], source_lang="en", target_lang=target_lang, **options)
    (match,) = memory.match(query, threshold=0, min_run=0, repair="literals")
    assert match.target == target
    return match


@pytest.mark.parametrize(
    ("source", "target", "query", "expected"),
    [
        ("Row 3 of 7", "Zeile 3 von 7", "Row 7 of 9", "Zeile 7 von 9"),
        ("Copy 4 to 6", "Nach 6 die 4 kopieren", "Copy 5 to 8", "Nach 8 die 5 kopieren"),
        ("Add 2 and then 2", "Erst 2, dann 2", "Add 5 and then 5", "Erst 5, dann 5"),
        ("Pay 9,000.10 now", "Jetzt 9.000,10 zahlen", "Pay 12,345.60 now", "Jetzt 12.345,60 zahlen"),
        ("It weighs 4 kg", "Es wiegt 4 kg", "It weighs 4.5 kg", "Es wiegt 4,5 kg"),
        ("Shift it by -5 mm", "Um −5 mm schieben", "Shift it by +7 mm", "Um +7 mm schieben"),
        ("Shift it by -5 mm", "Um -5 mm schieben", "Shift it by 7 mm", "Um 7 mm schieben"),
        ("Shift it by 5 mm", "Um 5 mm schieben", "Shift it by -7.5 mm", "Um -7,5 mm schieben"),
        ("Read pages 2-5", "Seiten 2 bis 5 lesen", "Read pages 2-8", "Seiten 2 bis 8 lesen"),
        ("Get Python 3 now", "Python 3 holen", "Get Python 3.11 now", "Python 3.11 holen"),
        ("Due on 03/14/2021", "Fällig am 14.03.2021", "Due on 12/01/2022", "Fällig am 01.12.2022"),
        ("Hello %s there", "Hallo %s", "Hello {name} there", "Hallo {name}"),
        ("Write to a@b.org today", "Heute an a@b.org", "Write to c.d@e.net today", "Heute an c.d@e.net"),
        ("Use valve K9-2 here", "Ventil K9-2 nehmen", "Use valve M4 here", "Ventil M4 nehmen"),
        ("Call Maria now", "Maria anrufen", "Call Ingrid now", "Ingrid anrufen"),
        ("See page 3", "见第3页", "See page 14", "见第14页"),
        ("See page 3", "صفحة ٣", "See page 14", "صفحة ١٤"),
        ("Close the door.", "Tür schließen.", "Close the door", "Tür schließen"),
        ("Close the door", "Tür schließen", "CLOSE THE DOOR!", "TÜR SCHLIESSEN!"),
        ("Press <b>Go</b> now", "Jetzt <b>Los</b>", "Press <i>Go</i> now", "Jetzt <i>Los</i>"),
    ],
)
def test_literals(source, target, query, expected):
    match = repaired(source, target, query)
    assert match.repaired == asdict(match)["repaired"] == expected
    rebuilt = target
    for patch in reversed(match.patches):
        rebuilt = rebuilt[: patch.target[0]] + expected[slice(*patch.repaired)] + rebuilt[patch.target[1] :]
    assert rebuilt == expected


@pytest.mark.parametrize(
    ("source", "target", "query", "is_flagged"),
    [
        ("Step 2 of part 2", "Teil 2, Schritt 2", "Step 3 of part 2", True),
        ("Due on 02/02/2021", "Fällig am 02.02.2021", "Due on 03/04/2021", True),
        ("Due on 03/04/2021", "Fällig am 04.03.2021", "Due on 25/12/2021", True),
        ("Cool it to -5 now", "Auf minus 5 kühlen", "Cool it to 7 now", True),
        ("Cut off 5 mm here", "Hier 5 mm abschneiden", "Cut off 7 cm here", True),
        ("It costs $5 now", "Es kostet 5 $", "It costs €7 now", True),
        ("Come at 9:30 am", "Um 9:30 Uhr kommen", "Come at 8:15 pm", True),
        ("Take 1 box", "1 von 1 Kisten nehmen", "Take 4 box", True),
        ("Stay 2 weeks", "14 Tage bleiben", "Stay 5 weeks", False),
        ("Press <b>Go</b> now", "Jetzt <b>Los</b>", "Press <br/>Go now", False),
        ("the red box;", "die rote Kiste;", "the red box; and", False),
    ],
)
def test_what_is_in_doubt_stays(source, target, query, is_flagged):
    match = repaired(source, target, query)
    assert match.repaired == target
    assert {patch.reason for patch in match.patches} == ({"unsure"} if is_flagged else set())


@pytest.mark.parametrize(
    ("language", "source", "target", "query", "expected"),
    [
        ("tr", "stop the job", "işi durdur", "Stop the job", "İşi durdur"),
        ("tr", "stop the job", "işi bitir", "STOP THE JOB", "İŞİ BİTİR"),
        ("tr", "Light is on", "Işık açık", "light is on", "ışık açık"),
        ("el", "Open it now", "Άνοιγμα τώρα", "OPEN IT NOW", "ΑΝΟΙΓΜΑ ΤΩΡΑ"),
        ("de", "File not found", "Datei fehlt", "file not found", "Datei fehlt"),
        ("es", "You want it.", "Lo quiere.", "You want it?", "Lo quiere."),
        ("es", "You want it.", "Lo quiere.", "You want it", "Lo quiere"),
        ("ja", "You want it.", "欲しい。", "You want it?", "欲しい。"),
    ],
)
def test_capitals_and_signs_are_those_of_the_targets_language(language, source, target, query, expected):
    assert repaired(source, target, query, language).repaired == expected


def test_taking_away_the_first_words_leaves_the_next_whole():
    pairs = [(source.capitalize(), target.capitalize()) for source, target in pairs_of(600)]
    memory = Memory.build([*pairs, ("Ban ben din don fan fen", "Nebx nabx nodx nidx nefx nafx")], align=True)
    found = memory.match("Din don fan fen", threshold=0.6, min_run=4, repair="words")
    assert [match.repaired for match in found if match.id == 601] == ["Nodx nidx nefx nafx"]


def plain_links(counts, totals, shares, is_ordered):
    """Forward-backward with whole matrices: places by tokens. No two words here are the same."""
    width, (step, near) = len(totals) + 2, (0.45 * is_ordered, 0.5 * is_ordered)
    jump = np.arange(width)[None, :] - np.arange(width)[:, None]
    move = step * (jump == 1) + near * 0.25 * 0.6 ** abs(jump) + (1 - step - near) / width
    emitted = np.pad(0.8 * (counts + shares) / (totals[:, None] + 1), ((1, 1), (0, 0)))
    linking = [move * column for column in emitted.T]
    steps = [own + 0.2 * share * np.eye(width) for own, share in zip(linking, shares, strict=True)]
    ahead, behind = [np.eye(width)[0]], [move[:, -1]]
    for one, other in zip(steps, steps[::-1], strict=True):
        ahead.append(ahead[-1] @ one)
        behind.insert(0, other @ behind[0])
    links = [(ahead[at] @ own) * behind[at + 1] for at, own in enumerate(linking)]
    return np.array(links).T[1:-1] / (ahead[0] @ behind[0])


def test_alignment_equals_its_plain_twin():
    pairs = [(source.split(), target.split()) for source, target in pairs_of(120)]
    times, size = Counter(word for pair in pairs for side in pair for word in side), sum(len(one) for one, _ in pairs)

    def both_ways(counts, source, target, is_ordered):
        grid = np.array([[counts[one, other] for other in target] for one in source], float)
        totals, shares = (
            [np.array([of[word] for word in side], float) for side in (source, target)] for of in (counts, times)
        )
        forth = plain_links(grid, totals[0], shares[1] / size, is_ordered)
        return forth, plain_links(grid.T, totals[1], shares[0] / size, is_ordered).T

    counts = Counter()
    for is_ordered in False, False, True, True, True:
        coming = Counter()
        for source, target in pairs:
            for (i, j), chance in np.ndenumerate(np.multiply(*both_ways(counts, source, target, is_ordered))):
                coming.update({(source[i], target[j]): chance, source[i]: chance, target[j]: chance})
        counts = coming
    counts = Counter({key: count for key, count in counts.items() if count >= 0.02})
    book = engine_of(Memory.build(pairs_of(120), align=True)).repairer.phrasebook
    for source, target in pairs_of(20, seed=2):
        expected = sum(both_ways(counts, source.split(), target.split(), True)) / 2
        assert np.allclose(book.links(source, target).rows(), expected, atol=1e-3)


def changed_queries(pairs, count):
    rng = random.Random(3)
    for source, _ in [pair for pair in pairs if len(pair[0].split()) > 5][:count]:
        words = source.split()
        words[rng.randrange(len(words))] = rng.choice([word for word in SOURCE_WORDS if word not in words])
        yield " ".join(words)


def share_right(memory, pairs, **options):
    queries = list(changed_queries(pairs, 40))
    found = memory.match_many(queries, min_run=1, limit=1, repair="words", **options)
    return sum(own[0].repaired == translated(query) for query, own in zip(queries, found, strict=True)) / len(queries)


@pytest.mark.parametrize("shards", [None, 3])
def test_words_are_repaired_through_every_update(tmp_path, shards):
    pairs, later = pairs_of(600), pairs_of(200, seed=4)
    memory = Memory.build(pairs, tmp_path / "m", shards=shards, align=True)
    assert share_right(memory, pairs) >= 0.8
    memory.add(later)
    memory.remove(range(1, 300))
    assert share_right(memory, later) >= 0.8
    memory.compact()
    memory.verify()
    assert share_right(pickle.loads(pickle.dumps(memory)), later, workers=2) >= 0.8


def test_the_same_bytes_each_time_and_whichever_way(tmp_path):
    Memory.build(pairs_of(200), tmp_path / "a", align=True)
    Memory.build(pairs_of(200), tmp_path / "b").align()
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_an_interrupted_alignment_leaves_the_index(tmp_path):
    memory = Memory.build(pairs_of(200), tmp_path / "m")
    before = (tmp_path / "m").read_bytes()
    with pytest.raises(ZeroDivisionError):
        memory.align(progress=lambda _: 1 / 0)
    assert (tmp_path / "m").read_bytes() == before


def test_a_damaged_lexicon_is_found_and_read_safely(tmp_path):
    pairs = pairs_of(200)
    offset, size, _ = engine_of(Memory.build(pairs, tmp_path / "m", align=True)).snapshot.directory["lexicon"]
    content = bytearray((tmp_path / "m").read_bytes())
    content[offset : offset + size] = random.Random(5).randbytes(size)
    (tmp_path / "damaged").write_bytes(content)
    memory = Memory.open(tmp_path / "damaged")
    assert share_right(memory, pairs) < 0.8
    for call in memory.verify, memory.compact:
        with pytest.raises(DamagedIndexError, match="lexicon"):
            call()


def test_words_need_alignment_and_enough_to_learn_from(caplog):
    memory = Memory.build([("Open the red box 4", "Die rote Kiste 4 öffnen"), ("blue", "blau")])
    with pytest.raises(IndexFileError, match="fmatch align"):
        memory.match("Open the blue box 5", repair="words")
    memory.align()
    caplog.clear()
    with caplog.at_level(logging.WARNING):
        (match,) = memory.match("Open the blue box 5", threshold=0.5, min_run=1, repair="words")
    assert match.repaired == "Die rote Kiste 5 öffnen" and "too small" in caplog.text


def test_repair_keeps_markup_well_formed():
    rng = random.Random(6)

    def tagged(text):
        words = text.split()
        start = rng.randrange(len(words))
        end = rng.randint(start + 1, len(words))
        return " ".join([*words[:start], f"<b>{' '.join(words[start:end])}</b>", *words[end:]])

    pairs = pairs_of(300)
    memory = Memory.build([(tagged(source), tagged(target)) for source, target in pairs], align=True)
    queries = [tagged(query) for query in changed_queries(pairs, 60)]
    found = [match for own in memory.match_many(queries, threshold=0.3, min_run=1, repair="words") for match in own]
    assert any(match.repaired != match.target for match in found)
    for match in found:
        assert [child.tag for child in ElementTree.fromstring(f"<a>{match.repaired}</a>")] == ["b"]


def test_search_finds_a_phrases_translation():
    suggester = fmatch.Suggester(Memory.build(pairs_of(600), align=True))
    found = suggester.search("ban", exact=True)
    assert {one.values["target"][slice(*span)] for one in found for span in one.spans["target"]} == {"nabx"}
    (text, count), *_ = suggester.renderings("ban")
    assert text == "nabx" and 0.9 * found.total <= count <= found.total


def test_clean_finds_a_swapped_target():
    rng = random.Random(7)
    words = [one + other for one in SOURCE_WORDS[:20] for other in SOURCE_WORDS[:20]]
    pairs = [(source, translated(source)) for source in (" ".join(rng.sample(words, 6)) for _ in range(1500))]
    pairs[3], pairs[11] = (pairs[3][0], pairs[11][1]), (pairs[11][0], pairs[3][1])
    assert fmatch.clean(Memory.build(pairs, align=True), remove="misaligned").removed == [4, 12]
    with pytest.raises(IndexFileError, match="fmatch align"):
        fmatch.clean(Memory.build(pairs), remove="misaligned")


def test_the_workflows_take_repaired_targets(tmp_path):
    memory = Memory.build([("Cut it to 12 mm", "Auf 12 mm kürzen")], source_lang="en", target_lang="de")
    query, right = "Cut it to 30 mm", "Auf 30 mm kürzen"
    assert [*fmatch.augment(memory, [query, "x"], repair="literals")] == [f"{query} @@@ {right}", "x"]
    assert [*fmatch.augment(memory, [query], repair="literals", style="columns", limit=2)] == [[right, ""]]
    total = fmatch.evaluate(memory, [(query, right)])["total"]
    assert (total["edit_rate"], total["repaired_edit_rate"], total["repaired_chrf"]) == (25, 0, 100)
    assert "repaired" not in json.dumps(fmatch.evaluate(memory, [(query, right)], repair="none"))
    (tmp_path / "a.po").write_text(f'msgid "{query}"\nmsgstr ""\n')
    assert fmatch.pretranslate(memory, tmp_path / "a.po", tmp_path / "b.po").reasons == {"fuzzy": 1, "repaired": 1}
    assert "#, fuzzy" in (filled := (tmp_path / "b.po").read_text()) and right in filled
    fmatch.pretranslate(memory, tmp_path / "a.po", tmp_path / "c.po", repair="none")
    assert "Auf 12 mm" in (tmp_path / "c.po").read_text()


def test_words_never_come_from_entries_that_are_kept_out():
    rare = [(f"zun {word} ban", f"{word[::-1]}x nuzx nabx") for word in SOURCE_WORDS[1:9]]
    rows = [{"source": source, "target": target, "status": "approved"} for source, target in pairs_of(600)]
    query, right = "dan zun fin gon", translated("dan zun fin gon")
    rows += [{"source": "dan ken fin gon", "target": translated("dan ken fin gon"), "status": "approved"}]
    memory = Memory.build(
        rows + [{"source": one, "target": other, "status": "draft"} for one, other in rare], align=True
    )

    def best(**options):
        (found,) = memory.match_many([query], threshold=0.7, min_run=1, limit=0, repair="words", **options)
        return next(match.repaired for match in found if match.id == len(rows))

    assert best() == right
    assert "nuzx" not in best(where="status=approved")
    memory.remove(range(len(rows) + 1, len(rows) + len(rare) + 1))
    (own,) = memory.add([(query, right)])
    assert best() == best(exclude="line", ids=[1]) == best(exclude="target", references=["other"]) == right
    hiding = [{"exclude": "source"}, {"no_perfect": True}, {"exclude": "line", "ids": [own]}]
    for options in *hiding, {"exclude": "target", "references": [right]}:
        assert "nuzx" not in best(**options)
    assert "nuzx" not in [*fmatch.augment(memory, repair="words")][-1]


def random_text(rng):
    bits = re.findall("[^ ]+", "a Ab www x.txt é É 中 ๑ ² 1 12 123 2021 ٣ . , : - / _ @ :// ( ) %")
    bits += ["%s", "{n}", "<b>", "</b>", "｟it｠", *"'’$\u00a0\t"]
    return "".join(rng.choices([*bits, *[" "] * 9], k=rng.randint(0, 14)))


def test_pieces_equal_what_their_pattern_finds():
    rng = random.Random(8)
    for text in (random_text(rng) for _ in range(20_000)):
        pieces = CUTTER.pieces(text)
        assert [(one.kind, one.span) for one in pieces] == [(one.lastgroup, one.span()) for one in PIECE.finditer(text)]
        for old in pieces[:3]:
            if old.kind:
                copies = [one.span for one in pieces if one.kind == old.kind and one.text == old.text]
                assert [one.span for one in CUTTER.alike(text, old) if one.text == old.text] == copies, text


def test_literals_pair_as_the_fewest_edits_would():
    rng = random.Random(9)
    for _ in range(500):
        stored = [
            str(rng.randrange(50)) if at % 3 == 1 else word for at, word in enumerate(rng.sample(SOURCE_WORDS, 12))
        ]
        asked = [str(rng.randrange(50)) if word.isdigit() else word for word in stored]
        asked.insert(rng.choice([0, 3, 6, 12]), "new")
        expected = [
            (stored[step.src_start + at], asked[step.dest_start + at])
            for step in Levenshtein.opcodes(
                *(["0" if one.isdigit() else one for one in side] for side in (stored, asked))
            )
            for at in range((step.src_end - step.src_start) * (step.tag == "equal"))
        ]
        found = Differences(CUTTER, " ".join(asked), " ".join(stored)).literals
        assert [(old.text, new.text) for old, new in found] == [pair for pair in expected if pair[0] != pair[1]]


@pytest.mark.parametrize("command", ["match -f 0.1 --ml 1", "subseq --ml 1"])
def test_the_kernel_writes_what_python_would(tmp_path, fmatch, command):
    pairs = [('Row "3" of 3', 'Zeile "3" von 3'), ("Cut é to 12 mm.", "é\\ auf 12 mm."), ("No target 1", None)]
    Memory.build(pairs, tmp_path / "m.fmi")
    (tmp_path / "q").write_text('Row "4" of 3\nCut é to 1.5 mm\nCut é to 12 mm.\nNo target 2\n')
    name, *flags = command.split()
    quick, plain = (
        [
            *map(
                json.loads,
                fmatch(
                    name, tmp_path / "m.fmi", tmp_path / "q", *flags, "--repair", "literals", *more
                ).stdout.splitlines(),
            )
        ]
        for more in ([], ["--diff"])
    )
    for match in (match for line in plain for match in line["matches"]):
        del match["edits"]
    assert quick == plain
    assert [line["matches"][0]["for_review"] for line in quick[:3]] == [True, True, None]
    assert quick[1]["matches"][0]["repaired"] == "é\\ auf 1.5 mm"
