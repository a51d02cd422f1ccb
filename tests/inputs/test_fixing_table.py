"""Fixings in their publishers' layouts, with made-up rates."""

from datetime import date

import pytest
from openpyxl import Workbook

import xvasens as xs
from xvasens.trades.book import resolve

pytestmark = pytest.mark.filterwarnings("error")

RATES = {date(2026, 3, 11): 0.0211, date(2026, 3, 12): 0.0212}
NEW_YORK_FED = (
    "Effective Date,Rate Type,Rate (%),1st Percentile (%),Volume ($Billions),SOFR Index\n"
    "03/12/2026,SOFR,2.12,2.08,2400,\n03/11/2026,SOFR,2.11,2.07,2400,\n"
)
LAYOUTS = {
    "New York Fed": ("SOFR", NEW_YORK_FED),
    "ECB portal": (
        "ESTR",
        '"DATE","TIME PERIOD","Euro short-term rate - Volume-weighted trimmed mean rate '
        '(EST.B.EU000A2X2A25.WT)","Total volume (EST.B.EU000A2X2A25.TT)"\n'
        '"2026-03-11","11 Mar 2026","2.110","60000"\n"2026-03-12","12 Mar 2026","2.120","61000"',
    ),
    "ECB service": (
        "ESTR",
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS\nEST.B.EU000A2X2A25.WT,B,2026-03-11,2.11,A\n"
        "EST.B.EU000A2X2A25.WT,B,2026-03-12,2.12,A\nEST.B.EU000A2X2A25.TT,B,2026-03-12,60000,A",
    ),
    "Bank of England": (
        "SONIA",
        '"Date","Daily Sterling overnight index average (SONIA) rate      [a] [b]      IUDSOIA"\n'
        '"12 Mar 26","2.1200"\n"11 Mar 26","2.1100"',
    ),
    "Bank of England service": (
        "SONIA",
        "DATE,SERIES,VALUE\n11 Mar 2026,IUDSOIA,2.11\n12 Mar 2026,IUDSOIA,2.12",
    ),
    "FRED": ("SOFR", "observation_date,SOFR\n2026-03-10,\n2026-03-11,2.11\n2026-03-12,2.12"),
    "older FRED": ("FEDFUNDS", "DATE,DFF\n2026-03-10,.\n2026-03-11,2.11\n2026-03-12,2.12"),
    "own": ("EURIBOR6M", "Fixings\nDate;6M Euribor (%)\n11.03.2026;2,11\n12.03.2026;2,12"),
    "row of units": ("TONA", "Date,TONAR\n,(bp)\n2026-03-11,211\n2026-03-12,212"),
    "day order from a gap": ("SOFR", NEW_YORK_FED + "03/13/2026,SOFR,,,,\n"),
    "pandas": ("USDLIBOR3M", ",USD-LIBOR-3M\n2026-03-11,0.0211\n2026-03-12,0.0212"),
}


