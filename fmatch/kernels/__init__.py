"""The compiled inner loops, in Cython's pure-Python syntax, grouped as the layers that they serve.

A `.pxd` holds the C declarations of the `.py` beside it: its fields, and the C signatures of its methods. A method that
returns `cython.int` and always gives 0 does so because -1 is how an exception leaves code that runs without the GIL.
Indices are not checked, and `/`, `//` and `%` on C integers behave as in C.
"""

import os
from importlib.machinery import EXTENSION_SUFFIXES

# Python that starts in a clone finds its sources before an installed copy, and would try to interpret them.
if not any(os.path.exists(os.path.join(__path__[0], "core", f"buffer{suffix}")) for suffix in EXTENSION_SUFFIXES):
    raise ImportError(
        f"the kernels in {__path__[0]} are not compiled for this Python. "
        "Start Python outside the clone, or compile them there with: pip install -e ."
    )
