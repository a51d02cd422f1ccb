"""Files as a desk's systems export them: each is read rightly, or refused by its cause."""

from dataclasses import replace
from datetime import date
from functools import partial

import openpyxl
import pytest

import xvasens as xs

TERMS, CELLS = "side,notional,fixed_rate,start,maturity,index", "payer,1e7,2%,0,5,ESTR"
SWAP = xs.Swap("payer", 1e7, 0.02, 0, 5, 1, index="ESTR")
LEGS = "id,direction,currency,notional,start,maturity,payments_per_year,fixed_rate"
EURIBOR = partial(xs.read_fixings, index="EURIBOR6M")
HAZARDS = partial(xs.read_hazards, loss_given_default=0.6)
SPREADS = partial(
    xs.read_spreads, discount=xs.build_curve(xs.Quotes([5], [0.02])), loss_given_default=0.6
)
FX = "id,buy/sell,pair,notional,rate,maturity\nf,buy,EURUSD,1e6,1.2,1"
CAP = "type,notional,strike,start,maturity"


def swap(headings, cells):
    return f"{TERMS},{headings}\n{CELLS},{cells}"


def legs(heading, first, second, currency="EUR"):
    rows = f"a,pay,EUR,1e7,0,5,1,2%,{first}\na,receive,{currency},1e7,0,5,1,,{second}"
    return f"{LEGS},{heading}\n{rows}"


@pytest.fixture
def load(write):
    def experiment(swaps, keys, portfolio=""):
        write("tenor,rate\n1Y,2%\n5Y,2.5%", "quotes.csv")
        write(swaps, "swaps.csv")
        market = "curve: {quotes: quotes.csv, index: ESTR}\n"
        market += f"portfolio: {{swaps: swaps.csv{portfolio}}}\n"
        market += "model: {mean_reversion: 0.03, volatility: 1%}\n"
        return xs.load_experiments(write(market + keys, "book.yaml"))[0]

    return experiment


@pytest.fixture
def workbook(tmp_path):
    def save(last_format="General", **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows.splitlines():
                sheet.append([int(cell) if cell.isdigit() else cell for cell in row.split(",")])
        sheet.cell(sheet.max_row, sheet.max_column).number_format = last_format
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (xs.read_legs, legs("type", "XCCY", "XCCY", "USD"), "which notionals are exchanged"),
        (xs.read_legs, legs("cap", "", "0"), "row 3: cap: leave it empty"),
        (xs.read_legs, legs("product", "FRA", "FRA"), "write fra in a column type"),
        (xs.read_legs, legs("product", "Amortising", "Amortising"), "each period's notional"),
        (xs.read_legs, legs("MTM", "yes", "yes"), "use reset_currency"),
        (xs.read_swaps, swap("Float Frequency", "6"), "6 a year, or every 6 months"),
        (xs.read_swaps, swap("Swap Type", "Receiver"), "it is payer, but the product"),
        (xs.read_swaps, swap("Swap Type", "Pay Float"), "it is payer, but the product"),
        (xs.read_swaps, swap("netting_set", "N/A"), "'N/A' is no name"),
        (xs.read_swaps, swap("id", "A").replace("side", "Side (P/R Float)"), "the bracket"),
        (xs.read_swaps, f"Floating leg,,Fixed leg\n{TERMS}\n{CELLS}", "the bracket"),
        (xs.read_swaps, swap(",,,", ",b,receiver,1"), "give each trade a row"),
        (xs.read_swaps, swap("", "USD"), "column 7, which has no heading"),
        (xs.read_bermudans, swap("Exercise dates,", "2027-01-04,2028-01-04"), "into one cell"),
        (xs.read_fixings, "Value Date,EURIBOR6M (%)\n2026-03-11,2.1", "is fixed before its"),
        (xs.read_fixings, "Date,EURIBOR6M (%),Source\n2026-03-11,2,11", "quotation marks"),
        (EURIBOR, "Date,Euribor 3 months\n2026-03-11,2.1%", "names another tenor"),
        (EURIBOR, "Euribor 3M fixings\nDate,Rate\n2026-03-11,2.1%", "names another tenor"),
        (EURIBOR, "Date,Tenor,Rate\n2026-03-11,3M,2.1%", "no row fixes that"),
        (xs.read_swaps, f",,,,,Floating leg,\n{swap('Frequency', '3M')}", "may or may not reach"),
        (xs.read_fx, f",Client view\n{FX}", "the bracket"),
        (xs.read_fx, FX.replace("id,", "instrument,").replace("f,", "Call,"), "is an option"),
        (xs.read_legs, legs("exchange", "both", "", "USD"), "for each leg"),
        (xs.read_legs, legs("type", "", "", "USD") + "\na,pay,EUR,9,,1,,,fee", "for each leg"),
        (xs.read_legs, legs("type", "", "") + "\na,pay,EUR,9,0,5,,,upfront", "leave start empty"),
        (
            xs.read_caps,
            f"Notionals in thousands\n{CAP},premium,premium date\ncap,9,3%,0,5,9,1",
            "a scale",
        ),
        (xs.read_caps, f"{CAP},floor strike\ncollar,9,1%,0,5,3%", "above its strike"),
        (SPREADS, "tenor,bid,ask,spread\n5Y,145bp,155bp,10bp", "the ask less the bid"),
        (SPREADS, "tenor,spread\n1,1%\n3,1%\n6,1%\n12,1%", "look like months"),
        (xs.read_swaption_quotes, "ATM+100bp\nexpiry,tenor,vol\n1Y,5Y,80bp", "at the money"),
        (HAZARDS, "ticker,tenor,hazard\nALPHA,5Y,1%\nBETA,10Y,2%", "of several names"),
        (xs.read_quotes, "Zero rates, annually compounded\ntenor,zero rate\n1Y,2%", "continuous"),
        (
            partial(xs.read_quotes, today=date(2026, 6, 15)),
            "Valuation Date,tenor,rate\n2025-12-31,1Y,2%\n2025-12-31,2Y,2%",
            "the quotes are of 2025-12-31",
        ),
    ],
)
def test_what_has_two_readings_is_refused(write, refusal, read, content, cause):
    assert cause in refusal(read, write(content))


