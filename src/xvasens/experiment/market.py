"""All currencies of an experiment together: their shocked markets, and their joint model.

The rows are today's market, the reporting currency's quotes, each foreign currency's quotes, FX
forwards and basis swaps, then each spot rate, and last each quoted FX volatility. All have one size
of shock.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.messages import listed, located
from xvasens.experiment.correlations import Correlations, Entry
from xvasens.experiment.currency import Currency
from xvasens.experiment.exchange_volatility import fitted_and_shocked
from xvasens.market.basis import BasisSwaps
from xvasens.market.build import build_curve, build_stack
from xvasens.market.curve import Curve
from xvasens.market.exchange import Fx, discounting_at, implied_zero_rates, rate_for_today
from xvasens.market.markets import SWAPTION, CurrencyMarket, Markets, Shock, shocks
from xvasens.market.quotes import Quotes
from xvasens.market.term_quotes import quote_label
from xvasens.models.calibrated import CalibratedHullWhite, swaption_label
from xvasens.models.currencies import ExchangeVolatility, Model
from xvasens.models.hull_white import HullWhite
from xvasens.revaluation.valuation.problem import ExchangeShock

# Between major currencies even a crisis has hardly brought a larger basis.
_LARGEST_BASIS = 0.015
# Over a year end, a short forward can imply any rate. So its basis is spread over this many years.
_SHORTEST_FOR_BASIS = 0.25
# A shock to σ scales the noise of each path, so even a fixed exchange rate needs a trace of it.
_LOWEST_FX_VOLATILITY = 1e-6


@dataclass(frozen=True, eq=False)
class Market:
    """The reporting `currency`, with its `quotes`, `forward_curves` and `rate`; and the others."""

    currency: str
    quotes: Quotes
    forward_curves: Mapping[str, Quotes]
    rate: HullWhite
    foreign: Mapping[str, Currency]
    correlation_entries: Sequence[Entry]
    other_correlations: float | None = None

    @property
    def codes(self) -> tuple[str, ...]:
        """All currencies, the reporting one first."""
        return self.currency, *self.foreign

    @property
    def calibrated(self) -> dict[str, CalibratedHullWhite]:
        """The models that were fitted to swaptions, by currency, in the order of a vega's rows."""
        models = self.rate, *(currency.model for currency in self.foreign.values())
        each = zip(self.codes, models, strict=True)
        return {code: model for code, model in each if isinstance(model, CalibratedHullWhite)}

    def check(self) -> None:
        """Refuse correlations and FX volatilities that no model has."""
        _ = self._correlations, self._exchange_volatilities

    def require_correlations(self, codes: Sequence[str]) -> None:
        """Refuse to guess a correlation in the `model` of these foreign currencies."""
        with located("correlations"):
            self._correlations.require_all(self._motions(codes))

    def require_likely_basis(self) -> None:
        """Refuse FX forwards and basis swaps that are far from the two curves, unless confirmed."""
        for code, currency in self.foreign.items():
            if not currency.fx.confirmed:
                with located(f"currencies.{code}.fx"):
                    self._require_likely_basis(code)

    @cached_property
    def shocks(self) -> tuple[Shock, ...]:
        """What is shocked in each of the rows 1 to n."""
        rates = shocks(self.quotes, self.forward_curves, self.currency)
        spots, volatilities = [], []
        for code, currency in self.foreign.items():
            fx = currency.fx
            rates += shocks(currency.quotes, currency.forward_curves, code)
            rates += _of_pair(fx, code, "implied zero rate", dict.fromkeys(fx.forwards, np.nan))
            rates += _of_pair(fx, code, "basis spread", fx.basis)
            spots += _of_pair(fx, code, "spot rate", {0: fx.spot}, "fx")
            levels = fx.at_the_money or {0: fx.volatility}
            volatilities += _of_pair(fx, code, "FX volatility", levels, "volatility")
        return *rates, *spots, *volatilities

    @cached_property
    def factors(self) -> tuple[Shock, ...]:
        """Every quote that has a risk, apart from credit: the `shocks`, and then the swaptions."""
        swaptions = []
        for code, model in self.calibrated.items():
            curve = f"{code} swaptions" if self.foreign else "swaptions"
            for expiry, tenor, level, *_ in model.with_vega:
                label = swaption_label(expiry, tenor).replace(" × ", "x")
                shock = Shock(curve, float(expiry), SWAPTION, label, level, code, "volatility")
                swaptions.append(shock)
        return *self.shocks, *swaptions

    def swaption_places(self, code: str) -> list[int]:
        """Those of one currency's swaptions among the `factors`."""
        own = code, SWAPTION
        return [n for n, each in enumerate(self.factors) if (each.currency, each.shocked) == own]

    def curves_of(self, code: str) -> tuple[Quotes, Mapping[str, Quotes]]:
        """The quotes of a currency's discount curve, and of its forward curves."""
        own = self.foreign.get(code, self)
        return own.quotes, own.forward_curves

    def with_shock(self, shock: float) -> "Market":
        """The same market, in which every quote is raised by another shock."""

        def shocked(own: Any) -> Any:
            forwards = {
                name: replace(each, shock=shock) for name, each in own.forward_curves.items()
            }
            return replace(own, quotes=replace(own.quotes, shock=shock), forward_curves=forwards)

        return replace(
            shocked(self), foreign={c: shocked(each) for c, each in self.foreign.items()}
        )

    def rows(self, code: str, risk: str) -> Array:
        """The rows in which one currency's quotes of one kind of risk are shocked."""
        return 1 + np.flatnonzero([(s.currency, s.risk) == (code, risk) for s in self.shocks])

    def markets(self) -> Markets:
        """Every currency's curves and spot rate in all 1 + n rows."""
        home = build_stack(self.quotes, self.forward_curves)
        rows = self._stack_rows(self.rows(self.currency, "rate"))
        currencies = [CurrencyMarket(home, rows, np.ones(rows.size))]
        for code in self.foreign:
            with located(f"currencies.{code}"):
                currencies.append(self._foreign_market(code, home))
        return Markets(tuple(currencies))

    def rows_for(self, codes: Sequence[str]) -> Array:
        """Row 0, and the rows that move a netting set which uses only these foreign currencies."""
        used = {self.currency, *codes}
        return np.flatnonzero([True, *(shock.currency in used for shock in self.shocks)])

    def markets_for(self, codes: Sequence[str], markets: Markets) -> Markets:
        """The part of all `markets` that such a netting set needs: its currencies, in its rows."""
        rows = self.rows_for(codes)
        used = [markets.currencies[self.codes.index(code)] for code in (self.currency, *codes)]
        return Markets(
            tuple(CurrencyMarket(each.curves, each.rows[rows], each.spots[rows]) for each in used)
        )

    def model(self, codes: Sequence[str]) -> Model:
        """The joint model of the reporting currency and these foreign ones."""
        if not codes:
            return Model((self.rate,))
        return self._joint(codes, [self._exchange_volatilities[code][0] for code in codes])

    def exchange_shocks(self, codes: Sequence[str]) -> tuple[ExchangeShock, ...]:
        """The model for each row of `markets_for` in which an FX volatility is shocked."""
        model = self._joint(codes, [self._exchange_volatilities[code][0] for code in codes])
        found = []
        for position, code in enumerate(codes, start=1):
            rows = self.rows_for(codes).searchsorted(self.rows(code, "volatility")).tolist()
            for row, shocked in zip(rows, self._exchange_volatilities[code][1:], strict=True):
                found.append(ExchangeShock(row, position, model.with_exchange(position, shocked)))
        return tuple(found)

    def _foreign_market(self, code: str, home: Curve) -> CurrencyMarket:
        currency = self.foreign[code]
        shock = self.quotes.shock
        delivery = currency.fx.spot_time(self.quotes.today)
        fx = replace(currency.fx, spot=rate_for_today(currency.fx, delivery))
        quoted_spots = np.full(1 + len(self.shocks), float(fx.spot))
        quoted_spots[self.rows(code, "fx")] *= np.exp(shock)
        spots = quoted_spots ** fx.sign(code)

        curves = build_stack(currency.quotes, currency.forward_curves)
        moved_rows = self.rows(code, "rate")
        if fx.forwards or fx.basis:
            # With these held, a shock to the reporting currency's discounting moves this one's.
            count = len(self.quotes.rates)
            curves = self._discounting(fx, code, curves, home[: 1 + count])
            moved_rows = np.append(moved_rows, 1 + np.arange(count))
        rows = self._stack_rows(moved_rows)
        if not fx.forwards:
            # The curves give the carry up to the spot date: X(0) = X(spot) P_home / P_foreign.
            home_rows = self._stack_rows(self.rows(self.currency, "rate"))
            spots = spots * (home.discount(delivery)[home_rows] / curves.discount(delivery)[rows])
        return CurrencyMarket(curves, rows, spots)

    def _discounting(self, fx: Fx, code: str, own: Curve, home: Curve) -> Curve:
        """The foreign stack: a curve for each of `own`, the quotes of `fx`, and `home[1:]`."""
        quoted = len(fx.forwards) + len(fx.basis)
        moved = len(home) - 1
        own_rows = np.pad(np.arange(len(own)), (0, quoted + moved))
        home_rows = np.pad(np.arange(len(home)), (len(own) + quoted - 1, 0))
        shocks = self.quotes.shock * np.eye(own_rows.size, quoted, -len(own))
        of_forwards, of_spreads = np.split(shocks, [len(fx.forwards)], axis=1)
        zero_rates = implied_zero_rates(fx, code, home)[home_rows] + of_forwards
        if not fx.basis:
            return discounting_at(own[own_rows], np.array(list(fx.forwards), float), zero_rates)
        swaps = BasisSwaps(fx, code, self.quotes.today)
        spreads = swaps.spreads + of_spreads
        return swaps.discounting(own[own_rows], home[home_rows], zero_rates, spreads)

    def _stack_rows(self, moved_rows: Array) -> Array:
        """Each market's curve, in a stack of the base curve and one for each of these rows."""
        rows = np.zeros(1 + len(self.shocks), dtype=int)
        rows[moved_rows] = 1 + np.arange(moved_rows.size)
        return rows

    @cached_property
    def _correlations(self) -> Correlations:
        pairs = {code: currency.fx.pair for code, currency in self.foreign.items()}
        with located("correlations"):
            return Correlations(
                self.correlation_entries, self.other_correlations, self.currency, pairs
            )

    @cached_property
    def _exchange_volatilities(self) -> dict[str, Sequence[ExchangeVolatility]]:
        """For each foreign currency, today's σ, and then σ with each of its quotes shocked."""
        found: dict[str, Sequence[ExchangeVolatility]] = {}
        shock = self.quotes.shock
        for code, currency in self.foreign.items():
            fx = currency.fx
            if not fx.at_the_money:
                volatility = max(float(fx.volatility), _LOWEST_FX_VOLATILITY)
                values = volatility, volatility + shock
                found[code] = [ExchangeVolatility((value,)) for value in values]
                continue
            model = self._joint([code], [ExchangeVolatility((0.0,))])
            with located(f"currencies.{code}.fx.volatility"):
                found[code] = fitted_and_shocked(model, tuple(fx.at_the_money.items()), shock)
        return found

    def _motions(self, codes: Sequence[str]) -> list[int]:
        """The places in the matrix of correlations that these foreign currencies need."""
        positions = [self.codes.index(code) for code in codes]
        return [0, *positions, *(len(self.foreign) + each for each in positions)]

    def _joint(self, codes: Sequence[str], exchanges: Sequence[ExchangeVolatility]) -> Model:
        motions = self._motions(codes)
        matrix = self._correlations.matrix[np.ix_(motions, motions)]
        rates = self.rate, *(self.foreign[code].model for code in codes)
        return Model(rates, tuple(exchanges), tuple(map(tuple, matrix.tolist())))

    def _require_likely_basis(self, code: str) -> None:
        fx = self.foreign[code].fx
        confirm = "or if the market is so, give confirmed: true"
        if wide := [quote_label(at) for at, each in fx.basis.items() if abs(each) > _LARGEST_BASIS]:
            widest = 1e4 * max(fx.basis.values(), key=abs)
            raise InputError(
                f"basis: at {listed(wide)} it is up to {widest:,.0f} bp; check the unit, {confirm}"
            )
        if not fx.forwards:
            return
        maturities = np.array(list(fx.forwards), dtype=float)
        own = -np.log(build_curve(self.foreign[code].quotes).discount(maturities)) / maturities
        bases = implied_zero_rates(fx, code, build_curve(self.quotes)) - own
        is_far = np.abs(bases) > _LARGEST_BASIS * np.maximum(_SHORTEST_FOR_BASIS / maturities, 1)
        if is_far.any():
            tenors = list(map(quote_label, compress(fx.forwards, is_far)))
            raise InputError(
                f"forwards: at {listed(tenors)} they imply a {code} rate that is up to "
                f"{1e4 * np.abs(bases[is_far]).max():,.0f} bp from its curve; check that they are "
                f"for {fx.pair}, and the size and the sign of any points, {confirm}"
            )


def _of_pair(
    fx: Fx, code: str, shocked: str, quotes: Mapping[float, float], risk: Any = "rate"
) -> list[Shock]:
    return [
        Shock(fx.pair, float(time), shocked, quote_label(time) if time else "", level, code, risk)
        for time, level in quotes.items()
    ]
