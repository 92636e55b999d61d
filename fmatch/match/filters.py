"""`--where` and `--since` become a selection of an index's entries."""

import logging

from fmatch.dates import read_date
from fmatch.formats.details import AUTHOR_KEY, CONTEXT_KEY, DATE_OFFSET, fact
from fmatch.index.snapshot import Snapshot, naming_damage
from fmatch.kernels.match.selection import Selection
from fmatch.options import STATUSES, condition_of

log = logging.getLogger("fmatch")

OWN_KEYS = {"author": AUTHOR_KEY, "context": CONTEXT_KEY}


def stored_keys(key: str, labels: list[str]) -> list[bytes]:
    """Letter case does not count in a label's key, nor does the x- that TMX puts before a tool's own."""
    if key in OWN_KEYS:
        return [OWN_KEYS[key]]
    return [label.encode() for label in labels if label.lower().removeprefix("x-") == key.removeprefix("x-")]


def selection_of(snapshot: Snapshot, where: tuple[str, ...], since: str | None) -> Selection:
    conditions, labels = [*map(condition_of, where)], snapshot.label_keys
    groups: dict[str, list[bytes]] = {}
    forbidden: list[bytes] = []
    for key, is_wanted, value in conditions:
        if key != "status":
            facts = [fact(stored, value) for stored in stored_keys(key, labels)]
            (groups.setdefault(key, []) if is_wanted else forbidden).extend(facts)
    for key in dict.fromkeys(key for key, _, _ in conditions if key != "status" and not stored_keys(key, labels)):
        log.warning(
            f"no entry of {snapshot.name} has the label {key!r:.40}; its labels are: {', '.join(labels[:20]) or 'none'}"
        )
    if any(key == "context" for key, _, _ in conditions):
        snapshot.load_contexts()

    statuses = {value for key, is_wanted, value in conditions if key == "status" and is_wanted} or set(STATUSES)
    statuses -= {value for key, is_wanted, value in conditions if key == "status" and not is_wanted}
    status_bits = sum(1 << STATUSES.index(status) for status in statuses)
    earliest = 0 if since is None else (read_date(since) or 0) + DATE_OFFSET
    snapshot.check_intact()
    with naming_damage(snapshot.name):
        return Selection(snapshot.part_list, [*groups.values()], forbidden, status_bits, earliest)
