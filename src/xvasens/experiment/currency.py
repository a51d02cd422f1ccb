"""The market of a currency other than the reporting one, as the user declares it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count
from xvasens.base.messages import dotted, located
from xvasens.market.conventions.indices import conventions_of
from xvasens.market.exchange import Fx
from xvasens.market.quotes import Quotes, checked_forward_curves
from xvasens.models.hull_white import HullWhite
from xvasens.trades.past_fixings import PastFixings
from xvasens.trades.terms import currency_code


@dataclass(frozen=True)
class Currency:
    """A foreign currency: its curves and model as in an `Experiment`, and its exchange rate."""

    quotes: Quotes
    model: HullWhite
    fx: Fx
    forward_curves: Mapping[str, Quotes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, kind in ("quotes", Quotes), ("model", HullWhite), ("fx", Fx):
            if not isinstance(given := getattr(self, name), kind):
                raise InputError(f"{name} must be {kind.__name__}, not {type(given).__name__}")

    def in_market(self, home: Quotes, fixings: PastFixings) -> "Currency":
        """The currency on the date, and with the shock, of the reporting currency's quotes."""
        with located("curve"):
            if self.quotes.shock not in (home.shock, Quotes.shock):
                raise InputError(f"all curves take the reporting curve's shock, {home.shock:g}")
            if self.quotes.today and not home.today:
                raise InputError("the quotes have a today, so the experiment needs one too")
            quotes = self.quotes.in_market(home.today, self.model, shock=home.shock)
            quotes = quotes.with_fixings(fixings)
        forward_curves = checked_forward_curves(
            self.forward_curves, quotes, home.today, self.model, fixings
        )
        with located("fx"):
            fx = self.fx.in_market(home.today)
        return replace(self, quotes=quotes, fx=fx, forward_curves=forward_curves)


def checked_currencies(
    given: Mapping[str, Currency], home: Quotes, fixings: PastFixings
) -> dict[str, Currency]:
    """The currencies by their codes, each `in_market`."""
    if not isinstance(given, Mapping):
        raise InputError("currencies must map each code, such as USD, to its Currency")
    require_count("the number of currencies", 1 + len(given), 1, limits.CURRENCIES)
    checked: dict[str, Currency] = {}
    for spelling, currency in given.items():
        with located(dotted(["currencies", spelling])):
            code = currency_code(spelling)
            if not isinstance(currency, Currency):
                raise InputError(f"must be a Currency, not {type(currency).__name__}")
            if code in checked:
                raise InputError(f"{code} already has a market")
            if code not in currency.fx.currencies:
                raise InputError(f"fx: {code} is not in the pair {currency.fx.pair}")
            checked[code] = currency.in_market(home, fixings)
            require_curves_in(code, checked[code].quotes, checked[code].forward_curves)
    return checked


def reporting_currency(stated: str, currencies: Mapping[str, Currency]) -> str:
    """The currency that every pair has on its other side. It must be the `stated` one, if any."""
    with located("currency"):
        home = currency_code(stated) if stated else ""
    for code, currency in currencies.items():
        with located(f"currencies.{code}"):
            if code == home:
                raise InputError("this is the reporting currency, whose market is at the top level")
            (other,) = set(currency.fx.currencies) - {code}
            home = home or other
            if other != home:
                raise InputError(
                    f"fx: the pair is {currency.fx.pair}, but must be with the reporting "
                    f"currency: {home}{code} or {code}{home}"
                )
    return home


def require_curves_in(code: str, quotes: Quotes, forward_curves: Mapping[str, Quotes]) -> None:
    """Refuse a curve whose index is of another currency."""
    for each in quotes, *forward_curves.values():
        for name in filter(None, (each.index, *each.projects)):
            if (own := conventions_of(name).currency) != code:
                raise InputError(f"the curve of {name} is in {own}, not in {code}")
