"""What a new trade adds to its netting set's adjustments, and the price that pays for that.

The set is valued with and without the trade on the same paths and the same dates, so that all noise
which the trade does not cause cancels. No other set is laid out.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.columns import Column
from xvasens.base.faults import InputError
from xvasens.base.messages import located, shown
from xvasens.base.schedule import merge_dates
from xvasens.engine import plan
from xvasens.engine.market import fit_market
from xvasens.engine.run import Engine, Progress, silent
from xvasens.engine.sweep import mean_of
from xvasens.experiment.agreements import agreement_of, check_agreements, near_spellings
from xvasens.experiment.definition import Experiment
from xvasens.experiment.market import Market
from xvasens.experiment.moves import hypothetical
from xvasens.experiment.named_methods import DEFAULT_LABEL
from xvasens.models.credit import Credit, credit_of
from xvasens.numerics.estimate import Estimate
from xvasens.pricing.agreement import Collateral
from xvasens.pricing.block import Positions
from xvasens.trades.leg_swap import LegSwap
from xvasens.trades.legs import deal_of
from xvasens.trades.swap import Fra, Swap
from xvasens.trades.trade_list import Trade, Trades
from xvasens.xva.answers import Increment
from xvasens.xva.dates import Spacing
from xvasens.xva.store import ADJUSTMENTS

# By adjustment, its value in each batch of paths and each replica.
Replicas = dict[str, Array]

# What a break-even pays for.
_CHARGED = {"cva": 1, "dva": -1, "fva": 1, "mva": 1}
_BASIS_POINT = 1e-4
_GROSS = ("cva", "dva", "fca", "fba", "mva")
# A parabola gives the cost between three spreads, if it bends by less than this share of the gain.
_BEND = 0.02
_REACH, _WIDEST_REACH = 0.001, 0.05
_WIDEST_SPREAD = 0.5
_MOST_STEPS = 8
# The dates of a long netting set on paths are too far apart for a trade of fewer years than this.
_SHORT_LIFE = 3
# Paths have single precision: an increment below this share of the set's adjustments is rounding.
_ROUNDING = 2e-7

# The engine of the book that was last asked. It goes when that book does.
_engines: WeakKeyDictionary[Market, Engine] = WeakKeyDictionary()


class _Valued(NamedTuple):
    """The netting set `without` the new trade and with some `versions` of it; the trade `alone`."""

    without: Replicas
    versions: list[Replicas]
    alone: Replicas


def increments(
    experiment: Experiment,
    trades: Iterable[Trade],
    only: Collection[str] | None = None,
    progress: Progress = silent,
) -> list[Increment]:
    """Those of each trade on its own; or of the trades in `only` these netting sets."""
    found: list[Increment] = []
    for each in progress(proposals(experiment, trades), "new trade"):
        if only is None or each.netting_set in only:
            with located(each.trade.place(0)):
                found += each.increments()
    return found


def proposals(experiment: Experiment, trades: Iterable[Trade]) -> list["Proposal"]:
    """Each trade with its netting set. One that does not fit the book or its market is refused."""
    every = Trades.of(trades)
    found = []
    ids, deals = list(every.ids), list(map(deal_of, every, every.ids))
    firsts = [0] if ids else []
    for number in range(1, len(ids)):
        if deals[number] != deals[number - 1] or ids[number] in ids[firsts[-1] : number]:
            firsts.append(number)
    for first, stop in pairwise([*firsts, len(ids)]):
        trade = every.take(np.arange(first, stop))
        with located(trade.place(0)):
            proposal = Proposal.of(experiment, trade)
        # The checks of any trade. Their messages name it.
        terms = plan.terms_of(proposal.alone, 0)
        if not terms.weights(np.arange(2.0), np.ones(2), np.ones(2)).keys() & set(ADJUSTMENTS):
            raise InputError("there is no adjustment to price; give credit, own_credit or funding")
        found.append(proposal)
    return found


@dataclass(frozen=True, eq=False)
class Proposal:
    """One new `trade` for a `book`, and its netting set, whose trades are `held`."""

    book: Experiment
    trade: Trades
    netting_set: str
    held: Trades
    credit: Credit | None
    agreement: Collateral | None

    @classmethod
    def of(cls, book: Experiment, trade: Trades) -> "Proposal":
        """A trade that names no netting set is in the book's only one."""
        ledger = book.ledger
        parties = dict(ledger.sets)
        name, party = trade.netting_sets[0], trade.counterparties[0]
        theirs = [each for each, own in parties.items() if own and own == party]
        if theirs and name in ("", party) and name not in parties:
            if len(theirs) > 1:
                raise InputError(f"{shown(party)} has several netting sets; give its netting_set")
            (name,) = theirs
        if not name and len(parties) > 1:
            raise InputError("the book has several netting sets; give its netting_set")
        name = name or next(iter(parties))
        if name in parties:
            if party and parties[name] not in ("", party):
                own = shown(parties[name])
                raise InputError(f"the counterparty of {shown(name)} is {own}, not {shown(party)}")
            positions = ledger.positions[list(parties).index(name)]
        else:
            _require_new_name(book, name)
            check_agreements(book.collateral, [*ledger.sets, (name, party)], book.market.codes)
            positions = np.arange(0)
        credit = credit_of(book.credit, name, parties.get(name) or party)
        agreement = agreement_of(book.collateral, name)
        return cls(book, trade, name, ledger.trades.take(positions), credit, agreement)

    @cached_property
    def alone(self) -> Experiment:
        """The trade in a netting set of its own. Collateral that is held belongs to the others."""
        agreement = self.agreement
        if agreement and self.held:
            agreement = replace(agreement, balance=None)
        changes = {"trades": self.trade, "credit": self.credit, "collateral": agreement}
        return hypothetical(self.book, **changes, is_hypothetical=self.book.is_hypothetical)

    def increments(self) -> Iterator[Increment]:
        """One for each adjustment."""
        self.alone.give_warnings()
        is_fee = len(self.trade) > 1 or with_spread(self.trade[0], 0) is None
        has_spread = not is_fee and self._annuity > 0
        spreads = [-_REACH, _REACH] if has_spread else []
        without, (together, *sides), alone = self._valued(
            [self.trade, *self._with_spreads(spreads)]
        )

        def costs_at(spreads: Array) -> Array:
            found = self._valued(self._with_spreads(spreads))
            return np.array([_charge(each) - _charge(without) for each in found.versions])

        cost = _charge(together) - _charge(without)
        break_even = cost if is_fee else np.nan
        gross, of_the_set = (
            sum(abs(each[name].mean()) for name in _GROSS if name in each)
            for each in (alone, without)
        )
        if has_spread and max(gross, abs(cost)) >= _ROUNDING * of_the_set:
            below, above = (_charge(each) - _charge(without) for each in sides)
            break_even = _paying(self._annuity, np.array([below, cost, above]), costs_at)
        for name in filter(alone.__contains__, ADJUSTMENTS):
            own, added = _mean(alone[name]), _mean(together[name] - without[name])
            yield Increment(
                self.netting_set,
                deal_of(self.trade[0], self.trade.ids[0]),
                DEFAULT_LABEL,
                name,
                standalone=float(own.value),
                incremental=float(added.value),
                stderr=float(added.stderr),
                break_even=break_even,
                standalone_stderr=float(own.stderr),
                break_even_as="fee" if is_fee else "spread",
            )

    @cached_property
    def _annuity(self) -> float:
        """What the trade gains today for a unit of spread."""
        trade = self.trade[0]
        book = self._as_sets([Trades.of([trade, with_spread(trade, _BASIS_POINT)])]).book
        values = Positions(book, np.zeros(2, dtype=int), self._engine.market.stack).today.trades
        return float(values[1] - values[0]) / _BASIS_POINT

    def _with_spreads(self, spreads: Iterable[float]) -> list[Trades]:
        """The trade at each of some spreads."""
        return [Trades.of([with_spread(self.trade[0], float(each))]) for each in spreads]

    def _as_sets(self, versions: Sequence[Trades], *alone: Trades) -> Experiment:
        """An experiment with these versions of the netting set, and then any that are `alone`."""
        agreements = [self.agreement] * len(versions)
        agreements += [agreement_of(self.alone.collateral, "")] * len(alone)
        versions, names = [*versions, *alone], list(map(str, range(len(agreements))))
        trades = Trades.joined(versions)
        numbers = np.repeat(np.arange(len(versions)), [len(each) for each in versions])
        labels = {
            "netting_set": Column(names, numbers),
            "counterparty": Column.full("", len(trades)),
        }
        trades = replace(trades, cells={**trades.cells, **labels})
        collateral = dict(zip(names, agreements, strict=True))
        return hypothetical(self.book, trades=trades, credit=self.credit, collateral=collateral)

    @cached_property
    def _own_block(self) -> plan.Block:
        """The route and dates of the trade alone."""
        (block,) = plan.blocks(self.alone, self._engine.market, [0])
        return block

    @cached_property
    def _shared_block(self) -> plan.Block:
        """The route and dates that serve the set 0 without the trade, and the set 1 with it."""
        market, both = self._engine.market, self._as_sets([self.held, self.held + self.trade])
        blocks = plan.blocks(both, market, [0, 1])
        on_paths = any(each.on_paths for each in blocks)
        if on_paths and not all(each.on_paths for each in blocks):
            blocks = plan.blocks(both, market, [0, 1], on_paths)
        own_stops = any(each.own_stops for each in blocks)
        nodes = {place: own for each in blocks for place, own in each.nodes.items()}
        if nodes:
            times, _ = merge_dates(np.append(nodes[0].times, nodes[1].times))
            # The same bridges serve both, so that a tiny option costs nothing.
            nodes[1] = nodes[1]._replace(times=times)
            nodes[0] = nodes[1]._replace(
                payment_dates=nodes[0].payment_dates, surprises=nodes[0].surprises
            )

        end = float(self.alone.ledger.ends.max())
        if not on_paths or end < _SHORT_LIFE:
            blocks += plan.blocks(self.alone, market, [0], on_paths)
        spacings = [each.spacing for each in blocks if each.spacing]
        finest = reduce(Spacing.finer, spacings) if spacings else None
        jumps = np.unique(np.concatenate([each.jumps for each in blocks]))
        # Once the trade has ended it changes nothing, unless margin calls remember it.
        return plan.Block(
            (0, 1), finest, jumps, own_stops, nodes=nodes, until=np.inf if nodes else end
        )

    def _valued(self, versions: list[Trades]) -> _Valued:
        """With some versions of the trade, the first of which is also valued alone."""
        count = len(versions)
        if not self.held:
            own = self._run(self._as_sets(versions), _like(self._own_block, [0] * count))
            return _Valued(dict.fromkeys(own[0], np.zeros(1)), own, own[0])

        shared = self._shared_block
        if shared.on_paths:
            # One sweep serves all, and values the set's own trades only once.
            shared, sets = replace(shared, extending={0: range(1, count + 1)}), versions
        else:
            sets = [self.held + each for each in versions]
        blocks = _like(shared, [0] + [1] * count)
        (alone,) = _like(self._own_block, [0], first=count + 1)
        if plan.serves(shared, alone):
            nodes = {**blocks[0].nodes, **alone.nodes}
            blocks = [replace(shared, sets=tuple(range(count + 2)), nodes=nodes)]
        else:
            blocks.append(alone)
        without, *found, own_alone = self._run(
            self._as_sets([self.held, *sets], versions[0]), blocks
        )
        return _Valued(without, found, own_alone)

    def _run(self, experiment: Experiment, blocks: list[plan.Block]) -> list[Replicas]:
        found = replace(self._engine, experiment=experiment).integrals(blocks)
        return [found[place] for place in sorted(found)]

    @cached_property
    def _engine(self) -> Engine:
        """The book's, unless the trade outlasts the book, and so the paths."""
        book = self.book
        if self.alone.ledger.ends.max() > book.ledger.lives.max():
            return Engine(self.alone, fit_market(self.alone, risks=()))
        if book.market not in _engines:
            _engines.clear()
            _engines[book.market] = Engine(self.alone, fit_market(book, risks=()))
        return _engines[book.market]