@pytest.mark.parametrize(("index", "content"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_heading_gives_the_index_and_the_unit(write, index, content):
    assert xs.read_fixings(write(content)) == {index: RATES}


def test_a_file_may_hold_several_rates(write):
    others = "03/12/2026,EFFR,2.08,,,\n03/12/2026,TGCR,2.1,,,\n03/12/2026,SOFRAI,,,,1.2\n"
    expected = {"SOFR": RATES, "FEDFUNDS": {date(2026, 3, 12): 0.0208}}
    assert xs.read_fixings(write(NEW_YORK_FED + others)) == expected
    wide = "Date,SOFR (%),EFFR (bp)\n2026-03-11,2.11,\n2026-03-12,2.12,208"
    assert xs.read_fixings(write(wide)) == expected


def test_a_workbook_from_fred_has_its_notes_on_another_sheet(tmp_path):
    book = Workbook()
    book.active.append(["SOFR", "Secured Overnight Financing Rate, Percent, Daily"])
    sheet = book.create_sheet("Daily")
    for row in ["observation_date", "SOFR"], [date(2026, 3, 11), 2.11], [date(2026, 3, 12), 2.12]:
        sheet.append(row)
    book.save(tmp_path / "fred.xlsx")
    assert xs.read_fixings(tmp_path / "fred.xlsx") == {"SOFR": RATES}

    plain = book.create_sheet("Plain")
    for row in ["date", "index", "rate"], [date(2026, 3, 9), "SOFR", 0.02]:
        plain.append(row)
    book.save(tmp_path / "both.xlsx")
    assert xs.read_fixings(tmp_path / "both.xlsx") == {"SOFR": {date(2026, 3, 9): 0.02}}


@pytest.mark.parametrize("heading", ["rate", "Close"])
def test_keys_give_what_the_file_does_not(write, heading):
    path = write(f"date,{heading}\n2026-03-11,2.11\n2026-03-12,2.12")
    assert xs.read_fixings(path, index="Saron", unit="percent") == {"SARON": RATES}


def test_rows_without_a_rate_or_a_known_index_are_passed_over(write):
    rows = "Date;Index;Fixing (%)\n13.03.2026;€STR;1,93\n14.03.2026;ESTR;\n13.03.2026;CPI;120\n"
    assert xs.read_fixings(write(rows)) == {"ESTR": {date(2026, 3, 13): 0.0193}}


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("date,index,rate (%)\n2026-03-12,SOFR,2.12\n2026-03-12,EUR/JPY,161.5", {}),
        ("date;index;rate\n12.03.2026;EURJPY;161,5\n12.03.2026;SOFR;2,12", {"unit": "percent"}),
        ("DATE,SOFR,EURJPY\n2026-03-12,2.12,161.5", {}),
        ("date,SOFR (bp),EUR-JPY\n2026-03-12,212,161.5", {}),
        ("date,index,rate\n2026-03-12,SOFR,0.0212\n2026-03-12,,161.5", {"index": "eurjpy"}),
    ],
)
def test_an_exchange_rate_takes_no_unit_from_the_interest_rates(write, content, keys):
    day = date(2026, 3, 12)
    expected = {"SOFR": {day: 0.0212}, "EURJPY": {day: 161.5}}
    assert xs.read_fixings(write(content), **keys) == expected


@pytest.mark.parametrize("rate", ["1.26", "-1", "1.25%"])
def test_a_faulty_exchange_rate_stops_only_the_trade_that_needs_it(write, rate):
    rows = f"date,index,rate\n2026-01-13,FX-ECB-EUR-USD,1.25\n2026-01-13,FX-ECB-EUR-USD,{rate}"
    fixings = xs.read_fixings(write(rows))
    legs = (
        "id,direction,currency,notional,start,maturity,frequency,rate,exchange,reset_currency,"
        "reset_notional\nloan,pay,EUR,,2025-01-15,2028-01-15,1,2%,both,USD,100"
    )
    trades = xs.read_legs(write(legs, "legs.csv"))
    with pytest.raises(xs.InputError, match=r"on 2026-01-13.*all of FX-ECB-EUR-USD.*row 3: rate"):
        resolve(trades, today=date(2026, 3, 16), fixings=fixings)


def test_files_of_a_list_must_agree(write):
    files = [write(NEW_YORK_FED, "fed.csv"), write(LAYOUTS["FRED"][1], "fred.csv")]
    assert xs.read_fixings(files) == {"SOFR": RATES}
    files.append(write("date,index,rate\n2026-03-12,SOFR,2.2%", "own.csv"))
    with pytest.raises(xs.InputError, match=r"own.csv: row 2: .*2.1200% \(.*fed.csv: row 2\)"):
        xs.read_fixings(files)


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        ("date,rate\n2026-03-11,2%", {}, "index: SOFR}"),
        ("date,SOFR\n2026-03-11,2.11", {}, "row 2: rate: '2.11' would mean 211%"),
        ("date,SOFR (%)\n2026-03-11,2,11", {}, "row 2: .* needs quotation marks"),
        ("date,SOFR Index\n2026-03-11,1.2", {}, "no column index"),
        ("DATE,FEDFUNDS\n2026-01-01,3.6\n2026-02-01,3.6\n2026-03-01,3.6", {}, "monthly averages"),
        ("date,high,low\n2026-03-11,2.1,2.0", {"index": "ESTR"}, "no column rate"),
        (NEW_YORK_FED, {"index": "ESTR"}, "given as ESTR, but no row fixes that"),
    ],
)
def test_refusals(write, content, keys, cause):
    with pytest.raises(xs.InputError, match=cause):
        xs.read_fixings(write(content), **keys)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "Date,USD,CYP,GBP,\n2026-03-11,1.17,N/A,0.86,",
            {"FX-ECB-EUR-USD": 1.17, "FX-ECB-EUR-GBP": 0.86},
        ),
        (
            "KEY,TIME_PERIOD,OBS_VALUE\nEXR.D.USD.EUR.SP00.A,2026-03-11,1.17",
            {"FX-ECB-EUR-USD": 1.17},
        ),
        (
            "observation_date,DEXUSEU,DEXJPUS\n2026-03-11,1.17,150.2",
            {"EURUSD": 1.17, "USDJPY": 150.2},
        ),
        ("Date,EURGBP,SONIA (%)\n2026-03-11,0.86,4.2", {"EURGBP": 0.86, "SONIA": 0.042}),
        ("date,index,rate\n2026-03-11,USD-SOFR-3M,4%", {"TERMSOFR3M": 0.04}),
    ],
)
def test_published_exchange_rates_and_names(write, content, expected):
    day = date(2026, 3, 11)
    assert xs.read_fixings(write(content)) == {name: {day: rate} for name, rate in expected.items()}


