"""The array type of the numerical core, and the letters that docstrings use for shapes.

====  ==================================================================
n     quotes, and so shocked curves
C     curves in a stack; 1 + n for the base curve and its shocks, base first
R     monitoring dates
m     states at one date: the paths of a block, or nodes
N, d  nodes of the full-order polynomial and of the low-order difference
====  ==================================================================
"""

from typing import Any

from numpy.typing import NDArray

# Floats, except where a docstring says that it holds counts, indices or flags.
Array = NDArray[Any]
