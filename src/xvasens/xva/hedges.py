"""The notionals of the quoted instruments that together have a measure's risks.

With G_ij the gain of one unit of instrument j when quote i rises, they solve G N = risks.
A quoted swap or CDS is at par, and stays there whichever other quote moves. So G is diagonal, apart
from the FX swaps. One that buys a unit of currency today and sells it at T is left holding
1 - P(0,T) of it, which the spot trade must offset. Nor is the foreign leg of a basis swap worth 0
if the spread s is on the other leg: with that leg's annuity A, it holds s A of the currency.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.experiment.market import Market
from xvasens.market.basis import BasisSwaps
from xvasens.market.build import build_stack
from xvasens.market.cds import CdsSpreads, fit_together
from xvasens.market.quotes import Quotes
from xvasens.models.credit import Credit

_BASIS_POINT = 1e-4
_PERCENT = 0.01
# So small that a difference quotient is the derivative.
_TINY_SHOCK = 1e-6


class Hedges:
    """Those of an experiment, and of some counterparties' `credits`.

    Risks are for a rise of 1 bp, or of 1% in a spot rate.
    """

    def __init__(self, experiment: Experiment, credits: Iterable[Credit | None]) -> None:
        # The risks of a named method are quotients by the experiment's shock, and so are its gains.
        market = experiment.market
        market = market if experiment.methods else market.with_shock(_TINY_SHOCK)
        rows = np.flatnonzero([each.risk in experiment.risks for each in market.factors])
        self._hedgeable = np.flatnonzero([each.risk != "volatility" for each in experiment.factors])
        rows = rows[self._hedgeable]
        self._inverse = np.linalg.inv(market_gains(market)[np.ix_(rows, rows)])
        quoted = {
            credit: (credit.curve, credit.loss_given_default)
            for credit in (*credits, experiment.own_credit)
            if credit and isinstance(credit.curve, CdsSpreads) and "credit" in experiment.risks
        }
        fit_together(quoted.values(), _BASIS_POINT)
        self._cds_gains = {credit: cds_gains(*terms) for credit, terms in quoted.items()}

    def of_market(self, risks: Array) -> Array:
        """For the risks to the n factors: shape (n,). No instrument hedges a volatility."""
        notionals = np.full(risks.size, np.nan)
        notionals[self._hedgeable] = self._inverse @ risks[self._hedgeable]
        return notionals

    def of_credit(self, credit: Credit | None, risks: Array) -> Array:
        """For the risks to a party's q credit quotes: shape (q,). Hazard rates have no CDS."""
        return risks / (self._cds_gains.get(credit, np.nan) if credit else np.nan)


def market_gains(market: Market) -> Array:
    """G for the market's `shocks`, in the reporting currency. A volatility's gain is left at 0.

    A swap has a notional of 1 in its own currency. An FX swap buys the foreign currency today and
    sells one unit at its maturity. A basis swap pays the spread on a foreign notional of 1. A spot
    trade buys one unit of the pair's first currency.
    """
    shock = market.quotes.shock
    gains = np.zeros((len(market.shocks),) * 2)
    home, *others = market.markets().currencies
    rows = market.rows(market.currency, "rate") - 1
    gains[rows, rows] = swap_gains(*market.curves_of(market.currency))
    for (code, currency), own in zip(market.foreign.items(), others, strict=True):
        fx, price = currency.fx, own.spots[0]
        rows = market.rows(code, "rate") - 1
        of_swaps = swap_gains(*market.curves_of(code))
        swaps, forwards, bases = np.split(rows, np.cumsum([of_swaps.size, len(fx.forwards)]))
        gains[swaps, swaps] = price * of_swaps

        (spot,) = market.rows(code, "fx") - 1
        price_change = _PERCENT * (own.spots[1 + spot] - price) / shock
        # Buying a unit of the reporting currency sells `fx.spot` units of the foreign one.
        gains[spot, spot] = price_change * (1 if fx.sign(code) == 1 else -fx.spot)

        for row, maturity in zip(forwards, fx.forwards, strict=True):
            before, after = own.curves.discount(maturity)[own.rows[[0, 1 + row]]]
            gains[row, row] = _BASIS_POINT * price * (before - after) / shock
            gains[spot, row] = price_change * (1 - before)
        if fx.basis:
            quoted = BasisSwaps(fx, code, market.quotes.today)
            if quoted.spread_is_foreign:
                annuities = price * quoted.annuities(own.curves[own.rows[1 + bases]]).diagonal()
            else:
                of_home_legs = quoted.annuities(home.curves[0])
                annuities = fx.spot ** fx.sign(code) * of_home_legs
                gains[spot, bases] = price_change * quoted.spreads * of_home_legs
            gains[bases, bases] = _BASIS_POINT * annuities
    return gains


def swap_gains(quotes: Quotes, forward_curves: Mapping[str, Quotes]) -> Array:
    """The gain of each of a currency's n quoted instruments for 1 bp in its own quote: shape (n,).

    Each pays fixed. Once its quote is shocked by ΔK it is worth ΔK times its annuity in that
    market. A future is sold, and its gain is paid at once. The instrument of a zero rate or a
    discount factor is the zero-coupon swap that pays 1 / P(0,T) - 1 at its pillar T.
    """
    curves = build_stack(quotes, forward_curves)
    annuities: list[float] = []
    for each in quotes, *forward_curves.values():
        for quote, pillar in enumerate(each.pillars):
            discount = curves[1 + len(annuities)].discount
            if each.kind != "par_rate":
                growth = 1 / curves[0].projection(each.index).discount(pillar)
                extra_growth = growth * np.expm1(each.shock * each.zero_accruals[quote])
                annuities.append(discount(pillar) * extra_growth / each.shock)
            elif future := each.contracts.get(quote):
                annuities.append(future.months / 12)  # as exchanges pay, whatever the days
            else:
                legs = each.fixed_legs
                own = legs.quote == quote
                annuities.append(float(discount(legs.payments[own]) @ legs.accruals[own]))
    return _BASIS_POINT * np.array(annuities)


def cds_gains(spreads: CdsSpreads, loss_given_default: float) -> Array:
    """The gain of each quoted CDS for 1 bp in its own spread: shape (q,).

    Each buys protection on a notional of 1 at its par spread. It gains 1 bp times its risky
    annuity, under the hazard rates that are fitted to the raised spread.
    """
    hazards = spreads.fitted(loss_given_default, _BASIS_POINT * np.eye(len(spreads.maturities)))
    annuities = [swap.legs(hazards[quote])[1] for quote, swap in enumerate(spreads.swaps)]
    return _BASIS_POINT * np.array(annuities)
