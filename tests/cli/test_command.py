import gzip
import html
import json
import lzma
import os
import resource
import struct
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import COMMAND, DATA

from fmatch import Memory

SAMPLE = f"{DATA}/sample.en,{DATA}/sample.fr"
QUERY = "The file could not be saved.\n"


@pytest.mark.parametrize("corpus", ["software", "tagged", "law"])
def test_reference_cases(shared, corpus):
    env = os.environ | {"FMATCH": " ".join(COMMAND)}
    done = subprocess.run([sys.executable, shared / "check_cases.py", corpus], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("flags", "expected"),
    [([], "1\t1\n\n"), (["--add-target"], "1\t1=x y\n\n"), (["--add-target-no-index"], "1\tx y\n\n")],
)
def test_labels(fmatch, flags, expected):
    Path("tm").write_text("a b\tx\ty\n")
    fmatch("-c", "tm", *flags)
    done = fmatch("-i", "tm.fmi", "-a", "match", input="a b\nc")
    assert (done.out, done.err) == (expected, "NMATCH\t1\t/\t2\n")


def test_matching_straight_from_a_corpus_writes_nothing(fmatch):
    Path("tm").write_text("a b\n")
    assert fmatch("-c", "tm", "-a", "match", input="A b\n").out == "0.99\t1\n"
    assert os.listdir() == ["tm"]


def test_stray_words_and_index_flags_only_warn(fmatch, sample_index):
    done = fmatch("en", "-i", sample_index, "-a", "match", "--add-target", "1", "-p", "none", "--nmat=1", input=QUERY)
    assert done.out == "1\t9=Impossible d’enregistrer le fichier.\n"
    assert "en 1" in done.err
    assert "ignored --penalty-tokens" in done.err
    assert "--add-target" not in done.err


def test_the_command_line_overrides_the_configuration(fmatch, sample_index):
    Path("conf").write_text(f"# look-up\nindex = {sample_index}\naction=match\nfuzzy = 1\nno-perfect = true\n")
    assert fmatch("--config", "conf", input=QUERY).out == "\n"
    assert fmatch("--config", "conf", "-f", "0.8", input=QUERY).out.startswith("0.8571\t8=")
    Path("conf").write_text("fuzzy = 1\nfuzy = 1\n")
    assert "conf, line 2" in fmatch("--config", "conf", status=2).err


def test_json_lines_keep_texts_exact_and_diff_only_adds_edits(fmatch):
    target = 'é\t"x" \\ \x01'
    Path("tm").write_text(f"Open the door\t{target}\n")
    fmatch("index", "tm")
    arguments = ["match", "tm.fmi", "--format", "jsonl", "-f", "0.5", "--ml", "1"]
    query = "Open\tthe gate"
    expected = {"query": query, "matches": [{"id": 1, "score": 0.6666, "source": "Open the door", "target": target}]}
    assert json.loads(fmatch(*arguments, input=query, env={"LC_ALL": "C"}).out) == expected
    with_edits = json.loads(fmatch(*arguments, "--diff", input=query).out)
    assert with_edits["matches"][0].pop("edits")[-1] == {"op": "replace", "query": [9, 13], "source": [9, 13]}
    assert with_edits == expected
    assert (
        json.loads(fmatch("export", "tm.fmi").out).items()
        >= {"id": 1, "source": "Open the door", "target": target}.items()
    )


def test_pretty_marks_differences_and_passes_no_escape_code(fmatch, sample_index):
    out = fmatch("match", sample_index, "--format", "pretty", "-n", "1", input="The file could not be \x1bfound.").out
    assert "The file could not be [-opened-]." in out
    assert "{+found+}" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(("suffix", "compress"), [(".gz", gzip.compress), (".xz", lzma.compress)])
def test_compressed_corpora_give_the_same_index(fmatch, sample_index, suffix, compress):
    for language in ("en", "fr"):
        Path(f"a.{language}{suffix}").write_bytes(compress((DATA / f"sample.{language}").read_bytes()))
    fmatch("-c", f"a.en{suffix},a.fr{suffix}", "--add-target", "--label", "file=sample.en")
    assert Path(f"a.en{suffix}.fmi").read_bytes() == sample_index.read_bytes()


