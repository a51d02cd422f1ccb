"""What a table says outside its cells of data: sheets, titles, units, merged cells and totals."""

from datetime import date

import openpyxl
import pytest

import xvasens as xs

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "side,notional,fixed_rate,start,maturity,payments_per_year"
COLUMNS = HEADER.split(",")
CELLS = ["payer", 100, 0.03, 0, 5, 1]
SWAP = xs.Swap(*CELLS)


@pytest.fixture
def workbook(tmp_path):
    """Save sheets, each given as its rows. The ranges in `merged` are those of the last."""

    def save(merged=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_a_merged_cell_counts_wherever_it_shows(workbook):
    header = [*COLUMNS, "counterparty", "day_count", "float_day_count"]
    rows = [["Our swaps"], header, [*CELLS, "Alpha", "30/360"], CELLS, CELLS]
    path = workbook(["A1:I1", "G3:G4", "H3:I5"], notes=[["x"]], swaps=rows)
    found = [(s.counterparty, s.day_count, s.float_day_count) for s in xs.read_swaps(path)]
    assert found == [(name, "30/360", "30/360") for name in ("Alpha", "Alpha", "")]


def test_text_that_begins_like_a_stored_number_is_still_text(workbook):
    path = workbook(swaps=[COLUMNS, ["payer", "1 250 000,5", 0.03, 0, 5, 1]])
    assert xs.read_swaps(path)[0].notional == 1_250_000.5


def test_merged_cells_make_no_second_trade(workbook, refusal):
    merged = [f"{letter}2:{letter}3" for letter in "ABCDEF"]
    rows = [[*COLUMNS, "comment"], [*CELLS, "first"]]
    assert xs.read_swaps(workbook(merged, swaps=rows)) == [SWAP]
    path = workbook(merged, swaps=[*rows, [None] * 6 + ["second"]])
    assert "row 3: merged cells make it a copy" in refusal(xs.read_swaps, path)


@pytest.mark.parametrize("column", ["side", "notional", "start"])
def test_a_sheet_that_nearly_fits_is_named(workbook, column):
    odd = ["Something" if name == column else name for name in COLUMNS]
    path = workbook(old=[COLUMNS, CELLS], new=[odd, CELLS])
    with pytest.raises(xs.InputError, match=f"sheet 'new' .* row 1 has no column {column}"):
        xs.read_swaps(path)


def test_a_blank_column_of_exercise_dates_does_not_hide_a_sheet(workbook, refusal):
    path = workbook(old=[COLUMNS, CELLS], new=[[*COLUMNS, "exercise_dates"], CELLS])
    assert "both hold swaps" in refusal(xs.read_swaps, path)


def test_sheets_of_other_tables_pass(workbook):
    path = workbook(
        swaps=[COLUMNS, CELLS],
        options=[[*COLUMNS, "exercise_dates"], [*CELLS, "1 2"]],
        flows=[["start", "end", "notional", "rate", "amount"], [0, 1, 100, 0.03, 3]],
        vols=[["expiry", "tenor", "strike", "vol"], [1, 5, "ATM", "70bp"]],
    )
    assert xs.read_swaps(path) == [SWAP]
    assert xs.read_bermudans(path) == [xs.Bermudan(SWAP, [1, 2])]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *[
            ("notional", cell)
            for cell in ("2.5MM", "2500k", "EUR 2.5 mn", "0.0025bn", "$2.5mm", "USD2500k")
        ],
        *[(f"Notional ({unit})", "2.5") for unit in ("MM", "EUR millions", "$mm", "in Mio")],
        ("Notional (kEUR)", "2500"),
        *[("Notional ('000)", "2500"), ("Notional in millions", "2.5")],
        *[("notional,Unit", "2.5,million"), ("Notional unit,notional", "k,2500")],
    ],
)
def test_a_scale(write, heading, cell):
    content = f"{HEADER.replace('notional', heading)}\npayer,{cell},3%,0,5,1"
    assert xs.read_swaps(write(content))[0].notional == 2_500_000


