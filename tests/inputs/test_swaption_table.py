import pytest

import xvasens as xs

HEADER = "expiry,tenor,normal_vol"


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\n0.5,10,0.0068\n5,5,0.00785\n",
        "ATM vols\n\nOption Tenor;Swap Tenor;Normal Vol (bp);Strike\n5Y;5Y;78,5;ATM\n6M;10Y;68;0\n",
        "vol %,expiry,tenor,vol type\n0.68,6M,120M,Normal\n0.785,5,5,normal\n",
        "Expiry/Tenor,5Y,10Y\n6M,,68bp\n5Y,78.5bp,\n",
        "10Y,5Y,Expiry\n68bp,,6M\n,78.5bp,5Y\n",
    ],
)
def test_every_spelling_gives_the_same_quotes(write, content):
    expected = xs.SwaptionQuotes([0.5, 5], [10, 5], [0.0068, 0.00785])
    assert xs.read_swaption_quotes(write(content)) == expected


def test_one_tenor_can_be_taken_from_a_matrix(write):
    path = write(",2Y,10Y\n6M,71,68\n5Y,80,78.5\n")
    expected = xs.SwaptionQuotes([0.5, 5], [10, 10], [0.0068, 0.00785])
    assert xs.read_swaption_quotes(path, unit="bp", tenor="10Y") == expected
    with pytest.raises(xs.InputError, match="no quote has the tenor 5Y, only 2Y"):
        xs.read_swaption_quotes(path, unit="bp", tenor=5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{HEADER}\n1,5,78\n", "row 2: normal_vol: '78' would mean 7800%"),
        (f"{HEADER}\n1,5,0.78\n", "in percent, write 0.78%"),
        (f"{HEADER}\n1,5,28%\n", "a lognormal volatility must first be converted"),
        (f"{HEADER} (bp)\n1,5,0.0078\n", "row 2: the normal volatility of the 1Y × 5Y swaption"),
        (f"{HEADER}\n1,5,0\n", "row 2: the normal volatility of the 1Y × 5Y swaption"),
        (f"{HEADER}\n0,5,78bp\n", "row 2: expiry must be above 0"),
        (f"{HEADER}\n1,0,78bp\n", "row 2: tenor must be at least"),
        (f"{HEADER}\n100,100,78bp\n", "row 2: tenor must be at most 50"),
        (f"{HEADER}\n1,5,78bp\n1Y,10,75bp\n", "row 3: duplicate expiry '1Y'; it is also in row 2"),
        (f"{HEADER},strike\n1,5,78bp,3%\n", "row 2: the column 'strike' holds '3%'"),
        (f"{HEADER},vol_type\n1,5,9%,Lognormal\n", "row 2: the column 'vol_type' holds"),
        (",5Y,10Y\n1Y,78bp,75bp\n", "row 2: duplicate expiry '1Y'; each expiry takes one quote"),
        ("expiry,tenor,normal_vl\n1Y,5Y,78bp\n", "is 'normal_vl' a misspelling?"),
        ("expiry,normal_vol\n1,78bp\n", "the header has no column tenor"),
    ],
)
def test_a_bad_table_is_refused_with_its_row_and_cause(write, refusal, content, cause):
    assert cause in refusal(xs.read_swaption_quotes, write(content))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("corner", "is_transposed"),
    [
        *[("Tenor \\ Expiry", True), ("Swap tenor / Option tenor", True), ("Tail x Exp", True)],
        *[("Expiry → / Tenor ↓", True), (",Option expiry\nTenor", True), ("Tenor (rows)", True)],
        *[("Expiry \\ Tenor", False), ("Option tenor / Swap tenor", False), ("", False)],
        *[("Term \\ Expiry", True), ("Rows: swap tenor\n", True), ("Expiry across", True)],
        *[("Maturity \\ Tenor", False), ("Expiries down and tenors across\nTenor", False)],
        *[("Swaption vols", False), ("Tenor ->", False), (",Swap tenor\nTenor", False)],
    ],
)
def test_the_corner_says_which_way_a_matrix_runs(write, corner, is_transposed):
    path = write(f"{corner},2Y,7Y\n2Y,70bp,75bp\n7Y,80bp,85bp")
    vols = [0.007, 0.0075 if is_transposed else 0.008]
    assert xs.read_swaption_quotes(path, tenor=2) == xs.SwaptionQuotes([2, 7], [2, 2], vols)


@pytest.mark.parametrize(("corner", "first"), [("Tenor", "1Y"), ("", "3M")])
def test_a_matrix_that_may_run_either_way_is_refused(write, corner, first):
    path = write(f"{corner},{first},2Y\n2Y,70bp,75bp\n7Y,80bp,85bp")
    with pytest.raises(xs.InputError, match=r"row 1: .* expiries may run either way"):
        xs.read_swaption_quotes(path, tenor=2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "Tenor,6M\t,1Y\n2Y,70bp,",
        "Tenor,2Y,5Y\n6M,70bp,",
        "Tenor/Expiry,2Y,5Y\n6M,70bp,",
        "Expiry (months),2Y,5Y\n6,70bp,",
    ],
)
def test_months_belong_to_the_expiries(write, content):
    assert xs.read_swaption_quotes(write(content)) == xs.SwaptionQuotes([0.5], [2], [0.007])


@pytest.mark.filterwarnings("error")
def test_daily_volatilities(write):
    content = f"{HEADER} (bp)\n1,5,6\n2,5,5"
    with pytest.raises(xs.InputError, match=r"normal_vol: .* daily one \(95 bp a year\)"):
        xs.read_swaption_quotes(write(content))
    for unit, days in ("bp/day", 252), ("daily bp", 252), ("bp/year", 1), ("bp p.a.", 1):
        quotes = xs.read_swaption_quotes(write(content.replace("bp", unit)))
        assert quotes == xs.SwaptionQuotes([1, 2], [5, 5], [0.0006 * days**0.5, 0.0005 * days**0.5])


@pytest.mark.parametrize("kind", ["Cap", "Daily", "Relative", "LN", "Yield vol"])
def test_an_unknown_kind_of_volatility_is_refused(write, refusal, kind):
    content = f"{HEADER},type\n1,5,78bp,ATM Normal Vol\n2,5,78bp,{kind}"
    assert "row 3: the column 'type'" in refusal(xs.read_swaption_quotes, write(content))


@pytest.mark.parametrize("vols", [(5.6, 87, 85), (89, 870, 85)])
def test_a_volatility_far_off_its_neighbour_is_refused(write, vols):
    path = write(HEADER + "\n1Y,5Y,{}\n2Y,5Y,{}\n3Y,5Y,{}".format(*vols))
    with pytest.raises(xs.InputError, match=f"rows 2, 3: .* from {vols[0]} bp to {vols[1]} bp"):
        xs.read_swaption_quotes(path, unit="bp")


@pytest.mark.parametrize("title", ["Black vols", "ATM log-normal volatilities"])
def test_a_title_that_says_lognormal_is_refused(write, title):
    with pytest.raises(xs.InputError, match=r"row 1: .* speaks of lognormal"):
        xs.read_swaption_quotes(write(f"{title}\n{HEADER}\n1Y,5Y,35"), unit="bp")


@pytest.mark.filterwarnings("error")
def test_a_steep_matrix_with_a_row_of_units_passes(write):
    path = write("Normal vols, converted from Black vols\nexpiry,1Y,2Y\n,bp,bp\n1M,12,\n5Y,70,")
    assert xs.read_swaption_quotes(path) == xs.SwaptionQuotes([1 / 12, 5], [1, 1], [0.0012, 0.007])
