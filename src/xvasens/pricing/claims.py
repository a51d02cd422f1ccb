"""Flows that no shared basis holds: resetting notionals, long coupons, caplets and FX options.

Each is made of *claims*: amounts whose deflated value is lognormal, value · exp(L - ½ Var L). L
has up to three stages, each the log of some bonds that stops moving on its own date:

    the payment     the bond that pays the amount, which never stops
    the growth      a floating rate: the bond to its start over that to its end, until it is fixed
    the reset       an exchange rate: the indexed currency's bond over the own, until the reset

An option is the positive part of two claims' sum. `claim_values.py` values them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.models.gaussian import GaussianModel, Motions, covariances
from xvasens.models.normals import Term
from xvasens.models.states import State
from xvasens.pricing.bonds import split
from xvasens.pricing.stack import MarketStack
from xvasens.trades.book import ExchangeOption
from xvasens.trades.flow_table import Flows

_PAYMENT, _GROWTH, _RESET = range(3)


@dataclass(frozen=True, eq=False)
class Claims:
    """J flows with s claims each: a coupon's or an option's two, or one. All arrays have J first.

    Those that are picked for each replica have (R or 1, J) first.

    A flow is paid on `payment`, and belongs to a `trade` and a `flow` of the book, or to none: -1.
    Its stages have `stops` and `anchors`, shape (J, 3), and `loadings` on the state at those
    anchors, (J, s, 3, d). `values`, shape (J, s, 1 + n), is the stack of present values. An option
    is decided on its `expiry`, which no other flow has, and its `sign` is -1 if we have sold it.
    """

    trade: Array
    flow: Array
    payment: Array
    expiry: Array
    sign: Array
    stops: Array
    anchors: Array
    loadings: Array
    values: Array

    def __getitem__(self, chosen: Array) -> "Claims":
        return Claims(*(getattr(self, each.name)[chosen] for each in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Claims"]) -> "Claims":
        """All of them together."""
        names = [each.name for each in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def loadings_at(self, model: GaussianModel, motions: Motions, times: Array) -> Array:
        """Of each stage, on the state at an earlier time for each flow: shape (..., J, s, 3, d)."""
        lengths = (self.anchors - times[..., None])[..., None, :]
        return model.forecast(motions, self.loadings, lengths)

    def terms(self, states: Sequence[State]) -> list[tuple[Term, Array]]:
        """Each stage on its state, with the loadings there of the stages that stop later.

        A state that is the only one stands for all stages. Var L = Σ Cov(stage, stage + 2 later).
        """
        found = []
        order = np.argsort(np.argsort(self.stops, kind="stable"))
        for stage, state in enumerate(states):
            every = self.loadings_at(state.model, state.motions, state.times)
            if len(states) == 1:
                own, later = every.sum(axis=3), np.zeros(every[..., 0, :].shape)
            else:
                is_later = (order > order[..., stage, None])[..., None, :, None]
                own, later = every[..., stage, :], (every * is_later).sum(axis=3)
            shape = len(own), state.times.shape[1], -1, own.shape[-1]
            if own.any() or not stage:
                found.append((Term(state, own.reshape(shape)), later.reshape(shape)))
        return found

    def one_by_one(self) -> "Claims":
        """Each claim as a flow of its own, in order."""
        count, sides, *shape = self.loadings.shape
        return replace(
            self[np.repeat(np.arange(count), sides)],
            loadings=self.loadings.reshape(-1, 1, *shape),
            values=self.values.reshape(count * sides, 1, -1),
        )

    def netted(self) -> "Claims":
        """A known amount joins its trade's coupon of the same payment and reset, if it has one."""
        has_loan = self.values[:, 0, 0] != 0
        keys = self.trade, self.payment, self.stops[:, _RESET]
        order = np.lexsort([~has_loan, *keys])
        is_first = np.any([np.append(True, key[order][1:] != key[order][:-1]) for key in keys], 0)
        firsts = np.flatnonzero(is_first | has_loan[order])
        return replace(self[order[firsts]], values=np.add.reduceat(self.values[order], firsts))

    def until_expiry(self) -> "Claims":
        """The claims as they stand when their option is decided."""
        return replace(self, stops=np.minimum(self.stops, self.expiry[..., None]))


def _coupon_claims(
    flows: Flows, places: Array, market: MarketStack, motions: Motions, currency: int
) -> Claims:
    """Each flow's loan, and its known amount. A loan of 0 moves as the known amount does."""
    model = market.model
    coupons = flows.coupons
    payment, start, count = coupons.payment, coupons.index_start, places.size
    fixing = np.where(coupons.compounded, start, coupons.fixing)
    is_open = coupons.notional != 0
    is_term = (is_open & ~coupons.compounded)[:, None]
    exchange = model.exchange_loadings(motions, currency)
    paying = model.rate_loadings(motions, currency, np.zeros(count))
    loadings = np.zeros((count, 2, 3, 2 * len(motions)))
    loadings[:, 0, _PAYMENT] = exchange + is_term * paying
    loadings[:, 0, _GROWTH] = model.rate_loadings(motions, currency, start - fixing)
    loadings[:, 0, _GROWTH] -= is_term * model.rate_loadings(motions, currency, payment - fixing)
    loadings[:, 1, _PAYMENT] = exchange + paying
    loadings[~is_open, 0] = loadings[~is_open, 1]
    stops = np.full((count, 3), np.inf)
    stops[is_open, _GROWTH] = fixing[is_open]
    anchors = np.column_stack([payment, fixing, payment])
    known, loans = split(flows, market, currency)
    values = market.whole(currency, np.stack([loans, known], axis=1))
    never, signs = np.full(count, np.inf), np.ones(count)
    return Claims(coupons.trade, places, payment, never, signs, stops, anchors, loadings, values)


