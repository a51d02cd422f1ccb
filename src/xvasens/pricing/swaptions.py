"""European and Bermudan swaptions on the paths (section 7), several at once.

A path holds an option U until it is exercised, and the swap S after that:

    V = Σ alive · U + (1 - alive) · S.

U is read off the table of the next exercise date, blurred by the variance that is left until then.
S is a row of the linear flows. `exercise.py` says who is alive.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.gaussian import slopes
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised, forgetting, joined, scaled_by, total
from xvasens.pricing.bonds import Bonds
from xvasens.pricing.exercise import Alive, Exercise, Undecided
from xvasens.pricing.induction import Induction
from xvasens.pricing.linear import Linear
from xvasens.pricing.readings import Gathered, Worth, normal, owned_by
from xvasens.trades.book import SwapOption


def swap_to_enter(bonds: Bonds, last_entry: Array, dates: Array) -> Bonds:
    """The bonds of the swap that the next exercise would enter."""
    is_entered = last_entry >= 0
    return bonds[is_entered].between(np.zeros(1), dates[last_entry[is_entered]])


def swap_after_exercise(bonds: Bonds, last_entry: Array, dates: Array) -> Iterator[Bonds]:
    """The swap's bonds by who holds them, since a later exercise misses some that are unpaid.

    Every path that has exercised holds the first of these. The second is held only by those that
    had exercised before the latest date, and so on.
    """
    bonds, last_entry = bonds[last_entry >= 0], last_entry[last_entry >= 0]
    ends = np.append(dates, np.inf)
    since = np.full(last_entry.size, dates[0])
    for later in range(1, dates.size + 1):
        until = ends[np.minimum(last_entry + later, dates.size)]
        held = bonds.between(since, until)
        if not held.flow.size:
            return
        yield held
        since = until


class Forks(NamedTuple):
    """The k undecided options, each on a `path` that counts through all replicas.

    Across its band, from low rates at 0 to high ones at 1, the path's value takes a `step` where it
    passes a `threshold`. See `Undecided` for its `boundary`.
    """

    path: Array
    boundary: Array
    threshold: Linearised
    step: Linearised


class Held(NamedTuple):
    """The `value` of some swaptions, and the part of it in `options`: two of shape (R, 1, m)."""

    value: Linearised
    options: Linearised
    forks: Forks


class Rows(NamedTuple):
    """The first rows of J swaps among the linear flows, with our sign. A cash swaption's are empty.

    `held` are the parts of `swap_after_exercise`. Under a margin period, `entered` is the
    `swap_to_enter`.
    """

    held: list[int]
    entered: int | None


class Swaptions:
    """J `trades` of one netting set and currency, with their `terms` and `inductions`.

    They go by their `ends`, the latest first. If they are `forgetful`, their values are made twice.
    """

    def __init__(
        self,
        trades: Array,
        terms: Sequence[SwapOption],
        inductions: Sequence[Induction],
        ends: Array,
        rows: Rows,
        is_secured: bool,
        forgetful: bool,
    ) -> None:
        self.trades, self.rows, self._ends, self._forgetful = trades, rows, ends, forgetful
        self._is_physical = np.array([each.physical for each in terms])
        signs = np.array([each.sign for each in terms])
        spectra, gains = zip(*(each.solve() for each in inductions), strict=True)
        self._exercise = exercise = Exercise(inductions, gains, is_secured)
        self.motions, self.dates = exercise.motions, exercise.dates
        todays = np.array(list(map(Induction.today, inductions, spectra)))
        self._today = signs[:, None] * exercise.market.whole(exercise.currency, todays)
        stacks = np.concatenate(spectra) * np.repeat(signs, exercise.counts)[:, None, None]
        self._spectra = stacks[:, 0].astype(np.complex64)
        self._spectral_slopes = slopes(stacks.mT).astype(np.complex64)

    def today(self) -> Worth:
        """See `Pricer`."""
        return Worth.of_trades(self.trades, self._today)

    def read(self, view: View, linear: Linear, motion: int | None = None) -> Linearised | None:
        """See `Pricer`."""
        held = self.held(view, linear, motion)
        return held.value if held else None

    def held(self, view: View, linear: Linear, motion: int | None = None) -> Held | None:
        """That of a date, or its slope by a motion's factor. None once all have ended."""
        count = int((self._ends > view.times[0] + SAME_DATE).sum())
        if motion not in view.model.rates[self._exercise.currency]:
            motion = None  # the slope by the exchange rate's factor is the value itself
        places = []

        def made() -> Sequence[Linearised]:
            value, options, forks = self._held(view, linear, motion, count)
            places.append((forks.path, forks.boundary))
            return value, options, forks.threshold, forks.step

        def kept() -> Held:
            value, options, threshold, step = forgetting(made) if self._forgetful else made()
            return Held(value, options, Forks(*places[0], threshold, step))

        return view.once((self, motion), kept) if count else None

    def forks_so_far(self, view: View) -> Forks:
        """Those of all decisions up to a date, with steps of 0."""
        undecided = self._exercise.ever_undecided(view)
        shares = self._exercise.shares(undecided)
        return self._forks(undecided, shares, Linearised(0 * shares.value), view.paths.shape[1])

    def _held(self, view: View, linear: Linear, motion: int | None, count: int) -> Held:
        """Of the first `count` options."""
        exercise = self._exercise
        passed = exercise.passed(view.times)

        def swaps(first: int) -> Linearised | None:
            return linear.read(view, slice(first, first + count), motion)

        alive = exercise.alive(view.paths, passed[:, :count])
        held, *lagging = [swaps(first) for first in self.rows.held] or [None]
        following, is_open = exercise.following(passed)
        close_out = view.times[:, None] + view.delay + SAME_DATE
        is_made = is_open & (exercise.dates[following] < close_out) & (view.delay > 0)
        if is_made[:, :count].any():
            to_enter = None if self.rows.entered is None else swaps(self.rows.entered)
            parts = self._decided_in_close_out(view, alive, is_made, held, to_enter)
        else:
            parts = [self._mixed(alive, self._options(view, passed, motion, count), held)]
        for earlier, swap in enumerate(lagging, start=1):
            if swap:
                then = exercise.alive(view.paths, np.maximum(passed[:, :count] - earlier, 0))
                parts.append(self._mixed(then, None, swap))
        first, *others = parts
        value = sum((each.value for each in others), first.value)
        return Held(value, first.options, joined_forks([each.forks for each in parts]))

    def _decided_in_close_out(
        self,
        view: View,
        alive: Alive,
        is_made: Array,
        held: Linearised | None,
        to_enter: Linearised | None,
    ) -> list[Held]:
        """Where a decision `is_made` in the margin period, paths enter a swap or take its value.

        Those that were no longer `alive` before it keep the swap that they `held`.
        """
        exercise, count = self._exercise, alive.shares.shape[1]
        passed = exercise.passed(view.times)
        following, _ = exercise.following(passed)
        in_cash = self._options(view, passed, None, count, is_made & ~self._is_physical)
        entered = total([in_cash, to_enter and to_enter * is_made[:, :count, None]])
        staying = exercise.staying(view, alive, following[:, :count], is_made[:, :count])
        options = self._options(view, passed + is_made, None, count)
        swapped = total([held, entered and entered * -1.0])
        return [self._mixed(staying, options, entered), self._mixed(alive, None, swapped)]

    def _mixed(self, alive: Alive, options: Linearised | None, swaps: Linearised | None) -> Held:
        """Σ alive · option + (1 - alive) · swap, over J of each: shape (R, J, m)."""
        undecided = alive.undecided
        replica, _, path = undecided.places
        shares = self._exercise.shares(undecided)
        nothing = Linearised(np.zeros((len(alive.shares), 1, alive.shares.shape[2]), "f4"))
        sums, jump = [nothing, nothing], Linearised(np.zeros(path.size, dtype=np.float32))
        for place, (values, sign) in enumerate([(options, 1.0), (swaps, -1.0)]):
            if values:
                held = alive.shares if values is options else 1 - alive.shares
                own = values.at(undecided.places) * sign
                sums[place] = Linearised(
                    np.einsum("rjm,rjm->rm", held, values.value)[:, None],
                    (values, scaled_by(held)),
                    (shares, lambda w, own=own: w[replica, :, 0, path] * own.value[:, None]),  # type: ignore[misc]
                )
                jump = jump + own
        return Held(
            sums[0] + sums[1], sums[0], self._forks(undecided, shares, jump, alive.shares.shape[2])
        )

    def _forks(
        self, undecided: Undecided, shares: Linearised, jump: Linearised, size: int
    ) -> Forks:
        """From the `shares` of some entries, and what V gains if each is alive."""
        sides = self._exercise.sides[undecided.option]
        path = undecided.replica * size + undecided.path
        return Forks(path, undecided.boundary, shares * sides + (sides < 0), jump * -sides)

    def _options(
        self, view: View, passed: Array, motion: int | None, count: int, only: Array | bool = True
    ) -> Linearised | None:
        """U of the first options after so many decisions, shape (R, count, m); or its slope."""
        following, is_open = self._exercise.following(passed)
        is_wanted = (is_open & only)[:, :count]
        chosen = np.flatnonzero(is_wanted.any(axis=0))
        if not chosen.size:
            return None
        values = self._tabulated(view, following[:, chosen], is_wanted[:, chosen], motion)
        values = owned_by(self.trades[chosen], values)
        if chosen.size == count:
            return values
        padded = np.zeros((len(values.value), count, values.value.shape[2]), dtype=np.float32)
        padded[:, chosen] = values.value
        return Linearised(padded, (values, lambda weights: weights[:, :, chosen]))

    def _tabulated(
        self, view: View, decisions: Array, is_open: Array, motion: int | None
    ) -> Linearised:
        """The mean of U at some later `decisions`, shape (R or 1, J); or 0 where none is open."""
        exercise = self._exercise
        grid, dates = exercise.grid, exercise.dates[decisions]
        if (is_open & (dates < view.times[:, None] + view.delay)).any():
            state = view.stopped(self.motions, np.where(is_open, dates, np.inf))
        else:
            state = view.state(self.motions)
        numeraire, *coordinates = exercise.logs(state, decisions)

        terms = [each.terms[0] for each in coordinates]
        known = np.array([[one.covariances(other.loadings) for one in terms] for other in terms])
        left = exercise.covariances[decisions] - np.moveaxis(known, (0, 1), (2, 3))
        left *= is_open[..., None, None, None]
        # Reading between the points of a table blurs it too, by a sixth of a squared cell.
        blurs = grid.blur_exponents((left[..., 0] - np.eye(len(terms)) / 6).astype(np.float32))
        factors = np.exp(blurs) * is_open[..., None]
        if motion is not None:
            # The slope of exp(L) f(u) is exp(L) times a sum of f and its own slopes.
            by_motion = 2 * self.motions.index(motion)
            loadings = [each.loadings[:, 0, :, by_motion] for each in (*numeraire.terms, *terms)]
            of_coordinates = np.stack(loadings[1:], axis=-1) @ grid.frequencies
            factors = factors * (loadings[0][..., None] + 1j * of_coordinates).astype(np.complex64)
        tables = self._blurred(decisions, factors, left)
        return normal(numeraire).exp() * grid.look_up(tables, list(map(normal, coordinates)))

    def _blurred(self, decisions: Array, factors: Array, left: Array) -> Linearised:
        """The tables of some decisions, with their spectra times `factors`: (R or 1, J, G).

        Those blur them by the stack of covariances that are `left`: (R or 1, J, f, f, 1 + K).
        """
        exercise, grid, size = self._exercise, self._exercise.grid, left.shape[2]
        spectra = self._spectra[decisions] * factors

        def back(on_the_grid: Array, gathered: Gathered) -> None:
            weights = grid.to_spectrum(on_the_grid.swapaxes(1, 2)).conj() * grid.spectral_weights
            blurred = weights * factors[:, :, None]
            risks = np.zeros((*weights.shape[:3], exercise.directions.size), dtype=np.float32)
            for option, own in enumerate(np.broadcast_to(decisions, weights.shape[:2]).T):
                # The replicas' times are in order, so those that share a decision are neighbours.
                for decision in range(own[0], own[-1] + 1):
                    some = slice(*own.searchsorted([decision, decision + 1]))
                    by_market = self._spectral_slopes[decision]
                    moved = blurred[some, option].reshape(-1, len(by_market)) @ by_market
                    risks[some, option] = moved.real.reshape(risks[some, option].shape)
            gathered.add(risks, exercise.directions)
            if gathered.vegas:
                unit = grid.blur_exponents(np.eye(size**2, dtype="f4").reshape(-1, size, size))
                by_covariance = (weights * spectra[:, :, None]).real @ unit.T
                moves = slopes(left).reshape(*decisions.shape, len(unit), -1)
                gathered.add(by_covariance @ moves, exercise.market.of_volatility)

        return Linearised(grid.to_table(spectra), back=back)


def joined_forks(parts: Sequence[Forks]) -> Forks:
    """All of them together."""
    if len(parts) == 1:
        return parts[0]
    paths, boundaries, thresholds, steps = zip(*parts, strict=True)
    return Forks(
        np.concatenate(paths), np.concatenate(boundaries), joined(thresholds), joined(steps)
    )
