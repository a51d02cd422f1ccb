import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from xvasens.base import limits
from xvasens.base.faults import InputError, ResultWarning
from xvasens.inputs.market.quote_table import read_quotes
from xvasens.market.quotes import Quotes

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "maturity,rate\n0.5,-0.0004\n2,0.0016\n20,0.0222\n"
QUOTES = Quotes([0.5, 2, 20], [-0.0004, 0.0016, 0.0222])

SPELLINGS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "cp1252": ("Courbe €\n" + CLEAN.replace("0.0222", "2.22\xa0%")).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'maturity,rate\n"0,5","-0,0004"\n2,"0,0016" \n20, "0,0222"\n',
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title and gaps": "Swap rates; EUR, mid\n\n" + CLEAN.replace("\n", "\n,\n\n"),
    "order and extras": ",Source, RATE ,Tenor\n0,a,222bp,20Y\n1,b,\u22120.04%,6M\n2,,16 bps,2y\n",
    "units in the header": "Maturity (months),Rate (%)\n6,-0.04\n24,0.16\n20Y,2.22%\n",
    "units after the name": "maturity_years;rate in bp\n0,5;(4)\n2;16\n20;222\n",
    "proper name wins": "tenor,maturity,rate\nx,0.5,-4e-4\ny,2,.0016\nz,20,2.22E-02\n",
    "trailing minus": CLEAN.replace("-0.0004", "0.0004-"),
    "full-width digits": CLEAN.replace("0.0222", "２．２２％"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_give_the_same_quotes(write, content):
    assert read_quotes(write(content)) == QUOTES


def test_conventions_are_passed_on(write):
    quotes = read_quotes(str(write(CLEAN)), shock=1e-6, interpolation="cubic_zero")
    assert (quotes.shock, quotes.interpolation) == (1e-6, "cubic_zero")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("maturity,rate\n1,2.22\n", ["row 2: rate", "222%", "write 2.22%"]),
        ("maturity,rate\n1,0.04\n2,0.16\n3,0.31\n5,0.81\n", ["row 3: rate", "write 0.16%"]),
        ("maturity,rate\n1Y,1%\n\n12M,2%\n", ["row 4: duplicate maturity '12M'", "row 2"]),
        ("maturity,rate\n1,\n", ["row 2: rate: the cell is empty"]),
        ("maturity,rate\n1,1%\n2\n", ["row 3: rate: the cell is empty"]),
        ("maturity,rate\n1,NaN\n", ["row 2: rate: 'NaN' is not a finite number"]),
        ("maturity,rate\n1,1%\n#N/A,#N/A\n", ["row 3: maturity", "#N/A"]),
        ("maturity,rate\n1e999,1%\n", ["row 2", "finite"]),
        ("maturity,rate\n0,1%\n", ["row 2", "above 0"]),
        ("maturity,rate\n2030-01-15,1%\n", ["row 2: maturity", "calendar date"]),
        ("maturity,rate\n1,0,0004\n", ["row 2: 3 cells, but the header has 2", "quotation"]),
        ("maturity,rate,\n1,0,0004\n", ["row 2: '0004' is in column 3"]),
        ("maturity,rate,source\n1,0,0004\n", ["row 2: is 0,0004 one number?"]),
        ("maturity,rate,source\n1,5,2%,\n", ["row 2: 4 cells"]),
        ('maturity,rate,note\n1,1%,"open\n2,2%,x\n', ["row 2", "quotation mark"]),
        ("maturity;rate\n1;1,000bp\n", ["row 2: rate", "ambiguous"]),
        ("maturity,rate,Rate (%)\n1,0.01,1\n", ["row 1: duplicate column rate"]),
        ("maturity (hours),rate\n30,1%\n", ["row 1: maturity", "unknown unit 'hours'"]),
        ("maturty,rate\n1,1%\n", ["row 1", "no column maturity", "'maturty'"]),
        ("1,0.01\n2,0.02\n", ["no header", "maturity, rate"]),
        ("1,1%\nmaturity,rate\n2,2%\n", ["row 1: data above the header"]),
        ("maturity,rate\n", ["no quotes below the header"]),
        (" \n", ["empty"]),
        (bytes(range(256)), ["binary"]),
        ("maturity,rate\n1,0.04\n2,0.16%\n", ["row 2: rate: '0.04' has no unit"]),
        ("maturity,rate (%)\n1,0.0222\n", ["row 1: rate", "'rate (percent)'"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ["legacy .xls"]),
        (b"PK\x03\x04 cut short", ["not an xlsx workbook"]),
    ],
)
def test_refusals_name_row_and_cause(write, refusal, content, words):
    message = refusal(read_quotes, write(content))
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    ("content", "doubt", "rates"),
    [
        ("maturity,rate\n1,1%\n# 2,2%\nSource: a broker\n", "rows 3, 4: skipped", (0.01,)),
    ],
)
def test_doubtful_readings_are_announced(write, content, doubt, rates):
    with pytest.warns(ResultWarning, match=doubt):
        assert read_quotes(write(content)).rates == rates


def test_a_high_rate_with_its_unit_is_accepted(write):
    assert read_quotes(write("maturity,rate\n1,65%\n")).rates == (0.65,)


def test_what_is_no_file_is_refused(tmp_path, refusal):
    assert "no such file" in refusal(read_quotes, tmp_path / "absent.csv")
    assert "is a folder" in refusal(read_quotes, tmp_path)


@pytest.mark.parametrize("limit", ["TABLE_BYTES", "TABLE_ROWS", "TABLE_COLUMNS", "TABLE_CELLS"])
def test_size_limits(write, refusal, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    assert "the limit of 1 " in refusal(read_quotes, write(CLEAN))


def test_too_many_quotes(write, refusal):
    rows = "".join(f"{month + 1}M,1%\n" for month in range(limits.QUOTES + 1))
    assert "limit of 500 quotes" in refusal(read_quotes, write("maturity,rate\n" + rows))


@settings(
    derandomize=True,
    max_examples=200,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.integers(0, len(CLEAN)), st.integers(0, 5), st.text('019,.;"%-e#()Y \n\r\t\0é', max_size=5)
)
def test_a_damaged_file_is_read_or_refused_by_name(write, position, cut, insert):
    path = write(CLEAN[:position] + insert + CLEAN[position + cut :])
    try:
        with warnings.catch_warnings(action="ignore", category=ResultWarning):
            quotes = read_quotes(path)
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
    else:
        assert all(abs(rate) <= 1 for rate in quotes.rates)
