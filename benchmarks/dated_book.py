"""What dates cost: one book from CSV to results, stated in dates and stated in years."""

import time
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import xvasens as xs

_TODAY = date(2026, 3, 16)
_QUOTES = "tenor,rate\n1Y,2.2%\n2Y,2.4%\n3Y,2.5%\n5Y,2.6%\n7Y,2.8%\n10Y,2.9%\n20Y,3.1%\n30Y,3%\n"
_SHARED = """model: {mean_reversion: 0.03, volatility: 0.8%}
simulation: {dates_per_year: 4}
"""
_EXPERIMENTS = {
    "years": "curve: {quotes: quotes.csv, payments_per_year: 1}\nportfolio: {swaps: years.csv}\n",
    "dates": f"today: {_TODAY}\ncurve: {{quotes: quotes.csv, index: EURIBOR6M}}\n"
    "portfolio: {swaps: dates.csv, fixings: fixings.csv}\n",
}


def dated_book(swaps: int = 10_000, repeats: int = 3) -> pd.DataFrame:
    """CPU seconds from the files to every table of results, by the default method; the median.

    Both books have the same swaps, with annual fixed and half-yearly floating coupons. They start
    on any day from five years ago to five years ahead.
    """
    with TemporaryDirectory() as name:
        folder = Path(name)
        _write_books(folder, swaps)
        runs = [_timed(folder, kind) for _ in range(repeats) for kind in _EXPERIMENTS]
    table = pd.DataFrame(runs).groupby("book", sort=False).median().reset_index()
    return table.assign(ratio=table["seconds"] / table["seconds"][0])


def _write_books(folder: Path, swaps: int) -> None:
    random = np.random.default_rng(1)
    starts = [_TODAY + timedelta(days) for days in random.integers(-1825, 1825, swaps).tolist()]
    lengths = random.integers(6, 25, swaps).tolist()
    ends = [
        (start + pd.DateOffset(years=n)).date() for start, n in zip(starts, lengths, strict=True)
    ]
    terms = pd.DataFrame(
        {
            "id": [f"S{number}" for number in range(swaps)],
            "side": random.choice(["payer", "receiver"], swaps),
            "notional": random.integers(1, 100, swaps) * 100_000,
            "fixed_rate": random.uniform(0.015, 0.04, swaps).round(5),
            "payments_per_year": 1,
            "float_payments_per_year": 2,
            "last_fixing": np.where(np.array(starts) < _TODAY + timedelta(5), "0.022", ""),
        }
    )
    years = np.array([(start - _TODAY).days / 365 for start in starts])
    terms.assign(start=years, maturity=years + lengths).to_csv(folder / "years.csv", index=False)
    terms.assign(start=starts, maturity=ends).to_csv(folder / "dates.csv", index=False)
    (folder / "quotes.csv").write_text(_QUOTES)
    recent = [_TODAY - timedelta(days) for days in range(1, 200)]
    fixings = pd.DataFrame({"date": recent, "index": "EURIBOR6M", "rate": 0.022})
    fixings.to_csv(folder / "fixings.csv", index=False)
    for kind, text in _EXPERIMENTS.items():
        (folder / f"{kind}.yaml").write_text(text + _SHARED)


def _timed(folder: Path, kind: str) -> dict[str, object]:
    start = time.process_time()
    (experiment,) = xs.load_experiments(folder / f"{kind}.yaml")
    loaded = time.process_time()
    tables = dict(xs.run(experiment))
    return {
        "book": kind,
        "coupons": len(tables["cashflows"]),
        "peak_ee": tables["exposure"]["ee"].max(),
        "loading": loaded - start,
        "seconds": time.process_time() - start,
    }


if __name__ == "__main__":
    print(dated_book().to_string(index=False))
