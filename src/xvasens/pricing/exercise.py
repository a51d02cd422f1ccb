"""Which paths have exercised which swaptions (section 7).

A sharp decision would make a path's value jump as a quote moves. So each path stands for a narrow
*band* of paths around it, and the share of those that stay alive falls from 1 to 0 across the
exercise boundary. An option's share is the least that its decisions so far have left. The value is
then continuous in every quote, and its derivative has the term of the moving boundary.

Few paths have a share between 0 and 1. Only those, the *undecided*, carry derivatives.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.models.gaussian import slopes
from xvasens.models.normals import Normals
from xvasens.models.states import Paths, State
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised
from xvasens.numerics.sums import into_rows
from xvasens.pricing.induction import Induction
from xvasens.pricing.readings import Gathered
from xvasens.pricing.tables import table_logs

# The width of the band, in standard deviations of the first coordinate. A wide one quiets the
# risks. Under an agreement it is narrow, since there the payoff is that of the band's mean value,
# and not the band's mean payoff of `exposure/undecided.py`.
_BAND = {False: 0.18, True: 0.04}


@dataclass(frozen=True, eq=False)
class Undecided:
    """k entries: on a `path` of a `replica`, an `option` is alive with a `share` inside (0, 1).

    That holds once it has passed from `since` to `until` decisions. The share has `slopes` by the
    parameters of its currency, shape (k, n). Options that are decided on one date, for swaps
    that end together, have the same number of their `boundary`. On a close-out's branch that is 0.
    """

    replica: Array
    option: Array
    path: Array
    share: Array
    since: Array
    until: Array
    slopes: Array
    boundary: Array

    @classmethod
    def joined(cls, parts: Sequence["Undecided"]) -> "Undecided":
        """All of them together."""
        names = [each.name for each in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def take(self, chosen: Array) -> "Undecided":
        """Those that are flagged."""
        places = np.flatnonzero(chosen)
        return Undecided(*(getattr(self, each.name).take(places, axis=0) for each in fields(self)))

    @property
    def places(self) -> tuple[Array, Array, Array]:
        """Their indices in an array of shape (R, J, m)."""
        return self.replica, self.option, self.path


class Alive(NamedTuple):
    """The `shares` of each path that J options are alive with, (R, J, m); and the `undecided`."""

    shares: Array
    undecided: Undecided


class Exercise:
    """The decisions of J options in one currency, from their `inductions` and tables of `gains`.

    The D decisions of all options lie end to end. An option has `counts` of them, from `firsts` on.
    """

    def __init__(
        self, inductions: Sequence[Induction], gains: Sequence[Array], is_secured: bool
    ) -> None:
        first = inductions[0]
        self.market, self.currency, self.grid = first.market, first.currency, first.grid
        self.motions = self.market.model.motions([self.currency])
        self.directions = self.market.currencies[self.currency].rows[1:] - 1
        self.counts = np.array([each.dates.size for each in inductions])
        self.firsts = np.cumsum(self.counts) - self.counts
        self.dates = np.concatenate([each.dates for each in inductions])
        self.axes = np.concatenate([each.axes for each in inductions])
        self._numeraires = np.repeat([each.maturities[-1] for each in inductions], self.counts)
        # A boundary's number has the digits of its day, its swap's last day and its currency.
        days, ends = np.rint(np.array([self.dates, self._numeraires]) * DAYS_A_YEAR).astype(int)
        self._boundaries = (days * 10**6 + ends) * 1000 + self.currency + 1
        factors = np.concatenate([each.factor_covariances for each in inductions])
        # Of the coordinates on each decision's date: shape (D, f, f, 1 + K).
        self.covariances = np.einsum("tad,tdek,tbe->tabk", self.axes, factors, self.axes)

        # Gains are kept in units of their rise across the band, where they are nearest to 0.
        stacks = np.concatenate(gains)
        size = self.grid.sizes[0]
        lines = stacks[:, 0].reshape(len(stacks), size, -1)
        lines = lines[:, size // 4 : -size // 4, lines.shape[2] // 2]
        nearest = np.abs(lines).argmin(axis=1)
        rises = np.abs(np.asarray(np.gradient(lines, axis=1))[np.arange(len(lines)), nearest])
        bands = _BAND[is_secured] * np.sqrt(self.covariances[:, 0, 0, 0])
        stacks /= (bands * rises + 1e-20)[:, None, None]
        self._gains = stacks[:, 0].astype(np.float32)
        self._gain_slopes = slopes(stacks.mT).astype(np.float32)
        self._history: tuple[Paths, Array, Undecided] | None = None
        self._latest: tuple[Array, Alive] | None = None

    @property
    def sides(self) -> Array:
        """1 for an option that is exercised at high rates, and -1 at low ones: shape (J,)."""
        return np.where(self.axes[self.firsts, 0].sum(axis=-1) > 0, 1, -1).astype(np.float32)

    def passed(self, times: Array) -> Array:
        """The number of each option's decisions up to some times: (R or 1,) -> (R or 1, J)."""
        return np.add.reduceat(self.dates < times[:, None] + SAME_DATE, self.firsts, axis=1)

    def following(self, passed: Array) -> tuple[Array, Array]:
        """Each option's next decision, or its last; and whether there is a next one."""
        return self.firsts + np.minimum(passed, self.counts - 1), passed < self.counts

    def logs(self, state: State, decisions: Array) -> list[Normals]:
        """The `table_logs` of some decisions, shape (R or 1, J)."""
        terms = self._numeraires[decisions], self.axes[decisions], self.dates[decisions]
        return table_logs(state, self.currency, *terms)

    def alive(self, paths: Paths, passed: Array) -> Alive:
        """After so many decisions of each of the first options, shape (R or 1, J)."""
        survived, every = self._decided(paths)
        if self._latest is None or not np.array_equal(self._latest[0], passed):
            count = passed.shape[1]
            shares = survived[:, :count] >= passed[..., None].astype(survived.dtype)
            shares = shares.astype(np.float32)
            numbers = np.zeros((paths.shape[0], self.counts.size), dtype=survived.dtype)
            numbers[:, :count] = passed
            own = numbers.ravel().take(every.replica * self.counts.size + every.option)
            now = every.take((every.since <= own) & (own <= every.until))
            shares[now.places] = now.share
            self._latest = passed, Alive(shares, now)
        return self._latest[1]

    def staying(self, view: View, before: Alive, decisions: Array, is_made: Array) -> Alive:
        """After some more `decisions`, where those are made on a close-out's branch."""
        options = np.flatnonzero(is_made.any(axis=0))
        decisions, is_made = decisions[:, options], is_made[:, options, None]
        state = view.stopped(self.motions, self.dates[decisions])
        stays, found = self._stays(view.paths, state, decisions, before.shares[:, options], is_made)
        shares = before.shares.copy()
        shares[:, options] = stays
        earlier = before.undecided.take(shares[before.undecided.places] == before.undecided.share)
        later = replace(found, option=options[found.option], boundary=0 * found.boundary)
        return Alive(shares, Undecided.joined([earlier, later]))

    def shares(self, undecided: Undecided) -> Linearised:
        """Those of some entries, with their pass back: shape (k,)."""

        def back(weights: Array, gathered: Gathered) -> None:
            replicas, _, kinds = gathered.shape
            places = kinds * undecided.replica[:, None] + np.arange(kinds)
            risks = into_rows(places, weights, replicas * kinds, undecided.slopes)
            gathered.add(risks.reshape(replicas, 1, kinds, -1), self.directions)

        return Linearised(undecided.share, back=back)

    def ever_undecided(self, view: View) -> Undecided:
        """The entries of all decisions up to a date, even if a later one has settled them."""
        _, every = self._decided(view.paths)
        passed = np.broadcast_to(self.passed(view.times), (view.paths.shape[0], self.counts.size))
        return every.take(every.since <= passed[every.replica, every.option])

    def _decided(self, paths: Paths) -> tuple[Array, Undecided]:
        """The number of decisions that each path survives, (R, J, m); and all the undecided."""
        if self._history is None or self._history[0] is not paths:
            each = [self._decide(paths, option) for option in range(self.counts.size)]
            survived = np.stack([numbers for numbers, _ in each], axis=1)
            self._history = paths, survived, Undecided.joined([found for _, found in each])
            self._latest = None
        return self._history[1:]

    def _decide(self, paths: Paths, option: int) -> tuple[Array, Undecided]:
        """The number of one option's decisions that each path survives, (R, m); its undecided."""
        decisions = self.firsts[option] + np.arange(self.counts[option])[None]
        state = paths.state(self.motions, self.dates[decisions])
        shares, found = self._stays(paths, state, decisions)
        is_as_high = shares[found.replica, :, found.path] >= found.share[:, None]
        since, until = (
            each.astype(np.int16) for each in (found.option + 1, is_as_high.sum(axis=1))
        )
        found = replace(found, option=np.full(since.size, option), since=since, until=until)
        return (shares > 0).sum(axis=1, dtype=np.int16), found

    def _stays(
        self,
        paths: Paths,
        state: State,
        decisions: Array,
        before: Array | None = None,
        is_made: Array | bool = True,
    ) -> tuple[Array, Undecided]:
        """The shares min(before, clip(½ - gain, 0, 1)) after E decisions: shape (R, E, m).

        Without shares from `before`, each decision follows the one before it. Also returns the
        paths on which a decision leaves a new share inside (0, 1).
        """
        coordinates = self.logs(state, decisions)[1:]
        gains, rises, cells = self.grid.read(
            self._gains[decisions], [each.values() for each in coordinates]
        )
        shares = np.clip(0.5 - gains, np.float32(1) - is_made, 1)
        if before is None:
            before = np.ones_like(shares)
            for number in range(1, shares.shape[1]):
                np.minimum(before[:, number - 1], shares[:, number - 1], out=before[:, number])
        places = np.unravel_index(np.flatnonzero((shares > 0) & (shares < before)), shares.shape)

        made = np.broadcast_to(decisions, shares.shape[:2])[places[:2]]
        points = cells[places] % len(self.grid.points)
        opposite = points + np.ravel_multi_index((1,) * len(rises), self.grid.sizes)
        moves = (self._gain_slopes[made, points] + self._gain_slopes[made, opposite]) / 2
        pieces = self.directions - self.market.of_volatility.start
        for each, rise in zip(coordinates, rises, strict=True):
            tangents = each.tangents(paths, places)[:, pieces[pieces >= 0]]
            moves[:, pieces >= 0] += rise[places][:, None] * tangents
        unknown = np.zeros(made.size, dtype=np.int16)
        replica, own, path = places
        boundaries = self._boundaries[made]
        found = Undecided(replica, own, path, shares[places], unknown, unknown, -moves, boundaries)
        return np.minimum(shares, before), found