def _like(block: plan.Block, originals: Sequence[int], first: int = 0) -> list[plan.Block]:
    """Blocks with the same route and dates, for new sets that are numbered from a `first` on.

    Each takes the nodes of its original among the block's sets. A lattice holds one set at a time.
    """
    places = range(first, first + len(originals))
    nodes = {}
    if block.nodes:
        nodes = {place: block.nodes[each] for place, each in zip(places, originals, strict=True)}
    groups = [tuple(places)] if block.on_paths else [(place,) for place in places]
    return [replace(block, sets=each, nodes=nodes) for each in groups]


def with_spread(trade: Any, spread: float) -> Any:
    """The trade with a running spread in our favour; or None if it is paid for by a fee.

    The spread is on the first fixed leg, or else on the first floating one.
    """
    if isinstance(trade, Swap | Fra):
        sign = -1 if trade.side == "payer" else 1
        return replace(trade, fixed_rate=trade.fixed_rate + sign * spread)
    legs = list(trade.legs) if isinstance(trade, LegSwap) else []
    running = [
        number
        for number, leg in enumerate(legs)
        if not (leg.rules.single_payment or (leg.strikes and leg.strikes.alone))
    ]
    if not running:
        return None
    number = min(running, key=lambda each: legs[each].rules.floating)
    rates = np.add(legs[number].rate, legs[number].sign * spread)
    legs[number] = legs[number]._replace(rate=tuple(rates.tolist()) if rates.ndim else float(rates))
    return replace(trade, legs=legs)


