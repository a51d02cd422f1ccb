import html
import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from browser import inspected, needs_browser
from hypothesis import given
from hypothesis import strategies as st
from markets import CREDIT

import xvasens as xs
from xvasens.api import run_book
from xvasens.outputs.axes import time_axis, value_axis
from xvasens.outputs.headlines import shown_method
from xvasens.outputs.page.document import page_bytes
from xvasens.outputs.profile_arrays import ProfileArrays
from xvasens.outputs.results import tabulate
from xvasens.outputs.terminal import run_text
from xvasens.outputs.wording import amount, term

NAMES = ["<img src=x onerror=alert(1)>", "東京銀行", '{{ 7*7 }} & "</svg></td>', "x" * 120]
SWAP = xs.Swap("payer", 1e6, 0.02, date(2026, 6, 18), date(2030, 6, 18), 1)
BOOK = xs.Experiment(
    name="<script>1</script>",
    description="中国工商银行 <b>",
    today=date(2026, 3, 16),
    quotes=xs.Quotes(["1Y", "2Y", "5Y"], [0.02, 0.021, 0.024], index="ESTR"),
    model=xs.HullWhite(0.03, 0.01),
    trades=[
        replace(SWAP, notional=1e6 * size, netting_set=name, id=name)
        for size, name in zip((2, 400, 3, 1), NAMES, strict=True)
    ],
    simulation=xs.Simulation(paths=500, dates_per_year=4),
    credit=xs.Credit(0.6, curve=xs.Hazards([2, 5], [0.01, 0.03])),
    own_credit=CREDIT,
    pfe=[0.95],
)
LARGEST_FIRST = [NAMES[k] for k in (1, 2, 0, 3)]


@pytest.fixture(scope="module")
def run():
    return run_book(BOOK)


def words(page):
    return html.unescape(re.sub(r"<style>.*</style>|<[^>]*>", " ", page.decode(), flags=re.S))


