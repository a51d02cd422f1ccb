"""Hull-White rates and lognormal exchange rates, as sums of small steps of Brownian motions.

The first currency is the reporting one. Bonds are Brigo and Mercurio's (4.14) with one factor.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

STEP = 0.01


@dataclass(frozen=True)
class Currency:
    """Zero rates are linear between maturities. `spot` is the price of one unit."""

    code: str
    maturities: tuple
    zero_rates: tuple
    speed: float
    volatility: float
    spot: float = 1.0
    fx_volatility: float = 0.0

    def discount(self, time):
        return np.exp(-np.interp(time, self.maturities, self.zero_rates) * time)

    def loading(self, term):
        return (1 - np.exp(-self.speed * term)) / self.speed

    def integral_variance(self, term):
        bracket = term - 2 * self.loading(term) + self.loading(2 * term) / 2
        return (self.volatility / self.speed) ** 2 * bracket

    def state_variance(self, term):
        return self.volatility**2 * self.loading(2 * term) / 2

    def bond(self, time, maturity, states):
        variance = self.integral_variance
        convexity = (variance(maturity - time) - variance(maturity) + variance(time)) / 2
        forward_price = self.discount(maturity) / self.discount(time)
        return forward_price * np.exp(convexity - self.loading(maturity - time) * states)


@dataclass(frozen=True)
class Market:
    """`correlations` are those of the short rates, and then of the foreign currencies' prices."""

    currencies: tuple
    correlations: tuple = ((1.0,),)

    def place(self, code):
        return [each.code for each in self.currencies].index(code) if code else 0

    def __getitem__(self, code):
        return self.currencies[self.place(code)]

    def bumped(self, code, field, size):
        """With `size` added to one field of one currency."""
        currencies = list(self.currencies)
        value = np.add(getattr(self[code], field), size).tolist()
        value = tuple(value) if isinstance(value, list) else value
        currencies[self.place(code)] = replace(self[code], **{field: value})
        return replace(self, currencies=tuple(currencies))

    def moments(self, variables, start=0.0):
        """The means and covariances of what some variables gain after a time.

        A variable is (kind, currency's place, time): the state x, its integral, or the noise
        ∫ σ dW of the exchange rate. Each is a sum of k(u) dW over small steps.
        """
        count, times = len(self.currencies), [time for _, _, time in variables]
        edges = np.union1d(np.arange(start, max(times), STEP), [start, *times])
        lengths = np.diff(edges).repeat(2) / 2
        points = (edges[:-1, None] + np.outer(np.diff(edges), [0.2113249, 0.7886751])).ravel()
        kernels, motions, drifts = [], [], []
        for kind, place, time in variables:
            currency, terms = self.currencies[place], time - points
            kernel = {
                "state": currency.volatility * np.exp(-currency.speed * terms),
                "integral": currency.volatility * currency.loading(terms),
                "noise": np.full(terms.size, currency.fx_volatility),
            }[kind]
            kernels.append(np.where(terms > 0, kernel, 0))
            exchange = count + place - 1
            motions.append(exchange if kind == "noise" else place)
            quanto = -self.correlations[place][exchange] * currency.fx_volatility
            drifts.append(0.0 if kind == "noise" else quanto)
        kernels = np.array(kernels)
        correlations = np.array(self.correlations)[np.ix_(motions, motions)]
        return drifts * (kernels @ lengths), correlations * ((kernels * lengths) @ kernels.T)

    def exchange_covariances(self, first, second, start, end, payment):
        """Var L and Cov(L, x_second) at the end given the start, for the log forward rate L."""
        variables, weights = [], []
        for code, sign in (first, 1), (second, -1):
            variables += [(kind, self.place(code), end) for kind in ("noise", "integral", "state")]
            weights += [sign, -sign, -sign * self[code].loading(payment - end)]
        covariances = self.moments(variables, start)[1] @ weights
        return weights @ covariances, covariances[-1]


def sobol_normals(dimensions, power):
    return ndtri(qmc.Sobol(dimensions, rng=7).random_base2(power).T + 2.0**-31)


class Paths:
    """2^power paths on some times, under the bank-account measure. The first two matter most."""

    def __init__(self, market, times, power):
        self.market, self.size = market, 2**power
        places = range(len(market.currencies))
        kinds = [("state", each) for each in places] + [("noise", each) for each in places[1:]]
        times = [time for time in dict.fromkeys(round(time, 9) for time in times) if time > 0]
        variables = [(*kind, time) for time in times for kind in kinds]
        variables += [("integral", place, time) for time in times for place in places]
        self._variables, self._drawn = variables, {}
        self._normals = sobol_normals(max(len(variables), 1), power)
        self.on(market)

    def on(self, market):
        """The paths that the same variates give in another market. Curves do not move them."""
        self.market = market
        key = tuple((each.volatility, each.fx_volatility) for each in market.currencies)
        if key not in self._drawn and self._variables:
            means, covariances = market.moments(self._variables)
            factor = np.linalg.cholesky(covariances + 1e-13 * np.diag(np.diag(covariances)))
            values = means[:, None] + factor @ self._normals
            self._drawn[key] = dict(zip(self._variables, values, strict=True))
        self._values = self._drawn.get(key)
        return self

    def variable(self, kind, code, time):
        place = self.market.place(code)
        if time < 1e-9 or (kind == "noise" and not place):
            return np.zeros(self.size)
        return self._values[kind, place, round(time, 9)]

    def state(self, code, time):
        return self.variable("state", code, time)

    def bank_account(self, code, time):
        currency = self.market[code]
        exponent = self.variable("integral", code, time) + currency.integral_variance(time) / 2
        return np.exp(exponent) / currency.discount(time)

    def exchange_rate(self, code, time):
        currency = self.market[code]
        noise = self.variable("noise", code, time) - currency.fx_volatility**2 * time / 2
        carry = self.bank_account("", time) / self.bank_account(code, time)
        return currency.spot * carry * np.exp(noise)

    def worth(self, code, payment, time):
        """What one unit is worth at a time, in its currency. Once it is due, it earns interest."""
        if payment > time:
            return self.market[code].bond(time, payment, self.state(code, time))
        return self.bank_account(code, time) / self.bank_account(code, payment)
