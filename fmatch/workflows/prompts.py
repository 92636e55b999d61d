"""Prompts and chats with a glossary, a template or a reference. The kernels write the plainer kinds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from traceback import extract_tb
from typing import Any, NamedTuple

from fmatch.errors import InputError
from fmatch.finders.terms import TermTree
from fmatch.formats.io.source import Source
from fmatch.index.opening import index_kind
from fmatch.memory import Memory
from fmatch.workflows.options import AugmentOptions

LARGEST_TEMPLATE = 1 << 20
ON_ONE_LINE = str.maketrans("\t\n\r", "   ")


class Example(NamedTuple):
    id: int
    score: float
    source: str
    target: str
    repaired: str


class Term(NamedTuple):
    term: str
    translation: str | None


@dataclass
class Prompter:
    """It holds its files' contents, so that workers elsewhere need not see the files."""

    options: AugmentOptions
    languages: tuple[str, str]  # their names
    template: str | None
    glossary: list[tuple[str, str | None]]
    glossary_language: str | None

    @classmethod
    def of(cls, options: AugmentOptions, languages: tuple[str, str], tags: Sequence[str | None]) -> "Prompter":
        template = Source(options.template).text(LARGEST_TEMPLATE) if options.template else None
        glossary = pairs_in(options.glossary, tags) if options.glossary else []
        prompter = cls(options, languages, template, glossary, tags[0])
        prompter.compiled  # noqa: B018  # so that a broken template stops the run before it starts
        return prompter

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def compiled(self) -> Any:
        if self.template is None:
            return None
        from jinja2 import StrictUndefined, TemplateSyntaxError
        from jinja2.sandbox import ImmutableSandboxedEnvironment

        try:
            return ImmutableSandboxedEnvironment(undefined=StrictUndefined).from_string(self.template)
        except (TemplateSyntaxError, RecursionError) as error:
            place = f"{self.options.template}, line {getattr(error, 'lineno', 1)}"
            raise InputError(f"{place}: this is no Jinja2 template ({error!s:.200}). Mend it.") from None

    @cached_property
    def _tree(self) -> TermTree:
        return TermTree.read(self.glossary, source_lang=self.glossary_language)

    def terms_in(self, source: str) -> list[Term]:
        found = self._tree.search_in(source[:10_000]) if self.glossary else []
        return list(dict.fromkeys(Term(match.term, match.data) for match in found))

    def record(self, line: int, source: str, examples: list[Example], reference: str | None) -> dict[str, Any]:
        """The examples come best first, and are written the other way round: nearest to the source."""
        terms = self.terms_in(source)
        if self.options.style == "chat":
            turns = [("system", self.options.system)] if self.options.system else []
            turns += [turn for one in examples[::-1] for turn in (("user", one.source), ("assistant", one.target))]
            turns += [("user", listed(terms) + source), *[("assistant", reference or "")] * bool(reference)]
            return {"messages": [{"role": role, "content": content} for role, content in turns]}
        if self.compiled:
            record = {"prompt": self._filled(line, source=source, matches=examples, terms=terms)}
        else:
            asked, answered = self.languages
            pairs = ((one.source.translate(ON_ONE_LINE), one.target.translate(ON_ONE_LINE)) for one in examples[::-1])
            shots = "".join(f"{asked}: {one}\n{answered}: {other}\n" for one, other in pairs)
            query = source.replace("\n", " ").replace("\r", " ")
            record = {"prompt": f"{shots}{listed(terms)}{asked}: {query}\n{answered}:"}
        return record if reference is None else record | {"completion": reference}

    def _filled(self, line: int, **values: object) -> str:
        try:
            return str(self.compiled.render(source_lang=self.languages[0], target_lang=self.languages[1], **values))
        except Exception as error:  # a template can make Python raise anything
            lines = [frame.lineno for frame in extract_tb(error.__traceback__) if frame.filename == "<template>"]
            raise InputError(
                f"{self.options.template}, line {lines[-1] if lines else 1}: {error!s:.200} (for query {line:,}). "
                "A template has source, matches, terms, source_lang and target_lang."
            ) from None


def listed(terms: Iterable[Term]) -> str:
    pairs = [f"{term} = {translation}".translate(ON_ONE_LINE) for term, translation in terms if translation]
    return f"Terms: {'; '.join(pairs)}\n" if pairs else ""


def pairs_in(glossary: str, tags: Sequence[str | None]) -> list[tuple[str, str | None]]:
    """Turned round if need be, to run as the memory does."""
    from fmatch.formats.corpus import read_corpus
    from fmatch.formats.entries import unpacked
    from fmatch.formats.reading import Reading

    if index_kind(glossary):
        return [(entry.source, entry.target) for entry in Memory.open(glossary)]
    reading = Reading(languages=(tags[0], tags[1]), index_name="the memory" if all(tags) else None)
    pairs = [(one.source, one.target) for batch in read_corpus(glossary, reading) for _, one in unpacked(batch)]
    reading.warn()
    if not any(target for _, target in pairs):
        raise InputError(f"{glossary} holds no term with a translation. Check that it is the right file.")
    return pairs
