"""The one solver for many equations in one unknown each, and the scan that brackets their roots.

SciPy's `find_root` does the same without derivatives, and serves where a call is rare. Here a call
is made for every date, and its overhead alone would cost more than that date's integral.
"""

from collections.abc import Callable

import numpy as np

from xvasens.base.arrays import Array

# k points -> the values of k functions, each at its own point, and their slopes there.
WithSlopes = Callable[[Array], tuple[Array, Array]]
# m points -> C functions at all of them, shape (C, m).
Rows = Callable[[Array], Array]

SCAN_POINTS = 257
_NEWTON_STEPS = 40
_HALVINGS = 60
# As shares of a cell of the scan: the step of a difference quotient, and the last step towards an
# exercise boundary. The error that is left is about the square of that.
_NUDGE = 1e-6
_SETTLED_BOUNDARY = 1e-5


def newton(
    function: WithSlopes, guess: Array, below: Array, above: Array, settled: Array | float
) -> Array:
    """The zeros of k functions by Newton's method, x ← x - f(x) / f'(x). All shapes are (k,).

    Each function is at most 0 at `below` and positive at `above`, in either order. A step that
    would leave that bracket halves it instead, and so does every step once Newton's have had their
    chance. So it always converges. It stops when no step is longer than `settled`. A function that
    is not a number there gets NaN.
    """
    points = guess
    values = np.zeros(guess.shape)
    for step in range(_NEWTON_STEPS + _HALVINGS if points.size else 0):
        values, slopes = function(points)
        is_below = values <= 0
        below = np.where(is_below, points, below)
        above = np.where(is_below, above, points)

        with np.errstate(all="ignore"):
            ahead = points - np.where(values == 0, 0, values / slopes)
            is_taken = (ahead - below) * (ahead - above) <= 0
        if step >= _NEWTON_STEPS:
            is_taken &= np.abs(ahead - points) <= settled
        ahead = np.where(is_taken, ahead, (below + above) / 2)
        is_settled = np.abs(ahead - points) <= settled
        points = ahead
        if is_settled.all():
            break
    return np.where(np.isnan(values), np.nan, points)


def first_crossings(function: Rows, start: float, end: float) -> Array:
    """Where each row of `function` first turns positive on the way from start to end: shape (C,).

    It is `start` for a row that is positive there, and `end` for one that never is.
    """
    grid = np.linspace(start, end, SCAN_POINTS)
    values = function(grid)
    firsts = np.argmax(values > 0, axis=1)
    crossings = np.where(values[:, 0] > 0, float(start), end)
    rows = np.flatnonzero(firsts)
    cells = firsts[rows] - 1
    crossings[rows] = _zeros_in_cells(function, grid, values, rows, cells, _SETTLED_BOUNDARY)
    return crossings


def sign_changes(function: Rows, grid: Array, values: Array, wanted: Array, share: float) -> Array:
    """Where any of the `wanted` rows changes sign, with a last step of at most a share of a cell.

    `values`, shape (C, m), are the function's on the even grid, and `wanted` flags some rows. Any
    row that comes to rest at 0, as an option does, has a kink there. It adds the first point of the
    grid at which it is 0, which is within a cell of that kink.
    """
    grid, values = _with_turning_points(function, grid, values, wanted)
    signs = np.sign(values)
    rows, cells = np.nonzero(signs[:, 1:] != signs[:, :-1])
    starts_at_rest = signs[rows, cells] == 0
    ends_at_rest = signs[rows, cells + 1] == 0
    landings = grid[np.append(cells[starts_at_rest], cells[ends_at_rest] + 1)]

    crosses = wanted[rows] & (signs[rows, cells] * signs[rows, cells + 1] < 0)
    zeros = _zeros_in_cells(function, grid, values, rows[crosses], cells[crosses], share)
    return np.append(zeros, landings)


def _with_turning_points(
    function: Rows, grid: Array, values: Array, wanted: Array
) -> tuple[Array, Array]:
    """The scan with the vertex of each turn near 0, where two zeros may hide in one cell."""
    rises = np.diff(values, axis=1)
    is_rising = rises > 0
    rows, cells = np.nonzero(is_rising[:, 1:] != is_rising[:, :-1])
    before = rises[rows, cells]
    after = rises[rows, cells + 1]
    is_near = np.abs(values[rows, cells + 1]) < np.abs(after - before)
    turns = wanted[rows] & (before * after < 0) & is_near
    if not turns.any():
        return grid, values
    offsets = (before + after)[turns] / (2 * (before - after)[turns])
    vertices = grid[1 + cells[turns]] + offsets * (grid[1] - grid[0])
    grid, order = np.unique(np.concatenate([grid, vertices]), return_index=True)
    return grid, np.hstack([values, function(vertices)])[:, order]


def _zeros_in_cells(
    function: Rows, grid: Array, values: Array, rows: Array, cells: Array, share: float
) -> Array:
    """The zero of row `rows[k]` in cell `cells[k]` of the grid, with difference quotients."""
    width = abs(grid[-1] - grid[0]) / grid.size
    nudge = _NUDGE * width
    own = np.arange(rows.size)

    def with_slopes(points: Array) -> tuple[Array, Array]:
        both = function(np.append(points, points + nudge))
        here = both[rows, own]
        further = both[rows, own + rows.size]
        return here, (further - here) / nudge

    # Newton's method starts from the chord.
    first, second = ends = grid.take([cells, cells + 1])
    before, after = values[rows, cells], values[rows, cells + 1]
    below, above = np.where(after > 0, ends, ends[::-1])
    chord = first + (second - first) * before / (before - after)
    return newton(with_slopes, chord, below, above, share * width)
