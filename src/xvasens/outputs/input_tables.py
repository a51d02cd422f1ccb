"""What an experiment made of its inputs, written out so that a reader can check it."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from xvasens.curves.curve import Curve
from xvasens.curves.quotes import Quotes
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.book import Trade
from xvasens.terms.swap import Swap


def input_tables(quotes: Quotes, curves: Curve, trades: Sequence[Trade]) -> dict[str, pd.DataFrame]:
    """The base curve at its pillars, and the swaps and Bermudans with their par rates on it."""
    base = curves[0]
    curve = pd.DataFrame({"maturity": quotes.maturities, "rate": quotes.rates})
    curve["zero_rate"], curve["discount"] = base.zero_rates, base.discount(base.pillars)

    rows = []
    for trade in trades:
        swap = trade.swap if isinstance(trade, Bermudan) else trade
        if isinstance(swap, Swap):
            dates = trade.exercise_dates if isinstance(trade, Bermudan) else ()
            terms = {"exercise_dates": " ".join(map(str, dates)), "par_rate": swap.par_rate(base)}
            rows.append(asdict(swap) | terms)
    return {"fitted_curve": curve, "trades_as_read": pd.DataFrame(rows)}