def test_the_page_and_the_terminal_give_the_tables_numbers(run):
    tables = tabulate(run)
    total, ladder = tables["measures"].iloc[0], tables["ladder"].query("netting_set == 'total'")
    numbers = [total["present_value"], total["cva"], total["epe"], ladder["per_bp"].max()]
    for text in words(page_bytes(run)), run_text(run):
        found = [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*\.?\d*", text)]
        for number in numbers:
            assert pytest.approx(number, rel=1e-3) in found
        assert "in EUR" in text


def test_the_page_needs_nothing_else_and_has_the_warnings(run):
    page = page_bytes(run, ["swaps.csv: <a> column is not read"])
    assert not re.search(rb"<script|<link|<img|url\(|https?:|@import", page)
    assert "swaps.csv: <a> column is not read" in words(page)


@pytest.mark.parametrize(
    "trade", [replace(SWAP, fixed_rate=0.2), xs.CustomProduct(lambda time, rates, curve: 0.0, 0.02)]
)
def test_a_book_without_exposure_has_a_page(trade):
    empty = replace(BOOK, trades=[trade], model=xs.HullWhite(0.03, 0), credit=None)
    assert not re.search(rb"\b(nan|inf)\b", page_bytes(run_book(empty)))


@pytest.mark.parametrize(("correlation", "expected"), [(0, "reference"), (0.5, "exact")])
def test_the_method_shown_has_no_noise_unless_wrong_way_risk_needs_paths(correlation, expected):
    methods = {"few": xs.Collocation(nodes=3), "exact": xs.Exact(), "reference": xs.Reference()}
    credit = replace(CREDIT, correlation=correlation)
    book = replace(BOOK, trades=[SWAP], methods=methods, credit=credit, pfe=())
    assert shown_method(run_book(book)) == expected


@given(
    st.floats(-1e13, 1e13),
    st.floats(-1e13, 1e13),
    st.floats(0.003, 150),
    st.dates(date(2000, 1, 1), date(2040, 1, 1)),
)
def test_axes_hold_their_values_and_have_a_few_distinct_marks(one, other, horizon, today):
    values = value_axis(np.array([one, other]))
    assert np.abs(values.place([one, other, 0]) - 50).max() < 55.1
    for axis in values, time_axis(horizon), time_axis(horizon, today):
        places, labels = zip(*axis.ticks, strict=True)
        assert 2 <= len(labels) == len(set(labels)) <= 10
        assert 0 <= min(places) <= max(places) <= 100


@pytest.mark.parametrize(
    ("value", "scale", "text"),
    [(22898.54, 0, "22,899"), (795.84, 0, "795.8"), (-1e-9, 100, "0"), (0.5, 12, "0.50")],
)
def test_an_amount_has_four_digits_of_the_largest_beside_it(value, scale, text):
    assert amount(value, scale) == text


def test_a_maturity_has_the_name_of_its_tenor():
    years = [3 / 365, 14 / 365, 0.26, 1.5, 2.3, 10.022, 50.05]
    assert list(map(term, years)) == ["3D", "2W", "3M", "18M", "2.3Y", "10Y", "50Y"]


@needs_browser
def test_in_a_browser_it_fits_wide_and_narrow_and_names_stay_text(run, tmp_path):
    script = Path(__file__).with_name("inspect.js").read_text(encoding="utf-8")
    wide, narrow = inspected(page_bytes(run).decode(), script, tmp_path)
    for seen in wide, narrow:
        assert seen["title"] == BOOK.name
        assert seen["sections"][:5] == ["sets", "exposure", "ladder", "names", "sensitivities"]
        assert seen["sets"] == ["All sets", *LARGEST_FIRST]
        assert seen["strangers"] == seen["overflow"] == 0
        assert seen["cutOff"] == seen["overlapping"] == []
        assert seen["smallestText"] >= 12
        assert seen["hasKanji"], "no font has Japanese: install fonts-noto-cjk"
    assert wide["chartWidth"] > 800 > narrow["chartWidth"] > 200


def test_tables_figures_and_page_say_when_zero_rates_were_shocked():
    quotes = xs.Quotes(["1Y", "5Y"], [0.98, 0.89], index="ESTR", kind="discount_factor")
    run = run_book(replace(BOOK, quotes=quotes, trades=[SWAP], credit=None, pfe=()))
    tables = tabulate(run)
    assert set(tables["ladder"]["shocked"]) == set(tables.sensitivities["shocked"]) == {"zero rate"}
    assert ProfileArrays(tables).titles == ["1Y zero rate", "5Y zero rate"]
    assert "Zero rates" in words(page_bytes(run))


def page_and_terminal(book):
    run = run_book(book)
    texts = words(page_bytes(run)), run_text(run)
    return tabulate(run), [" ".join(text.split()) for text in texts]


def test_both_say_which_agreement_each_set_is_under_and_give_the_funding():
    trades = [replace(SWAP, netting_set=name) for name in ("A", "B")]
    terms = xs.Collateral(margin_period="10D", their_threshold=5e4, our_threshold=np.inf)
    book = replace(BOOK, trades=trades, pfe=(), collateral={"A": terms})
    results, texts = page_and_terminal(replace(book, funding=xs.Funding(0.005, 0.002)))
    for text in texts:
        assert "A margin period 10 days, their threshold 50,000, we never post" in text
        assert "B uncollateralised" in text
        assert "CVA is an integral over time" in text
        for name in "fca", "fba", "fva":
            assert f"{name.upper()} {amount(getattr(results, name))}" in text.replace("−", "-")
    for text in page_and_terminal(replace(book, trades=[SWAP], collateral=None))[1]:
        assert "The netting set is uncollateralised." in text


@pytest.mark.parametrize(
    ("hazard", "said"), [(None, "starts at and reverts to 1%"), (0.005, "process reverts to 1%")]
)
def test_both_say_which_level_the_cir_process_took(hazard, said):
    credit = replace(BOOK.credit, hazard=hazard, mean_reversion=1, volatility=0.05, correlation=0.5)
    results, texts = page_and_terminal(replace(BOOK, trades=[SWAP], credit=credit, pfe=()))
    for text in texts:
        assert f"{said}, the curve's lowest hazard rate (2Y)" in text
    levels = results["credit_curves"][["cir_hazard", "cir_long_run_hazard"]]
    assert list(levels.iloc[0]) == [hazard or 0.01, 0.01]


def test_the_page_lists_the_largest_shares_first_and_sums_the_others():
    trades = [replace(SWAP, id=f"T{size}", notional=1e6 * size) for size in range(1, 15)]
    results, (page, _) = page_and_terminal(replace(BOOK, trades=trades, pfe=()))
    shares = page[page.index("Largest shares of CVA") :]
    unit = results.cva / 105
    assert re.search(rf"Trade EPE CVA[A-Z ]* T14 [\d,]+ {14 * unit:,.0f} ", shares)
    assert re.search(rf"2 other trades [\d,]+ {3 * unit:,.0f} ", shares)