@pytest.mark.parametrize(
    "title",
    [
        "Book (EUR m)",
        "Notionals in EUR, PV in thousands",
        "Notionals in lakhs",
        "Swaps [MM]",
        "in TEUR",
        "USD'000",
        "Figures x1000",
        "Notional in 1,000s",
        "Notionals (m)",
    ],
)
def test_a_scale_in_a_title_is_questioned_until_the_heading_settles_it(write, title):
    content = f"{title}\n{HEADER}\npayer,25,3%,0,5,1"
    with pytest.raises(xs.InputError, match=r"row 1: .* gives a scale, which may be that of"):
        xs.read_swaps(write(content))
    settled = content.replace(",notional,", ",notional (units),")
    assert xs.read_swaps(write(settled))[0].notional == 25


@pytest.mark.parametrize(
    ("title", "notional"),
    [
        ("The 100 million programme", 25),
        ("Dates as dd/mm/yyyy", 25),
        ("MM desk K", 25),
        ("Limit 5 000 000", 25),
        ("Total 25'000", 25),
        ("PV in thousands", 10**7),
    ],
)
def test_a_title_that_scales_no_notional_passes(write, title, notional):
    (swap,) = xs.read_swaps(write(f"{title}\n{HEADER}\npayer,{notional},3%,0,5,1"))
    assert swap.notional == notional


@pytest.mark.parametrize(
    ("title", "notional"),
    [
        ("Book (notionals in millions)", 25e6),
        ("All amounts in $000s", 25e3),
        ("Notionals: mn", 25e6),
    ],
)
def test_a_title_that_scales_the_notionals_is_applied(write, title, notional):
    swaps = xs.read_swaps(write(f"{title}\n{HEADER}\npayer,25,3%,0,5,1\npayer,2k,3%,0,5,1"))
    assert [swap.notional for swap in swaps] == [notional, 2000]


def test_a_unit_in_a_title_is_applied_if_it_is_clearly_of_the_rates(write, refusal):
    content = "Swap rates in %\ntenor,rate\n1Y,0.11\n5Y,0.12"
    assert xs.read_quotes(write(content)) == xs.Quotes([1, 5], [0.0011, 0.0012])
    content = content.replace("Swap rates", "Changes")
    assert "gives a unit, which may be that of rate" in refusal(xs.read_quotes, write(content))
    assert xs.read_quotes(write(content), unit="percent") == xs.Quotes([1, 5], [0.0011, 0.0012])


@pytest.mark.parametrize(
    "content",
    [
        "Term,Unit,Rate\n18,MO,2%\n3,YR,2.5%",
        "Units,Rate,Term\nmonths,0.02,18\nY,0.025,3",
        "Tenor,TenorUnit,Bid,Ask,Unit\n18,M,1.9,2.1,% p.a.\n3Y,Y,240,260,bp",
        "Term,,Rate,\n18,MO,2,%\n3,YR,2.5,%",
        "Term,Term type,Rate\n18,Months,2%\n3,Years,2.5%",
        ",Rate\n18M,2%\n3Y,2.5%",
        "Unnamed: 0;Bid;Ask\n18M;2%;2%\n3Y;2,5%;2,5%",
    ],
)
def test_units_in_a_column_and_tenors_without_a_heading(write, content):
    assert xs.read_quotes(write(content)) == xs.Quotes([1.5, 3], [0.02, 0.025])


def test_a_title_with_a_unit_of_time_is_questioned(write):
    with pytest.raises(xs.InputError, match=r"row 1: .* may be that of maturity"):
        xs.read_quotes(write("Terms in months\nterm,rate\n3,2%\n18,3%"))


def test_a_business_unit_is_no_unit(write):
    assert xs.read_swaps(write(f"Unit,{HEADER}\nTreasury,payer,100,3%,0,5,1")) == [SWAP]


def test_a_unit_that_cannot_be_placed_is_refused(write, refusal):
    assert "row 2: the column 'Unit' holds 'Q'" in refusal(
        xs.read_quotes, write("Term,Unit,Rate\n2,Q,2%")
    )
    content = f"{HEADER},Unit\npayer,100,3%,6,60,1,months"
    assert "could be the unit of start or maturity" in refusal(xs.read_swaps, write(content))