def caplets(flows: Flows, places: Array, market: MarketStack, currency: int) -> Claims:
    """The caplets and floorlets at some places among the book's flows."""
    own = flows[places]
    motions = market.model.motions([currency])
    claims = _coupon_claims(own, places, market, motions, currency)
    expiry = np.where(own.coupons.compounded, own.coupons.payment, own.coupons.fixing)
    return replace(claims, expiry=expiry, sign=own.option_signs)


def long_coupons(flows: Flows, places: Array, market: MarketStack, currency: int) -> Claims:
    """Term coupons that are paid so long after their fixing that `bonds.py` would be too rough."""
    motions = market.model.motions([currency])
    return _coupon_claims(flows[places], places, market, motions, currency)


def resetting_flows(
    flows: Flows, places: Array, market: MarketStack, currency: int, indexed_to: int
) -> Claims:
    """Flows that are multiplied by the price Q(r) of another currency on their reset r.

    One that is paid at T is worth its amount at the forward Q, times exp Cov(log Q, log P(r,T)).
    """
    model = market.model
    own = flows[places]
    motions = model.motions([currency, indexed_to])
    claims = _coupon_claims(own, places, market, motions, currency)
    resets = np.maximum(own.reset, 0)
    at_once = np.zeros(resets.size)
    price = model.bond_loadings(motions, indexed_to, at_once)
    price -= model.bond_loadings(motions, currency, at_once)
    claims.loadings[:, :, _RESET] = price[:, None]
    claims.stops[:, _RESET] = claims.anchors[:, _RESET] = resets
    # A rate that is fixed with the reset needs no state of its own.
    together = claims.stops[:, _GROWTH] == resets
    claims.loadings[together, :, _RESET] += claims.loadings[together, :, _GROWTH]
    claims.loadings[together, :, _GROWTH], claims.stops[together, _GROWTH] = 0, np.inf

    terms = np.column_stack([own.coupons.index_start, own.coupons.payment]) - resets[:, None]
    bonds = model.rate_loadings(motions, currency, terms)
    bonds -= model.rate_loadings(motions, currency, at_once[:, None])
    convexities = covariances(model.moments(motions, resets), price[:, None], bonds)
    forwards = market.whole(indexed_to, market.currencies[indexed_to].values(resets))
    forwards /= market.whole(currency, market.currencies[currency].values(resets))
    values = claims.values * forwards[:, None] * market.whole_of_model(np.exp(convexities))
    return replace(claims, values=values)


def fx_options(options: dict[int, ExchangeOption], market: MarketStack) -> Claims:
    """Options by trade, all of which are on the same two currencies (Garman and Kohlhagen)."""
    model: GaussianModel = market.model
    terms = [each.terms for each in options.values()]
    currencies = [[market.codes.index(c) for c in (t.buy_currency, t.sell_currency)] for t in terms]
    motions = model.motions(currencies[0])
    count = len(terms)
    payment = np.array([each.payment for each in options.values()])
    loadings = np.zeros((count, 2, 3, 2 * len(motions)))
    values = np.zeros((count, 2, 1 + market.size))
    amounts = np.array([[each.buy_amount, -each.sell_amount] for each in terms])
    for currency in currencies[0]:
        option, side = np.equal(currencies, currency).nonzero()
        loadings[option, side, _PAYMENT] = model.bond_loadings(motions, currency, 0.0)
        units = market.whole(currency, market.currencies[currency].values(payment[option]))
        values[option, side] = amounts[option, side, None] * units
    expiry = np.array([each.expiry for each in options.values()])
    stops, anchors = np.full((count, 3), np.inf), np.repeat(payment[:, None], 3, axis=1)
    for option, each in enumerate(terms):
        if each.settlement_currency and expiry[option] < payment[option]:
            # Both amounts are paid in one currency, at the exchange rate of the expiry.
            paying = market.codes.index(each.settlement_currency)
            lag = payment[option] - expiry[option]
            bonds = [model.bond_loadings(motions, c, lag) for c in (*currencies[option], paying)]
            loadings[option, :, _RESET] = np.array(bonds[:2]) - bonds[2]
            loadings[option, :, _PAYMENT] = model.bond_loadings(motions, paying, 0.0)
            stops[option, _RESET] = anchors[option, _RESET] = expiry[option]
    return Claims(
        trade=np.array(list(options)),
        flow=np.full(count, -1),
        payment=payment,
        expiry=expiry,
        sign=np.array([1.0 if each.long_short == "long" else -1.0 for each in terms]),
        stops=stops,
        anchors=anchors,
        loadings=loadings,
        values=values,
    )
