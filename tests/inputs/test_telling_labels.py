"""A product's name, a trade date or a title may hold a term. It is applied, or stops the run."""

import pytest

import xvasens as xs

HEADER = "side,notional,fixed_rate,start,maturity,frequency"
ROW = "payer,1000000,3%,spot,5Y,1"


def test_a_product_gives_a_swap_its_currency_and_index(write):
    table = f"{HEADER},product\n{ROW},USD IRS\n{ROW},IRS Euribor 6M\n{ROW},Swap"
    found = [(each.currency, each.index) for each in xs.read_swaps(write(table))]
    assert found == [("USD", ""), ("", "EURIBOR6M"), ("", "")]


def test_a_product_that_contradicts_its_row_is_refused(write):
    with pytest.raises(xs.InputError, match="row 2: currency: it is EUR, but the product is"):
        xs.read_swaps(write(f"{HEADER},product,currency\n{ROW},USD IRS,EUR"))


def test_a_tenor_is_refused_beside_a_past_trade_date(write):
    def load(traded, more=""):
        write("maturity,rate\n1Y,2%\n10Y,3%", "quotes.csv")
        write(f"{HEADER},Trade Date\n{ROW},{traded}", "swaps.csv")
        keys = "today: 2026-06-15\ncurve: {quotes: quotes.csv}\nportfolio: {swaps: swaps.csv}\n"
        model = "model: {mean_reversion: 0.03, volatility: 1%}\n"
        return xs.load_experiments(write(keys + model + more, "experiment.yaml"))[0]

    assert load("2026-06-15").trades == load("2023-06-13", "ignore_columns: [trade date]").trades
    with pytest.raises(xs.InputError, match="row 2: 'spot' counts from today"):
        load("2023-06-13")


def test_a_reader_in_python_holds_trade_dates_against_the_today_that_it_is_given(write):
    path = write(f"{HEADER},Trade Date\n{ROW},2026-06-15")
    assert xs.read_swaps(path, today="2026-06-15") == xs.read_swaps(path)
    with pytest.raises(xs.InputError, match="row 2: 'spot' counts from today"):
        xs.read_swaps(path, today="2026-06-16")


@pytest.mark.parametrize("title", ["Zero rates (continuous)", "Day count,30/360"])
def test_a_term_above_the_header_of_quotes_is_refused(write, title):
    with pytest.raises(xs.InputError, match=r"row 1: '(Zero|Day)"):
        xs.read_quotes(write(f"{title}\ntenor,rate\n1Y,2%\n10Y,3%"))


QUOTES = "tenor,rate\n1Y,2%\n10Y,3%"


@pytest.mark.parametrize(
    "table",
    [
        f"As of 2026-05-15\n{QUOTES}",
        f"EUR swaps,15 May 2026\n{QUOTES}",
        f"Report as of 06/07/2026\n{QUOTES}",
        "Close 12.06.2026\n,1Y,10Y\nrate,2%,3%",
    ],
)
def test_a_title_that_dates_quotes_on_another_day_is_refused(write, table):
    with pytest.raises(xs.InputError, match=r"row 1: .* dates the quotes, but today is 2026-06-15"):
        xs.read_quotes(write(table), today="2026-06-15")


def test_a_stale_title_is_refused_over_any_table_of_quotes(write):
    with pytest.raises(xs.InputError, match="dates the quotes"):
        xs.read_hazards(write("As of 2026-05-15\ntenor,hazard,lgd\n5Y,2%,60%"), today="2026-06-15")


@pytest.mark.parametrize(
    ("title", "index"),
    [("SOFR OIS", "ESTR"), ("Euribor 3M swaps", "EURIBOR6M"), ("Euribor swaps", "ESTR")],
)
def test_a_title_that_names_another_index_is_refused(write, title, index):
    with pytest.raises(xs.InputError, match=f"row 1: '{title}' names .* index is {index}"):
        xs.read_quotes(write(f"{title}\n{QUOTES}"), index=index)


@pytest.mark.parametrize(
    "table",
    [
        f"Euribor swaps as of 06/15/2026\n{QUOTES}",
        f"6M Euribor against ESTR, exported 2026-06-16\n{QUOTES}",
        f"Swaps with ESTR discounting\n{QUOTES}",
        "As of 2026-06-30\nDate,1Y,10Y\n2026-06-15,2%,3%\n2026-06-30,2.1%,3.1%",
    ],
)
def test_a_title_that_agrees_with_the_quotes_passes(write, table):
    quotes = xs.read_quotes(write(table), index="EURIBOR6M", today="2026-06-15")
    assert quotes.rates == (0.02, 0.03)