@pytest.mark.parametrize("total", ["Subtotal,,200,,,,", "Alpha Total,,200,3%,,,", ",Sub-total,200"])
def test_a_subtotal_is_skipped(write, total):
    trade = "Total,payer,100,3%,0,5,1"
    content = "\n".join([f"counterparty,{HEADER}", trade, trade, total, trade])
    with pytest.warns(xs.ResultWarning, match="row 4: skipped"):
        assert len(xs.read_swaps(write(content))) == 3


def test_a_trade_without_a_side_is_no_subtotal(write, refusal):
    content = f"cpty,{HEADER}\nTotal,,100,3%,0,5,1\nTotal,payer,100,3%,0,5,1"
    assert "row 2: side: the cell is empty" in refusal(xs.read_swaps, write(content))


def dated(*pairs):
    return [COLUMNS, *(["payer", 100, 0.03, start, end, 1] for start, end in pairs)]


@pytest.mark.parametrize("text", [("23/06/2027", "23/06/2030"), ("6/23/2027", "6/23/2030")])
def test_half_converted_dates_are_questioned(workbook, text):
    path = workbook(swaps=dated(text, (date(2027, 2, 7), date(2030, 2, 7))))
    with pytest.raises(xs.InputError, match=r"row 3: .* '2027-02-07' may be 2027-07-02"):
        xs.read_swaps(path)


@pytest.mark.parametrize(
    ("text", "day"), [(("23/06/2027", "23/06/2030"), 17), (("03/06/2027", "23/06/2030"), 7)]
)
def test_dates_that_no_such_conversion_explains_pass(workbook, text, day):
    path = workbook(swaps=dated(text, (date(2027, 2, 7), date(2030, 2, day))))
    assert xs.read_swaps(path)[1].maturity == date(2030, 2, day)


def test_a_date_typed_as_text_does_not_hide_half_converted_ones(workbook):
    rows = dated(("23/06/2027", "23/06/2030"), (date(2027, 2, 7), date(2030, 2, 7)))
    rows.append(["payer", 100, 0.03, "2027-04-22", "2030-04-22", 1])
    with pytest.raises(xs.InputError, match=r"row 3: .* '2027-02-07' may be 2027-07-02"):
        xs.read_swaps(workbook(swaps=rows))


@pytest.mark.parametrize(
    ("units", "cells"),
    [
        (",EUR mm,%,years,months,", "payer,2,3,0,60,1"),
        ("-,[k],[bp],(in years),[Y],[-]", "payer,2000,300,0,5,1"),
        (",-,-,,,-", "payer,2000000,0.03,0,5,1"),
    ],
)
def test_a_row_of_units_under_the_header_applies(write, units, cells):
    swaps = xs.read_swaps(write(f"{HEADER}\n{units}\n{cells}"))
    assert swaps == [xs.Swap("payer", 2e6, 0.03, 0, 5, 1)]


def test_a_row_of_units_may_repeat_a_heading_but_not_contradict_it(write, refusal):
    content = HEADER.replace("fixed_rate", "Rate (%)") + "\n,,{},,,\npayer,100,3,0,5,1"
    assert xs.read_swaps(write(content.format("%"))) == [SWAP]
    assert "row 1: fixed_rate" in refusal(xs.read_swaps, write(content.format("bp")))


def test_a_currency_that_heads_a_group_of_trades_is_no_row_of_units(write, refusal):
    assert "row 2" in refusal(xs.read_swaps, write(f"{HEADER}\nUSD,,,,,\npayer,100,3%,0,5,1"))


def test_a_table_copied_with_its_code_fence_keeps_its_row_numbers(write):
    (swap,) = xs.read_swaps(write(f"```csv\n{HEADER}\npayer,100,3%,0,5,1\n```\n"))
    assert swap == SWAP
    assert swap.source.endswith("row 3")


@pytest.mark.parametrize("notional", ["5mm", "EUR 5mm", "250k"])
def test_a_last_trade_without_a_plain_number_is_no_footnote(write, notional):
    rows = "".join(f"\nSwap {n},payer,{notional},25 bps,2026-06-17,2031-06-17,A" for n in "12")
    assert [each.id for each in xs.read_swaps(write(f"id,{HEADER}{rows}"))] == ["Swap 1", "Swap 2"]
