"""What a new index, or a new folder of shards, may take the place of."""

import os
from collections.abc import Iterable

from fmatch.errors import OptionError
from fmatch.index.opening import index_kind
from fmatch.index.outputs import is_manifest, is_stream, refuse_inputs
from fmatch.index.shards import MANIFEST, SHARD_NAME, folder_of_shard


def is_rebuilt_from_itself(goal: str, inputs: list[str]) -> bool:
    is_sole_index = len(inputs) == 1 and inputs != ["-"] and index_kind(inputs[0])
    return bool(is_sole_index) and not is_stream(goal) and os.path.exists(goal) and os.path.samefile(goal, inputs[0])


def replaced_files(goal: str) -> list[str]:
    """Shards leave the other files of their folder alone."""
    if not os.path.isdir(goal):
        return [goal]
    return [os.path.join(goal, name) for name in os.listdir(goal) if name == MANIFEST or SHARD_NAME.fullmatch(name)]


def refuse_corpus(goal: str, files: Iterable[str]) -> None:
    refuse_inputs(replaced_files(goal), files, "corpus")


def check_goal(goal: str, inputs: list[str], *, force: bool) -> None:
    """`force` gives up a file that is not an index, but never an input."""
    refuse_corpus(goal, [] if is_rebuilt_from_itself(goal, inputs) else inputs)
    if not force and (what := other_than_an_index(goal)):
        raise OptionError(
            f"the index would overwrite {what}. Choose another path for it, or pass --force (force) to replace that."
        )


def other_than_an_index(goal: str) -> str | None:
    def has_content(path: str) -> bool:
        return os.path.isfile(path) and os.path.getsize(path) > 0

    if os.path.isdir(goal):
        manifest = os.path.join(goal, MANIFEST)
        is_ours = is_manifest(manifest) or len(replaced_files(goal)) > 1  # a damaged one has shards beside it
        return f"{manifest}, which is not a list of shards" if has_content(manifest) and not is_ours else None
    if is_stream(goal) or not has_content(goal):
        return None
    if folder := folder_of_shard(goal):
        return f"{goal}, one of the shards in {folder}"
    is_index = index_kind(goal) or os.path.realpath(goal).lower().endswith(".fmi")
    return None if is_index else f"{goal}, which is not an index"