@pytest.mark.parametrize(
    "content",
    [
        "NAME\nRates\n\nid,label\nAVG.ON,In %\n\ndate,AVG.ON,TOTAL_VOLUME\n2026-03-11,2.76,1000.5",
        "reference_date,rate\n11-Mar-2026,2.76",
        "Datum;Zins;Banken\n2026-03-11;2,76;31",
    ],
)
def test_with_its_index_named_any_plain_layout_is_read(write, content):
    fixings = xs.read_fixings(write(content), index="CORRA", unit="percent")
    assert fixings == {"CORRA": {date(2026, 3, 11): 0.0276}}


@pytest.fixture
def load(write):
    """An experiment with a Euribor coupon that was fixed on 2025-11-18."""

    def experiment(content, key="fixings.csv", level="2.25%"):
        write(content, "fixings.csv")
        write(LAYOUTS["FRED"][1], "fred.csv")
        write(f"tenor,rate\n1Y,{level}\n10Y,{level}", "quotes.csv")
        columns = "side,notional,fixed_rate,start,maturity,payments_per_year"
        write(f"{columns}\npayer,1e6,3%,2023-11-20,2033-11-20,1", "swaps.csv")
        text = (
            "today: 2026-03-16\ncurve: {quotes: quotes.csv, index: EURIBOR6M}\n"
            "model: {mean_reversion: 0.03, volatility: 1%}\n"
            f"portfolio: {{swaps: swaps.csv, fixings: {key}}}"
        )
        return xs.load_experiments(write(text, "experiment.yaml"))[0]

    return experiment


def test_the_key_takes_a_list_of_files_and_blocks(load):
    key = "[fred.csv, {file: fixings.csv, index: EURIBOR6M, unit: bp}]"
    fixings = load("date,rate\n2025-11-18,213", key).fixings
    assert fixings == {"SOFR": RATES, "EURIBOR6M": {date(2025, 11, 18): 0.0213}}


def test_a_missing_fixing_points_to_the_rows_with_an_unknown_index(load):
    content = "date,index,rate\n2025-11-17,EURIBOR6M,2%\n2025-11-18,EURIBOR6,2%"
    with pytest.raises(xs.InputError, match=r"fixing of EURIBOR6M.*row 3: the index 'EURIBOR6'"):
        load(content)


@pytest.mark.parametrize(
    ("rate", "level", "advice"),
    [
        ("21.3%", "2.25%", "confirmed: true"),
        ("0.045", "0.1%", "write 0.045%"),
        ("0.03", "0.1%", "write 0.03%"),
    ],
)
def test_a_fixing_far_from_the_curve_is_refused_until_it_is_confirmed(load, rate, level, advice):
    content = f"date,index,rate\n2025-11-18,EURIBOR6M,{rate}"
    with pytest.raises(xs.InputError, match=f"fixings.csv: row 2: EURIBOR6M .*{advice}"):
        load(content, level=level)
    load(content, "{file: fixings.csv, confirmed: true}", level)


@pytest.mark.parametrize(("rate", "level"), [("-0.5%", "2%"), ("5.4%", "2.25%"), ("30%", "45%")])
def test_fast_markets_and_old_fixings_pass(load, rate, level):
    load(f"date,index,rate\n2025-11-18,EURIBOR6M,{rate}\n2001-01-02,EURIBOR6M,80%", level=level)


def test_fixings_that_were_read_join_a_programs_own(write):
    read = xs.read_fixings(write("date,index,rate\n2026-06-12,ESTR,2%"))
    own = {"SOFR": {date(2026, 6, 12): 0.04}}
    assert read | own == own | read == {"ESTR": {date(2026, 6, 12): 0.02}, **own}
