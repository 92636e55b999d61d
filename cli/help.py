"""What --help shows of each command: its common flags, the others in groups, and an example."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import click


class Page(NamedTuple):
    common: str  # flags, in their order
    example: str


PAGES = {
    "index": Page(
        "--output --source-lang --target-lang --add-target --align",
        "fmatch index memory.tmx -o memory.fmi\nfmatch index train.en,train.fr -o train.fmi --add-target",
    ),
    "match": Page(
        "--fuzzy --nmatch --ml --format --repair --details --diff",
        'echo "Click the Open button." | fmatch match memory.fmi -f 0.7 --ml 1 --format pretty\n'
        "fmatch match memory.fmi test.en -f 0.5 --ml 1 --format jsonl > matches.jsonl",
    ),
    "subseq": Page(
        "--ml --subseq-idf-weighting --format --repair --details --diff",
        'echo "Always open the red valve first." | fmatch subseq memory.fmi --format pretty',
    ),
    "augment": Page(
        "--output --style --fuzzy --nmatch --self --exclude --repair",
        "fmatch augment train.fmi --self --exclude target -o augmented.en\n"
        "fmatch augment train.fmi test.en --style prompt -f 0 -n 3 --select coverage",
    ),
    "evaluate": Page("--format --output --fuzzy --nmatch --repair", "fmatch evaluate train.fmi test.en,test.fr"),
    "analyze": Page(
        "--format --output --weights --split-sentences --segments --internal --count --fuzzy --trust-newest",
        "fmatch analyze memory.fmi job.po --format html -o report.html",
    ),
    "pretranslate": Page(
        "--output --fuzzy --repair --review-all --split-sentences --trust-newest",
        "fmatch pretranslate memory.fmi job.po -o filled.po",
    ),
    "search": Page("--nmatch --exact --offset --renderings --format", 'fmatch search memory.fmi "red valve"'),
    "terms": Page(
        "--in-text --max-distance --min-percent --format", 'fmatch terms glossary.csv --in-text "Check the valves."'
    ),
    "locate": Page("--similarity --method --unit --format", "fmatch locate warning.txt manual.txt -k 0.8"),
    "compare": Page("--tight --format --output", "fmatch compare old.txt new.txt --format html -o changes.html"),
    "serve": Page(
        "--host --port --read-token-file --write-token-file --nthreads --fuzzy --source-lang --target-lang",
        "fmatch serve memory.fmi --write-token-file write.token",
    ),
    "add": Page(
        "--dedupe --replace --label --date", "fmatch add memory.fmi reviewed.tmx --dedupe --label client=north"
    ),
    "remove": Page("", "fmatch remove memory.fmi 4 5"),
    "compact": Page("", "fmatch compact memory.fmi"),
    "align": Page("", "fmatch align memory.fmi"),
    "clean": Page(
        "--remove --keep --format",
        "fmatch clean memory.fmi\nfmatch clean memory.fmi --remove duplicate --keep removed.tmx",
    ),
    "info": Page("--format", "fmatch info memory.fmi"),
    "verify": Page("", "fmatch verify memory.fmi"),
    "export": Page("--output --format", "fmatch export memory.fmi -o memory.tmx.gz"),
    "flag form": Page(
        "--corpus --index --action --fuzzy --nmatch --ml --mr --add-target --nthreads",
        "fmatch -c train.en,train.fr --add-target\nfmatch -i train.en.fmi -a match -f 0.7 < test.en",
    ),
    "fmatch": Page(
        "",
        "fmatch index memory.tmx -o memory.fmi\n"
        'echo "Click the Open button." | fmatch match memory.fmi -f 0.7 --ml 1 --format pretty',
    ),
}
# A flag stands in the first group that names it, unless it is common for its command.
GROUPS = {
    "What to write": "--format --diff --details --system --template --glossary --score-tags --separator",
    "Queries": "--self --references --first-id --query-field",
    "Files and languages": "--input-format --columns --encoding --source-lang --target-lang",
    "Entries": "--label --dedupe --keep-options --force",
    "Tokens": "--penalty-tokens --tokenizer --language --markup --max-tokens-in-pattern",
    "What the index holds": "--add-target-no-index --search-targets --bm25-ratio-idf --shards",
    "Which entries": "--where --since --ties --context --distinct --also --no-perfect --exclude",
    "Matching": "--nmatch --ml --mr --repair --subseq-idf-weighting",
    "Costs": "--insert-cost --delete-cost --replace-cost --idf-penalty",
    "Candidates": "--filter-type --bm25-buffer --bm25-cutoff",
    "Choosing a set": "--select --budget --contrast --contrast-buffer --contrast-reduce --submodular-function "
    "--submodular-norm --submodular-shrinking-factor",
    "Records": "--keys --output-map --join-str",
    "Forgiving matches": "--minimum-match --thresh-include --thresh-relative-to-best --field-good-enough "
    "--bonus-match-start --bonus-token-order --bonus-position-decay --score-round",
    "Highlights": "--highlight-prefix --highlight-bridge-gap --highlight-tk-max-size --highlight-before "
    "--highlight-after",
    "Passages": "--ratio --min-length --max-strikes",
    "Other hosts": "--allow-origin --allow-host",
    "Running": "--nthreads --scheduler --timeout --config",
}
KINDS_OF_COMMANDS = {
    "Build and match": "index match subseq",
    "For translators": "analyze pretranslate search terms serve",
    "For training and prompts": "augment evaluate",
    "Look after an index": "add remove compact align clean info verify export",
    "In running text": "locate compare",
}


def write_flags(name: str, flags: Iterable[click.Parameter], context: click.Context, page: click.HelpFormatter) -> None:
    records = {
        max(flag.opts, key=len): (record[0], re.sub(r"  \[x>=1\]|; x>=1", "", record[1]))
        for flag in flags
        if isinstance(flag, click.Option) and (record := flag.get_help_record(context))
    }
    groups = {"Common flags": PAGES[name].common} | GROUPS
    rows = {title: [records.pop(flag) for flag in named.split() if flag in records] for title, named in groups.items()}
    rows["Running"] += records.values()
    if not rows["Common flags"]:
        rows = {"Flags": [record for own in rows.values() for record in own]}
    for title in filter(rows.get, rows):
        with page.section(title):
            page.write_dl(rows[title], col_max=26)


def write_commands(group: click.Group, context: click.Context, page: click.HelpFormatter) -> None:
    for title, names in KINDS_OF_COMMANDS.items():
        commands = filter(None, (group.get_command(context, name) for name in names.split()))
        with page.section(title):
            page.write_dl([(f"{command.name:12}", command.get_short_help_str(100)) for command in commands])


def write_example(name: str, page: click.HelpFormatter) -> None:
    """Never wrapped, so that it can be pasted."""
    with page.section("Example"):
        for line in PAGES[name].example.splitlines():
            page.write(f"  {line}\n")
