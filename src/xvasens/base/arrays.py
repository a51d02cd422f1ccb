"""The array type of the numerical core, and the letters that docstrings use for shapes.

====  ======================================================================
n     quotes, and so shocked markets
C     curves in a stack, the base one first; in one currency, 1 + n
R, r  the dates of a problem; some of them
S     the dates of a path, which include exercise dates
m     paths of a block, or states on one date
s     independent samples of a block: its plain paths, or its scramblings
N, d  nodes of the full-order polynomial, and of the low-order difference
K     coupons, exercise dates or coefficients, as each docstring says
U     cells of a margin period
D     variables of a model: each currency's x and ∫x, and each exchange rate
G     points of a grid
Q     quantiles
p, k  some of the dates, paths or items in hand
====  ======================================================================

These hold inside a shape alone. In a formula, D is a discount factor and P a bond's price. Any
other letter in a shape is explained where it is used.
"""

from typing import Any

from numpy.typing import NDArray

# Floats, except where a docstring says that it holds counts, indices or flags.
Array = NDArray[Any]