@pytest.mark.parametrize(
    "content",
    [
        swap("Frequency (months)", "12"),
        swap("Swap Type", "Receive Float"),
        swap(",", ",Payer"),
        f"Base currency:,USD\n{TERMS}\n{CELLS}",
        f"{TERMS}\n{CELLS}".replace("side", "Pay/Rec (Fixed Rate)"),
        f"{TERMS}\n{CELLS}".replace("fixed_rate", "Fixed Rate (% p.a.)").replace("2%", "2"),
    ],
)
def test_what_has_one_reading_is_read(write, content):
    assert xs.read_swaps(write(content)) == [SWAP]


def test_a_title_with_a_party_leaves_the_ids_alone(write):
    content = f"Counterparty,Alpha\nID,{TERMS}\na,{CELLS}"
    assert xs.read_swaps(write(content)) == [replace(SWAP, id="a")]


def test_a_merged_group_ends_with_its_range(tmp_path, write):
    book, content = openpyxl.Workbook(), swap("Spread,Frequency", "0,3M")
    for row in f",,,,,Floating leg\n{content}".splitlines():
        book.active.append(row.split(","))
    book.active.merge_cells("F1:G1")
    book.save(tmp_path / "book.xlsx")
    assert xs.read_swaps(tmp_path / "book.xlsx") == xs.read_swaps(write(content))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("collateral: {their_threshold: 250.000}", "two readings"),
        ("sweep: {model.volatility: [1,5%, 2%]}", "1,5% with a decimal point"),
    ],
)
def test_continental_numbers_in_an_experiment_are_refused(load, keys, cause):
    with pytest.raises(xs.InputError, match=cause):
        load(swap("id", "a"), keys)


def test_the_upper_row_of_a_header_says_whose_terms_they_are(write):
    upper = f"Trade,,,,,,Floating Leg (Receive)\n{swap('Frequency', '3M')}"
    assert xs.read_swaps(write(upper)) == xs.read_swaps(write(swap("float_frequency", "3M")))
    agreements = xs.read_agreements(write(",Initial margin\nCounterparty,Threshold\nA,50mm"))
    assert agreements["A"] == xs.Collateral(initial_margin=xs.InitialMargin(threshold=5e7))


