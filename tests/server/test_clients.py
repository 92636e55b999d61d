"""What Weblate and Virtaal send, and what they must get."""

import base64
import random
import re
from pathlib import Path
from urllib.parse import quote

import pytest
from servers import running

from fmatch import Memory
from fmatch.formats.languages.agreement import best_for
from fmatch.server.clients.languages import codes_for

LINK = '<a href="https://example.org/a/b?c=d" class="wide link">'
PAIRS = [
    ("Moved %d to %s", "%d nach %s verschoben"),
    ("Sent {what} to {whom}", "{whom} erhielt {what}"),
    ("%s before %s", "%2$s nach %1$s"),
    ("Only %s", "Nur %1$s"),
    ("%s: %s", "%s : %s"),
    (f"{LINK}Go</a>", f"{LINK}Los</a>"),
    ("$user$ &amp; {kept}", "{kept} &amp; $user$"),
    ("Drop %s", "Verwerfen"),
    ("Open %s", "%s öffnen"),
    ("Open %d", "Offen: %d"),
    ("Shut %s", "%s schließen"),
    ("Shut {0}", "{0} schließen"),
    ("Eject disk", "Platte auswerfen"),
    ("Quit %s?", "%s beenden?"),
    ("Bad colour '%.*s' at %<PRIuMAX>", "Farbe '%.*s' bei %<PRIuMAX>"),
    ("No key '%-*s' before %08<PRIx32>", "Kein '%-*s' vor %08<PRIx32>"),
    ("Sign %0*x of class %s", "Zeichen %0*x der Klasse %s"),
    ("Load (%) of %s is %+4Y", "Last (%) von %s ist %+4Y"),
    ("Use%", "Verw%"),
    ("We have read %7zu bytes", "%7zu Bytes gelesen"),
    ("Welcome back, dear %@", "%@ ist zurück"),
    ("%s*strong* took %2s or %ds", "%s*stark* in %2s oder %ds"),
]
BASIC = {"Authorization": "Basic " + base64.b64encode(b"virtaal:secret").decode()}


def masked(text, *own):
    return re.sub("|".join(map(re.escape, own)), lambda found: f"[X{found.start()}X]", text)


def units(server, text, more=""):
    reply = server.ask(f"/tmserver/en/de/unit/{quote(text, safe='')}{more}")
    return [(unit["target"], unit["quality"]) for unit in reply.json]


@pytest.fixture(scope="module", params=[{}, {"markup": True, "penalty_tokens": "tag,cas,nbr,var"}])
def server(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("masks") / "m.fmi"
    Memory.build(PAIRS, path, source_lang="en", target_lang="de", **request.param)
    with running(path) as started:
        yield started


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("Moved [X6X] to [X12X]", [("[X6X] nach [X12X] verschoben", 100)]),
        ("Moved [X6X] to [X19X]", [("[X6X] nach [X19X] verschoben", 100)]),
        ("Sent [X5X] to [X15X]", [("[X15X] erhielt [X5X]", 100)]),
        ("[X0X] before [X10X]", [("%2$s nach %1$s", 100)]),
        ("[X0X] before [X15X]", [("%2$s nach %1$s", 99)]),
        ("Only [X5X]", [("Nur [X5X]", 100)]),
        ("[X0X]: [X4X]", [("[X0X] : [X4X]", 100)]),
        (masked(f"{LINK}Go</a>", LINK, "</a>"), [(f"[X0X]Los[X{len(LINK) + 2}X]", 100)]),
        ("[X0X] [X7X] {kept}", [("{kept} [X7X] [X0X]", 100)]),
        ("Load ([X6X]) of [X12X] is [X18X]", [("Last (%) von [X12X] ist [X18X]", 100)]),
        ("Use[X3X]", [("Verw%", 99)]),
        ("Drop [X5X]", [("Verwerfen", 99)]),
        ("Open [X5X]", [("[X5X] öffnen", 99), ("Offen: [X5X]", 99)]),
        ("Shut [X5X]", [("[X5X] schließen", 100)]),
    ],
)
def test_masks_pair_with_an_entrys_variables_and_tags(server, query, expected):
    assert units(server, query, "?min_similarity=98") == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("Bad colour '[X12X].*s' at [X21X]<PRIuMAX>", "Farbe '[X12X].*s' bei [X21X]<PRIuMAX>"),
        ("No key '[X8X]-*s' before [X21X]08<PRIx32>", "Kein '[X8X]-*s' vor [X21X]08<PRIx32>"),
        ("Moved [X6X]*d to [X13X].*s", "[X6X]*d nach [X13X].*s verschoben"),
        ("Sign [X5X]0*x of class [X19X]", "Zeichen [X5X]0*x der Klasse [X19X]"),
        ("Welcome back, dear [X19X]@", "[X19X]@ ist zurück"),
        ("[X0X]*strong* took [X16X] or [X23X]s", "[X0X]*stark* in [X16X] oder [X23X]s"),
    ],
)
def test_a_variable_that_is_masked_in_part_comes_back_whole(server, query, expected):
    assert units(server, query)[0] == (expected, 100)
    target, quality = units(server, f"{query} now")[0]
    as_written = re.sub(r"\[X\d+X\](?=\d*<PRI)", "%", expected)  # --markup stores <PRIx32> as a tag
    assert target in (expected, as_written) and quality < 100