def _paying(annuity: float, costs: Array, costs_at: Callable[[Array], Array]) -> float:
    """The spread s with annuity · s = cost(s), or NaN. The `costs` are at 0 and `_REACH` from it.

    The cost depends on the spread, which is itself exposed to default and must be funded.
    """
    centre, reach = 0.0, _REACH
    for _ in range(_MOST_STEPS):
        shortfall = costs[1] - annuity * centre
        gain = annuity - (costs[2] - costs[0]) / (2 * reach)
        bend = (costs[2] - 2 * costs[1] + costs[0]) / (2 * reach**2)
        if gain <= 0:
            break
        step = shortfall / gain
        if abs(step) <= 4 * reach and abs(bend) * max(reach, abs(step)) <= _BEND * gain:
            return float(centre + step + bend * step**2 / gain)
        centre += step
        if abs(centre) > _WIDEST_SPREAD:
            break
        reach = np.clip(abs(step) / 4, _BASIS_POINT, _WIDEST_REACH)
        costs = costs_at(centre + reach * np.array([-1, 0, 1]))
    return np.nan


def _mean(batches: Array) -> Estimate:
    return mean_of(batches.T, are_shifted=True).mean_of_independent()


def _charge(found: Replicas) -> float:
    return float(sum(sign * found[name].mean() for name, sign in _CHARGED.items() if name in found))


def _require_new_name(book: Experiment, name: str) -> None:
    """A netting set without trades must be no slip for one that has some."""
    names = [each for each, _ in book.ledger.sets]
    if names == [""]:
        raise InputError(
            f"its netting set is {shown(name)}, but the book's trades name none; name theirs, or "
            "leave this one out"
        )
    if any(isinstance(each, Mapping) and name in each for each in (book.credit, book.collateral)):
        return
    spellings = near_spellings(name)
    for other, party in book.ledger.sets:
        if spellings & (near_spellings(other) | near_spellings(party)):
            raise InputError(
                f"no trade is in the netting set {shown(name)}; did you mean {shown(other)}? If "
                "not, give it a credit curve under its own name"
            )