@pytest.mark.parametrize(
    "content",
    [
        "Date,Tenor,Rate\n2026-03-11,3M,2.0%\n2026-03-11,6M,2.1%",
        "Value date,Fixed on,Euribor\n2026-03-13,2026-03-11,2.1%",
    ],
)
def test_a_fixing_is_that_of_its_own_tenor_and_day(write, content):
    assert EURIBOR(write(content))["EURIBOR6M"] == {date(2026, 3, 11): 0.021}


def test_a_fixing_of_exactly_0_must_be_near_the_curve(load, write):
    write("date,index,rate\n2026-03-12,ESTR,2%\n2026-03-13,ESTR,2%\n2025-09-01,ESTR,0", "f.csv")
    with pytest.raises(xs.InputError, match="fixed at 0% on 2025-09-01"):
        load(swap("id", "a"), "today: 2026-03-16", ", fixings: f.csv")


def test_merged_rows_do_not_make_one_trade_into_several(tmp_path, refusal):
    book = openpyxl.Workbook()
    for row in swap("exercise_dates", "1").splitlines():
        book.active.append(row.split(","))
    book.active["G3"] = 2
    for column in "ABCDEF":
        book.active.merge_cells(f"{column}2:{column}3")
    book.save(tmp_path / "book.xlsx")
    assert "but for one cell" in refusal(xs.read_bermudans, tmp_path / "book.xlsx")


def test_a_sets_own_credit_must_be_of_its_counterparty(load, write):
    write("netting_set,counterparty,tenor,hazard\nN1,Beta,5Y,1%\nN2,Beta,5Y,1%", "c.csv")
    swaps = f"{swap('netting_set,counterparty', 'N1,Alpha')}\n{CELLS},N2,Beta"
    with pytest.raises(xs.InputError, match="'N1' is with 'Beta', but its trades are with 'Alpha'"):
        load(swaps, "credit: {hazards: c.csv, loss_given_default: 60%}")


def test_a_new_trades_counterparty_under_another_spelling_gets_no_set_of_its_own(load):
    book = load(swap("netting_set,counterparty", "N1,Beta"), "funding: {borrowing_spread: 1%}")
    with pytest.raises(xs.InputError, match="did you mean 'N1'"):
        xs.incremental(book, replace(SWAP, counterparty="BETA AG"))


def test_a_misspelt_netting_set_in_xml_is_refused(write, refusal):
    content = "<NettingSetDefinitions><Nettingset/></NettingSetDefinitions>"
    assert "'Nettingset' is no part" in refusal(xs.read_agreements, write(content, "n.xml"))


def test_a_legs_value_is_a_label(write):
    plain = xs.read_legs(write(legs("comment", "", "")))
    assert xs.read_legs(write(legs("MTM", "-1200", "1300"))) == plain


def test_a_swaption_that_is_called_short_is_short(write):
    content = "side,notional,fixed_rate,start,maturity,index,expiry,type\n"
    (option,) = xs.read_bermudans(write(f"{content}pay,1,3%,1,6,ESTR,1,Short Payer Swaption"))
    assert option.long_short == "short"


def test_every_table_takes_a_partys_name_before_its_id(load, write):
    write("Counterparty ID,Counterparty Name,threshold\nC1,Alpha,5", "a.csv")
    swaps = swap("Counterparty ID,Counterparty Name", "C1,Alpha")
    assert load(swaps, "collateral: {agreements: a.csv}").agreement.their_threshold == 5


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("BNP Paribas", "BNP Paribas S.A."),
        ("Tesco Ltd", "Tesco Limited"),
        ("Barclays", "Barclays Bank PLC"),
        ("Societe Generale", "Société Générale"),
        ("Müller & Söhne", "Mueller und Soehne"),
        ("Natixis", "Natixis Paris"),
        ("1001.0", "1001"),
    ],
)
def test_an_agreement_under_another_spelling_is_not_lost(load, write, ours, theirs):
    write(f"counterparty,threshold\n{theirs},0\nAlpha,0", "a.csv")
    swaps = f"{swap('counterparty', ours)}\n{CELLS},Alpha"
    with pytest.raises(xs.InputError, match=f"did you mean '{ours}'"):
        load(swaps, "collateral: {agreements: a.csv}")