def test_an_entry_tells_the_rest_of_a_variable_from_text(server):
    assert units(server, "We have sent [X13X]u bytes")[0][0] == "[X13X]u Bytes gelesen"
    assert units(server, "We have sent [X13X] bytes")[0][0] == "[X13X] Bytes gelesen"


def test_a_mask_stands_for_no_word_and_no_sign(server):
    assert dict(units(server, "Eject [X6X]", "?min_similarity=30&max_candidates=30"))["Platte auswerfen"] == 50
    assert dict(units(server, "Quit [X5X]", "?min_similarity=60"))["[X5X] beenden?"] < 80
    ((target, quality),) = units(server, "Moved [X6X] into [X14X]")
    assert (target, 70 <= quality < 90) == ("[X6X] nach [X14X] verschoben", True)


def test_every_stored_string_is_found_through_its_masks(fmatch):
    rng, variables = random.Random(1), ["%s", "%(name)s", "{0}", "{{ count }}", "<b>", LINK, "${HOME}", "%PRODUCT"]
    pairs = {}
    for number in range(150):
        own = rng.sample(variables, rng.randint(1, 3))
        words = [*own, *rng.choices(["the", "file", ":", "of"], k=rng.randint(0, 2)), "wx"[number % 2] * (number + 1)]
        pairs[" ".join(rng.sample(words, len(words)))] = " ".join(["z", *own[::-1]])
    Memory.build(list(pairs.items())[:100], "shards", shards=2, target_lang="de").add(list(pairs.items())[100:])
    with running("shards") as server:
        for source, target in pairs.items():
            texts = {f"[X{source.index(one)}X]": one for one in variables if one in source}
            found = units(server, masked(source, *texts.values()))[0][0]
            assert re.sub(r"\[X\d+X\]", lambda mask, texts=texts: texts[mask[0]], found) == target


@pytest.mark.parametrize(
    ("tag", "listed", "unlisted"),
    [
        ("zh-CN", "zh_hans", "zh"),
        ("zh_TW", "zh_hant", "zh_hans"),
        ("zh-HK", "zh_hant_hk", "zh_hant"),
        ("sr-Latn-RS", "sr_latn", "sr"),
        ("sr", "sr_cyrl", "sr_latn"),
        ("no", "nb_no", "nn"),
        ("ca-valencia", "ca@valencia", "ca"),
        ("de@formal", "de@formal", "de"),
        ("iw", "he", "yi"),
        ("pa-PK", "pa_pk", "pa"),
    ],
)
def test_weblates_codes_are_listed_and_served(tag, listed, unlisted):
    assert listed in codes_for(tag) and unlisted not in codes_for(tag)
    assert all(best_for(code, [tag]) for code in codes_for(tag))


def test_replies_are_distinct_and_preferred_and_take_the_threshold_of_serve(fmatch):
    rows = [("old", "2001-01-01")] * 6 + [("new", "2020-01-01")]
    Memory.build(
        [{"source": "a b c d", "target": text, "date": date} for text, date in rows], "m.fmi", target_lang="de"
    )
    with running("m.fmi") as usual, running("m.fmi", "-f", 0.8) as strict:
        assert units(usual, "a b c x") == units(strict, "a b c x", "?min_similarity=70") == [("new", 75), ("old", 75)]
        assert units(strict, "a b c x") == units(usual, "") == []


def test_virtaal_writes(fmatch):
    Memory.build([("One", "Eins")], "m.fmi", source_lang="en", target_lang="de")
    Path("token").write_text("secret")
    unit, url = {"source": "Two", "target": "Zwei", "context": ""}, "/tmserver//en/de"
    store = [unit, {"source": "Three", "target": "Drei", "context": "number"}, {"source": "Four", "target": ""}]
    with running("m.fmi", "--write-token-file", "token") as server:
        assert server.ask(f"{url}/unit/Two", unit, "PUT").status == 401
        assert server.ask(f"{url}/unit/Two", unit, "PUT", Origin="http://other.test", **BASIC).status == 401
        assert server.ask("/tmserver/en/fr/unit/Two", unit, "PUT", **BASIC).status == 404
        assert server.ask(f"{url}/unit/Two", unit, "PUT", **BASIC).json == {"ids": [2]}
        for _ in "12":
            assert server.ask(f"{url}/store/%2Fhome%2Fa.po", store, **BASIC).status == 200
        assert server.ask(f"{url}/store/%2Fhome%2Fa.po", b'msgid "Five"\nmsgstr "V"\n', "PUT", **BASIC).status == 200
        assert (
            server.ask("/tmserver/en/de_CH/unit/Street", {"source": "Street", "target": "Strasse"}, **BASIC).status
            == 200
        )
        assert server.ask("/tmserver/en/de_DE/unit/Street").json[0]["quality"] == 99
    found = [(entry.target, entry.details["context"]) for entry in Memory.open("m.fmi")]
    assert found == [("Eins", None), ("Zwei", None), ("Drei", "number"), ("V", None), ("Strasse", None)]
