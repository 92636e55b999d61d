"""The public surface of the release f9e34b7, which every later one must keep.

`surface.json` and `pickles/` were made once, by that release. Never write them again: add to the product freely, but
when a test of this folder fails, mend the product.
"""

import json
from pathlib import Path

FOLDER = Path(__file__).parent
SURFACE = json.loads((FOLDER / "surface.json").read_text(encoding="utf-8"))

# The only exceptions: defaults that were changed on purpose, and harm no program. Each needs a comment
# that says why. A key is a call, command or route as the listing names it, with a keyword or long flag:
# ("Memory.match", "min_run"), ("match", "--ml"), ("flag form", "--ml") or ("POST /match", "min_run").
CHANGED_DEFAULTS = {
    ("export", "--format"): None,  # still jsonl, unless the extension of the new flag -o names another
    # The flag can now be repeated, and to give none still excludes nothing.
    ("augment", "--exclude"): None,
    ("augment", "exclude"): (),
}


def default_of(owner, name, pinned):
    return CHANGED_DEFAULTS.get((owner, name), pinned["default"])