def test_agreements_that_match_no_netting_set_are_refused(load, write):
    write("counterparty,threshold\nC1,0", "a.csv")
    with pytest.raises(
        xs.InputError, match="are for 'C1', but the trades' netting sets are 'Alpha'"
    ):
        load(swap("counterparty", "Alpha"), "collateral: {agreements: a.csv}")


@pytest.mark.parametrize(("key", "hazard"), [("Counterparty ID", 0.01), ("Netting Set ID", 0.05)])
def test_ids_in_digits_find_the_credit_that_their_heading_says(load, write, key, hazard):
    write(f"{key},tenor,hazard\n1,5Y,1%\n2,5Y,5%", "c.csv")
    swaps = swap("Netting Set ID,Counterparty ID", "2,1")
    experiment = load(swaps, "credit: {hazards: c.csv, loss_given_default: 60%}")
    plain = load(swaps, f"credit: {{hazard: {hazard}, loss_given_default: 60%}}")
    assert xs.run(experiment).cva == pytest.approx(xs.run(plain).cva)
    doubled = [xs.run(xs.moved(each, credit="x2")).cva for each in (experiment, plain)]
    assert doubled[0] == pytest.approx(doubled[1])


def test_a_column_that_one_table_ignores_stays_a_term_of_another(load, write):
    write("counterparty,mpor,Threshold\nAlpha,14D,1mm", "a.csv")
    swaps, keys = swap("counterparty,Threshold", "Alpha,1mm"), "collateral: {agreements: a.csv}\n"
    with pytest.raises(xs.InputError, match=r"a\.csv: 'Threshold' is under ignore_columns"):
        load(swaps, f"{keys}ignore_columns: [Threshold]")
    experiment = load(swaps, f"{keys}ignore_columns: [Threshold in swaps.csv]")
    assert experiment.agreement.their_threshold == 1e6


def test_a_column_is_ignored_in_a_file_that_the_experiment_names(load):
    swaps = swap("Spread", "50bp")
    assert load(swaps, "ignore_columns: [Spread in ./swaps.csv]").trades[0].spread == 0
    with pytest.raises(xs.InputError, match=r"reads no file 'swap\.csv'"):
        load(swaps, "ignore_columns: [Spread in swap.csv]")


@pytest.mark.parametrize("unit", ["%", "% p.a."])
def test_decimals_under_a_percent_heading_are_refused(write, refusal, unit):
    quotes = write(f"tenor,Rate ({unit})\n1Y,0.02\n5Y,0.025")
    assert "if they are decimals" in refusal(xs.read_quotes, quotes)


def test_no_second_sheet_of_trades_is_dropped(workbook, refusal):
    forwards = (
        "type,buy_currency,buy_amount,sell_currency,sell_amount,maturity\nforward,EUR,1,USD,1,1"
    )
    options = "type,pair,buy/sell,notional,strike,expiry,call/put\noption,EURUSD,buy,1,1,1,call"
    assert "both hold FX trades" in refusal(xs.read_fx, workbook(A=forwards, B=options))
    table = legs("comment", "", "")
    assert "both hold legs" in refusal(xs.read_legs, workbook(Swaps=table, Other=table))
    caps = "type,notional,strike,start,maturity,index\ncap,1,3%,0,5,ESTR"
    floors = caps.replace("strike", "Floor Strike").replace("cap", "floor")
    assert "'Floors' seems to hold" in refusal(xs.read_caps, workbook(Caps=caps, Floors=floors))


def test_a_currency_in_a_format_or_a_title_is_the_agreements(workbook, write):
    table = "counterparty,threshold\nA,200000"
    for path in workbook("[$USD] #,##0", A=table), write(f"Thresholds in USD\n{table}"):
        assert xs.read_agreements(path)["A"] == xs.Collateral(
            their_threshold=2e5, our_threshold=2e5, currency="USD"
        )
