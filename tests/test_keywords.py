"""The public calls' keywords, as editors and type checkers see them."""

import inspect
import re
import runpy
import subprocess
import sys
from collections.abc import Sequence
from typing import get_args, get_type_hints

import pytest
from conftest import ROOT

import fmatch
from fmatch.options import Options, option

# Every call that takes options: how a program starts it, and keywords that are right for it.
CALLS = {
    "Memory.add": ("memory.add(['a']", "encoding=None, markup=True"),
    "Memory.build": ("fmatch.Memory.build(['a']", "tokenizer=text, columns='1,2', max_tokens=9"),
    "Memory.match": ("memory.match('a'", "threshold=1, filter_type=None, contrast_reduce=text"),
    "Memory.match_many": ("memory.match_many(['a']", "workers=2, threshold=0.7"),
    "Memory.subseq": ("memory.subseq('a'", "idf_weighting=True, min_run=1"),
    "Suggester.__init__": ("fmatch.Suggester(['a']", "limit=3"),
    "Suggester.search": ("fmatch.Suggester(['a']).search('a'", "highlight_before='<b>'"),
    "TermTree.read": ("fmatch.TermTree.read(['a']", "source_lang='en'"),
    "TermTree.search": ("fmatch.TermTree().search('a'", "max_distance=2, min_percent=None"),
    "TermTree.search_in": ("fmatch.TermTree().search_in('a'", "min_percent=80"),
    "analyze": ("fmatch.analyze(memory, 'a.po'", "segments=True, encoding='cp1251'"),
    "augment": ("fmatch.augment(memory, ['a']", "style=text, limit=2"),
    "compare": ("fmatch.compare('a', 'b'", "ratio=0.9"),
    "evaluate": ("fmatch.evaluate(memory, 'a,b'", "select=text, budget=80"),
    "locate": ("fmatch.locate('a', 'b'", "unit=text"),
    "pretranslate": ("fmatch.pretranslate(memory, 'a.po', 'b.po'", "review_all=True, encoding=None"),
    "score": ("fmatch.score('a', 'b'", "penalty_tokens='none', insert_cost=2"),
    "serve": ("fmatch.serve('a.fmi'", "port=0, target_lang='fr', threshold=0.5"),
}

# Other packages and the kernels have no part in the keywords' types, and would take most of the time.
MYPY_SETTINGS = f"""
[mypy]
strict = True
mypy_path = {ROOT}
cache_dir = /dev/null
no_site_packages = True
ignore_missing_imports = True
follow_imports = silent
[mypy-fmatch.kernels.*]
follow_imports = skip
"""


def public_calls():
    for public in (getattr(fmatch, name) for name in fmatch.__all__):
        members = [getattr(public, name) for name in vars(public)] if inspect.isclass(public) else [public]
        for call in members:
            is_ours = (inspect.isfunction(call) or inspect.ismethod(call)) and call.__module__.startswith("fmatch")
            if is_ours and (call.__name__ == "__init__" or not call.__name__.startswith("_")):
                yield call


def declared_keywords():
    declared = {}
    for call in public_calls():
        hints = get_type_hints(call)
        for parameter in inspect.signature(call).parameters.values():
            if parameter.kind is parameter.VAR_KEYWORD:
                (keywords,) = get_args(hints[parameter.name])
                declared[call.__qualname__] = {*get_type_hints(keywords)}, {*inspect.signature(call).parameters}
    return declared


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / "scripts" / "keywords.py"))


def test_the_generated_modules_are_current(script):
    for path, source in script["current_sources"]().items():
        is_current = path.read_text(encoding="utf-8") == source
        assert is_current, f"{path} is stale. Run: .venv/bin/python scripts/keywords.py"


def test_a_keyword_has_its_fields_type_unless_it_accepts_more(script):
    class Example(Options):
        size: int | None = option(None, "--size", "")
        codes: tuple[str, ...] = option((), "--code", "")
        names: tuple[str, ...] = option((), "--name", "", accepts=str | Sequence[str])

    written = {}
    exec(script["module_source"]({"Keywords": [Example]}), written)
    expected = {"size": int | None, "codes": tuple[str, ...], "names": str | Sequence[str]}
    assert get_type_hints(written["Keywords"]) == expected


def test_each_call_declares_the_options_that_it_takes():
    pytest.importorskip("fastapi")
    declared = declared_keywords()
    assert declared.keys() == CALLS.keys()
    every_option = {"fuzy"}.union(*(keywords for keywords, _ in declared.values()))
    names = {"fmatch": fmatch, "memory": fmatch.Memory.build(["a"])}
    for call, (keywords, spelt_out) in declared.items():
        taken = set()
        for keyword in every_option - spelt_out:
            with pytest.raises(fmatch.OptionError) as refusal:  # as unknown, or for its value
                eval(f"{CALLS[call][0]}, {keyword}=object())", names)
            if "there is no option" not in str(refusal.value):
                taken.add(keyword)
        assert taken == keywords, f"correct the classes of {call} in scripts/keywords.py"


def test_mypy_refuses_wrong_keywords_and_accepts_right_ones(tmp_path):
    pytest.importorskip("mypy")
    right = ["import fmatch", "memory = fmatch.Memory.open('a.fmi')", "text: str = input()"]
    right += [f"{start}, {keywords})" for start, keywords in CALLS.values()]
    right += [f"print(fmatch.{name})" for name in fmatch.__all__]
    wrong = {f"{start}, fuzy=0.7)": "call-arg" for start, _ in CALLS.values()}
    wrong |= {"memory.match('a', threshold='high')": "arg-type", "fmatch.nosuchname": "attr-defined"}
    lines = [*right, *wrong]
    (tmp_path / "program.py").write_text("\n".join(lines))
    (tmp_path / "mypy.ini").write_text(MYPY_SETTINGS)
    done = subprocess.run([sys.executable, "-m", "mypy", "program.py"], cwd=tmp_path, capture_output=True, text=True)
    errors = re.findall(r"^program.py:(\d+): error: .*\[(.+)\]$", done.stdout, re.MULTILINE)
    assert {lines[int(number) - 1]: code for number, code in errors} == wrong, done.stdout + done.stderr


def test_dir_shows_the_public_names_alone():
    assert {name for name in dir(fmatch) if not name.startswith("__")} | {"__version__"} == set(fmatch.__all__)
    assert {"__version__", "__doc__"} <= set(dir(fmatch))
