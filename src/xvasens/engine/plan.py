"""Which netting sets are valued together, by which route, and on which dates.

The plan follows from the structure of each set and the size of the book. It depends neither on the
machine nor on which other sets are run, so `--only` and `--cores` give a set the same numbers.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import require_count
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.engine.market import FittedMarket
from xvasens.engine.nodes import call_nodes, has_further_waits
from xvasens.engine.sketch import Sketch, sketches_of
from xvasens.experiment.agreements import agreement_of, cash_currency
from xvasens.experiment.definition import Experiment
from xvasens.exposure.history import Nodes
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.models.credit import credit_of
from xvasens.models.simulation import MONTHLY
from xvasens.trades.fx import FxForward
from xvasens.trades.swap import Fra, Swap
from xvasens.xva.dates import COARSE, FINE, Rule, Spacing, cells
from xvasens.xva.measures import Terms

# A job has up to this much work. A set counts 1, and each of its trades this much more.
_WORK_OF_A_JOB = 600
_WORK_OF_A_SWAP = 0.005
_WORK_OF_ANOTHER_TRADE = 9
_WORK_OF_WRONG_WAY_RISK = 55
# A batch of paths has at least so many replicas, and at most so many paths times motions.
_REPLICAS = 16
_FEWEST_IN_A_REPLICA = 128
_PATHS_TIMES_MOTIONS = 330_000
# Fewer motions count as so many, since the nodes of margin calls take memory for each path too.
_FEWEST_MOTIONS = 8
# Dates serve a set if they miss the integrals of its sketch by no more than these shares.
_MISSED_ON_PATHS = 1.5e-3
_MISSED_ON_A_LATTICE = 3e-4
# The numbers of jumps that a lattice tries in turn, up to all; paths try the first three. Coarse
# cells are tried from this life on.
_JUMPS = 32, 96, 288, 864, None
_COARSE_FROM = 3.0
# With more resets a year, each moves the exposure little, and fine cells need not follow them.
_RESETS_A_YEAR = 26
# A set whose fixings matter one by one has them in its basis, if it has at most so many in a year.
_OWN_FIXINGS = 40
# The same limit for a set whose coupons offset each other, which interpolation would cancel.
_OWN_FIXINGS_IF_OFFSET = 400
_FIXINGS_OF_A_BLOCK = 48
_BLOCKS_IN_STEP = 12
# A node of margin calls keeps some 40 numbers for each path.
_NODES_AT_ONCE = 320
# A lattice costs several times what a set adds to shared paths, so a larger book has none.
_SETS_WITH_LATTICES = 250


class Batch(NamedTuple):
    """Paths that are held in memory together: some `replicas` of `size` paths each.

    Each batch has another `shift` of the integrals' dates, between 0 and 1.
    """

    replicas: range
    size: int
    shift: float


@dataclass(frozen=True, eq=False)
class Block:
    """Some netting `sets` that share a route and its dates, by their places in the ledger.

    On paths, their cells have a `spacing`. A lattice has none. `jumps` are those of their exposure
    that the dates follow. With `own_stops`, each fixing of the sets is a bond of the basis.
    `sketches` go by a set's place, as do the `nodes` of those whose margin calls have a history.
    The integrals need only run `until` some time. `extending` maps a set to others that hold
    its trades beside their own, as the versions of a set with a new trade do.
    """

    sets: tuple[int, ...]
    spacing: Spacing | None
    jumps: Array
    own_stops: bool = False
    sketches: Mapping[int, Sketch] = field(default_factory=dict)
    nodes: Mapping[int, Nodes] = field(default_factory=dict)
    until: float = np.inf
    extending: Mapping[int, Sequence[int]] = field(default_factory=dict)

    @property
    def on_paths(self) -> bool:
        """Whether the route is paths, and not a lattice."""
        return self.spacing is not None

    def __str__(self) -> str:
        route = "Sobol paths" if self.on_paths else "a lattice"
        return f"{len(self.sets)} netting sets on {route}, following {self.jumps.size} jumps"


def terms_of(experiment: Experiment, place: int, life: float | None = None) -> Terms:
    """The parties and the agreement of one netting set, whose `life` is by default its trades'."""
    ledger = experiment.ledger
    name, counterparty = ledger.sets[place]
    horizon = experiment.simulation.horizon or float(life or ledger.lives[place])
    credit = credit_of(experiment.credit, name, counterparty)
    agreement = agreement_of(experiment.collateral, name)
    if agreement and agreement.currency:
        agreement = replace(agreement, currency=cash_currency(agreement, experiment.market.codes))
    return Terms(horizon, credit, experiment.own_credit, experiment.funding, agreement)


