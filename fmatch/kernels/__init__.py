"""The compiled inner loops, in Cython's pure-Python syntax, grouped as the layers that they serve.

A `.pxd` holds the C declarations of the `.py` beside it: its fields, and the C signatures of its methods. A method that
returns `cython.int` and always gives 0 does so because -1 is how an exception leaves code that runs without the GIL.
Indices are not checked, and `/`, `//` and `%` on C integers behave as in C.
"""