def test_an_overlong_line_is_skipped_and_keeps_the_alignment(fmatch):
    Path("en").write_text("one\ntwo\nthree\n" + "x" * 2**20 + "\nfive")
    Path("fr").write_text("un\n" + "x" * 3_000_000 + "\ntrois\nquatre\ncinq\n")
    assert "skipped 2 entries of 1 MiB or more (id 2, 4)" in fmatch("index", "en,fr").err
    assert fmatch("export", "en.fmi", "--format", "tsv").out == "one\tun\nthree\ttrois\nfive\tcinq\n"
    assert fmatch("match", "en.fmi", "en").out == "1\t1\n\n1\t3\n\n1\t5\n"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing"], 1, "cannot read missing: No such file"),
        (["two,missing"], 1, "cannot read missing"),
        (["two,one"], 1, "two has 2 lines and one has 1"),
        (["one,two"], 1, "one has 1 line and two has 2"),
        (["empty"], 1, "empty has no entry to index"),
        (["cut.gz"], 1, "cut.gz: the compressed data is cut off"),
        (["."], 1, "Is a directory"),
        (["two,kept.fmi"], 2, "overwrite its own corpus"),
        (["two", "-p", "sep,jnr"], 2, "both sep and jnr"),
        (["two", "--max-tokens-in-pattern", "0"], 2, "must be at least 1"),
    ],
)
def test_a_failed_build_keeps_the_earlier_index(fmatch, sample_index, arguments, status, message):
    files = {"one": b"a\n", "two": b"a\nb\n", "empty": b"", "cut.gz": gzip.compress(b"a\n" * 99)[:-9]}
    files["kept.fmi"] = sample_index.read_bytes()
    for name, content in files.items():
        Path(name).write_bytes(content)
    err = fmatch("index", *arguments, "-o", "kept.fmi", status=status).err
    assert message in err
    assert err.count("\n") == 1
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == files


def test_no_room_keeps_the_earlier_index(fmatch):
    Path("kept.fmi").write_bytes(b"earlier")

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    assert "Free some space" in fmatch("index", SAMPLE, "-o", "kept.fmi", status=1, preexec_fn=limit_file_size).err
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"kept.fmi": b"earlier"}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda index: b"just some text\n", "not an fmatch index"),
        (lambda index: b"", "not an fmatch index"),
        (lambda index: index[:20], "cut off"),
        (lambda index: index[:-1], "cut off"),
        (lambda index: index[:8] + struct.pack("<Q", 99) + index[16:], "Upgrade fmatch"),
    ],
)
def test_an_unusable_index_is_named(fmatch, sample_index, spoil, message):
    Path("bad.fmi").write_bytes(spoil(sample_index.read_bytes()))
    err = fmatch("match", "bad.fmi", status=1).err
    assert "bad.fmi" in err
    assert message in err


def test_info_verify_and_version(fmatch, sample_index):
    assert json.loads(fmatch("info", sample_index, "--format", "json").out)["entries"] == 40
    assert "OK, 40 entries" in fmatch("verify", sample_index).out
    assert "vectors: portable" in fmatch("--version", env={"FMATCH_VECTORS": "portable"}).out


def test_a_look_up_imports_nothing_heavy(fmatch, sample_index):
    err = fmatch("match", sample_index, input=QUERY, env={"PYTHONPROFILEIMPORTTIME": "1"}).err
    imported = {line.split("|")[-1].strip() for line in err.splitlines()}
    assert "msgpack" in imported
    assert not imported & {"numpy", "scipy", "icu", "tqdm", "multiprocessing", "lxml", "sacremoses"}


def test_people_see_tags_as_they_are_written(fmatch):
    fmatch("index", DATA / "sample.tmx", "-o", "m.fmi", "--search-targets")
    shown = fmatch("match", "m.fmi", "--format", "pretty", input="Press Enter to continue.").out
    assert (
        "Press [~<b>~]Enter[~</b>~] to continue." in shown and "sur <b>Entrée</b>" in shown and "--markup" not in shown
    )
    assert (
        "--markup"
        in fmatch("match", "m.fmi", "-f", 0.3, "--format", "pretty", input="Press <b>Enter</b> to continue.").out
    )
    assert "｟" not in fmatch("search", "m.fmi", "enter to").out


def test_every_view_for_people_shows_a_tag_as_it_is_written(fmatch):
    Memory.build([("Press <b>Go</b> now", "Los")], "m.fmi", markup=True)
    views = [["analyze", "m.fmi", "-", "--segments", "--format", format] for format in ("text", "csv", "html")]
    for arguments in [*views, ["clean", "m.fmi"], ["search", "m.fmi"], ["match", "m.fmi", "--format", "pretty"]]:
        shown = html.unescape(fmatch(*arguments, input="Press <b>Go</b> now").out)
        assert "</b>" in shown and "｟" not in shown, arguments