def jobs(experiment: Experiment, sets: Sequence[int]) -> list[list[int]]:
    """The sets in lists that one process takes at a time. Those of a list have the same payoffs."""
    ledger = experiment.ledger
    work = np.full(len(ledger.trades), _WORK_OF_A_SWAP)
    others = ledger.trades.distinct().keys() - ledger.trades.distinct(Swap | Fra | FxForward)
    work[list(others)] = _WORK_OF_ANOTHER_TRADE
    alike: dict[Hashable, list[list[int]]] = defaultdict(lambda: [[]])
    loads: dict[Hashable, float] = defaultdict(float)
    for place in sets:
        terms = terms_of(experiment, place)
        kind = terms.agreement and terms.agreement.kind, terms.is_wrong_way
        load = 1 + work[ledger.positions[place]].sum() + _WORK_OF_WRONG_WAY_RISK * kind[1]
        if loads[kind] and loads[kind] + load > _WORK_OF_A_JOB:
            alike[kind].append([])
            loads[kind] = 0
        alike[kind][-1].append(place)
        loads[kind] += load
    return [job for each in alike.values() for job in each]


def batches(paths: int, motions: int) -> list[Batch]:
    """At least so many paths. A replica has a power of 2, as Sobol points need."""
    count = -(-paths * max(motions, _FEWEST_MOTIONS) // _PATHS_TIMES_MOTIONS)
    size = max(2 ** int(np.log2(max(paths / count / _REPLICAS, 1))), _FEWEST_IN_A_REPLICA)
    replicas = max(-(-paths // (count * size)), _REPLICAS)
    return [
        Batch(range(number * replicas, (number + 1) * replicas), size, (number + 0.5) / count)
        for number in range(count)
    ]


def blocks(
    experiment: Experiment, market: FittedMarket, job: Sequence[int], on_paths: bool = False
) -> list[Block]:
    """The blocks of a job. With `on_paths`, no set takes a lattice.

    In all but the largest books, a lattice serves linear trades and users' functions in the
    reporting currency, with one factor, no collateral and no wrong-way risk. All other sets share
    their paths' dates, unless those would miss too much of a set's exposure.
    """
    ledger = experiment.ledger
    model = market.stack.model
    paths = batches(experiment.simulation.paths, model.speeds.size)
    count = len(paths) * len(paths[0].replicas) * paths[0].size
    on_paths = on_paths or len(ledger.sets) > _SETS_WITH_LATTICES
    found, nodes = [], {}
    sketches = dict(zip(job, sketches_of(experiment, market, job), strict=True))
    sharing: dict[tuple[Spacing, bool], list[int]] = defaultdict(list)
    fixings: dict[tuple[Spacing, bool], int] = defaultdict(int)
    for place, sketch in sketches.items():
        terms = terms_of(experiment, place)
        most = _OWN_FIXINGS_IF_OFFSET if sketch.has_offset_fixings else _OWN_FIXINGS
        own_stops = 0 < sketch.fixings_in_a_year <= most
        is_one_factor = sketch.is_simple and len(model.rates[0]) == 1
        if is_one_factor and not (on_paths or terms.agreement or terms.is_wrong_way):
            own_stops &= sketch.has_offset_fixings
            found.append(Block((place,), None, _lattice_jumps(sketch, terms), own_stops))
            continue
        sketch.require_enough_paths(count, terms.horizon, ledger.sets[place][0])
        spacing, jumps = _path_dates(sketch, terms, len(paths[0].replicas))
        if terms.agreement and terms.agreement.kind.has_history:
            nodes[place], waits = call_nodes(sketch, terms.agreement, terms.horizon)
            jumps = np.append(jumps, waits)
        if terms.agreement and (
            sketch.has_offset_fixings or has_further_waits(sketch, terms.agreement, terms.horizon)
        ):
            spacing = spacing.finer(Spacing.daily(len(paths[0].replicas)))
        if jumps.size:
            found.append(Block((place,), spacing, jumps, own_stops))
            continue
        kind = spacing, own_stops
        is_full = fixings[kind] + sketch.fixings_in_a_year > _FIXINGS_OF_A_BLOCK
        if own_stops and is_full and kind in sharing:
            found.append(Block(tuple(sharing.pop(kind)), spacing, jumps, own_stops))
            fixings[kind] = 0
        sharing[kind].append(place)
        fixings[kind] += sketch.fixings_in_a_year
    found += [Block(tuple(sets), each, np.zeros(0), own) for (each, own), sets in sharing.items()]
    return [replace(each, sketches=sketches) for block in found for each in _in_parts(block, nodes)]


def _in_parts(block: Block, nodes: Mapping[int, Nodes]) -> Iterator[Block]:
    """The block with its sets' nodes; in parts, if those are too many to keep at once."""
    own: dict[int, Nodes] = {}
    for place in filter(nodes.__contains__, block.sets):
        if own and _count([nodes[place], *own.values()]) > _NODES_AT_ONCE:
            yield replace(block, sets=tuple(own), nodes=own)
            own = {}
        own[place] = nodes[place]
    yield replace(block, sets=tuple(own) or block.sets, nodes=own)


def serves(block: Block, other: Block) -> bool:
    """Whether another block's sets, of the same payoffs, could take this one's paths and dates."""
    if not (block.spacing and other.spacing) or other.jumps.size:
        return False
    is_as_fine = block.spacing.finer(other.spacing) == block.spacing
    has_the_stops = block.own_stops or not other.own_stops
    return is_as_fine and has_the_stops and bool(block.nodes) == bool(other.nodes)


def side_by_side(blocks: Sequence[Block]) -> list[list[Block]]:
    """Each lattice alone; and blocks on paths a few at a time, to go through the dates in step."""
    together: list[list[Block]] = []
    nodes = 0
    for block in (each for each in blocks if each.on_paths):
        own = _count(block.nodes.values())
        if not together or len(together[-1]) == _BLOCKS_IN_STEP or nodes + own > _NODES_AT_ONCE:
            together.append([])
            nodes = 0
        together[-1].append(block)
        nodes += own
    return [[each] for each in blocks if not each.on_paths] + together


def _count(nodes: Iterable[Nodes]) -> int:
    return sum(each.times.size for each in nodes)


def _lattice_jumps(sketch: Sketch, terms: Terms) -> Array:
    """The fewest of the largest jumps with which Simpson's rule integrates the sketch."""
    end = min(terms.horizon, sketch.dates[-1])
    for jumps in map(sketch.jumps, _JUMPS):
        is_all = jumps.size == sketch.dates.size
        if is_all or sketch.missed_by(Rule.on_lattice(end, jumps), terms) < _MISSED_ON_A_LATTICE:
            break
    return jumps


def _path_dates(sketch: Sketch, terms: Terms, replicas: int) -> tuple[Spacing, Array]:
    """The fewest cells that integrate the sketch, or else the best; with its resets, if few."""
    end = min(terms.horizon, sketch.dates[-1])
    epoch = sketch.market.stack.model.short_step
    are_few = sketch.resets.size <= _RESETS_A_YEAR * max(end, 2)
    resets = sketch.resets if are_few else np.zeros(0)

    def choices() -> Iterator[tuple[Spacing, Array]]:
        if end >= _COARSE_FROM and not sketch.resets.size:
            yield from ((spacing, resets) for spacing in COARSE)
        fine = [(spacing, resets) for spacing in FINE]
        fine += [(FINE[0], np.append(sketch.jumps(most), resets)) for most in _JUMPS[:3]]
        yield from sorted(fine, key=lambda each: cells(each[0], end, epoch, each[1]).size)

    tried = []
    for spacing, jumps in choices():
        rule = Rule.on_paths(cells(spacing, end, epoch, jumps), replicas)
        missed = sketch.missed_by(rule, terms)
        if missed < _MISSED_ON_PATHS:
            return spacing, jumps
        tried.append((missed, spacing, jumps))
    _, spacing, jumps = min(tried, key=lambda each: each[0])
    return spacing, jumps


def monitoring_dates(experiment: Experiment, place: int) -> Array:
    """Those of one netting set. All sets share them, but for each one's last.

    Unless their number is given they are monthly, with closer ones where those would miss the
    exposure: in the life of sets that end within a year, and between monthly resets.
    """
    ledger = experiment.ledger
    simulation = experiment.simulation
    dates = simulation.monitoring_dates(float(ledger.lives[place]))
    if simulation.dates_per_year is not None:
        return dates
    closer = [dates]
    lives = ledger.lives
    for under, per_year in (1 - 0.5 / MONTHLY, 4 * MONTHLY), (2 / MONTHLY, DAYS_A_YEAR):
        closer.append(np.arange(0, lives[lives < under].max(initial=0), 1 / per_year))
    closer.append(np.arange(0, ledger.last_monthly_reset, 1 / (4 * MONTHLY)))
    every = np.concatenate(closer)
    every = merge_dates(every[every < dates[-1] - SAME_DATE])[0]
    require_count("the number of dates", every.size, 1, limits.DATES)
    return np.append(every, dates[-1])
