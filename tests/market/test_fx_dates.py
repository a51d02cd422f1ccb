"""The dates of currency pairs, against worked examples and QuantLib's calendars."""

from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from xvasens.market.conventions.calendars import calendar, calendar_name
from xvasens.market.conventions.fx_dates import delivery_date, fixing_date, spot_date
from xvasens.market.conventions.tenors import as_named_time


@pytest.mark.parametrize(
    ("pair", "traded", "spot"),
    [
        ("GBPJPY", "2025-06-12", "2025-06-16"),
        ("USDCAD", "2025-06-12", "2025-06-13"),
        ("EURCAD", "2025-06-12", "2025-06-16"),
        # 20 March is a holiday in Tokyo.
        ("USDJPY", "2025-03-19", "2025-03-24"),
        # 19 June is an American one: it counts as the day between, but is no spot date.
        ("EURUSD", "2025-06-18", "2025-06-20"),
        ("USDMXN", "2025-06-18", "2025-06-23"),
        ("EURGBP", "2025-06-17", "2025-06-20"),
        # The Fed is open on the Friday before 4 July 2026.
        ("EURUSD", "2026-07-01", "2026-07-03"),
    ],
)
def test_spot_dates(pair, traded, spot):
    for each in pair, pair[3:] + pair[:3]:
        assert spot_date(each, date.fromisoformat(traded)).isoformat() == spot


def test_tenors_are_quantlibs_on_both_calendars_with_the_end_of_month_rule():
    joint = ql.JointCalendar(ql.Japan(), ql.UnitedStates(ql.UnitedStates.FederalReserve))
    for offset in np.random.default_rng(1).integers(0, 3000, 300).tolist():
        today = date(2024, 1, 1) + timedelta(offset)
        spot = ql.Date.from_date(spot_date("USDJPY", today))
        for tenor in "1W", "2W", "1M", "6M", "2Y":
            roll = ql.Following if tenor.endswith("W") else ql.ModifiedFollowing
            right = joint.advance(spot, ql.Period(tenor), roll, not tenor.endswith("W"))
            assert delivery_date("USDJPY", today, as_named_time(tenor)) == right.to_date()


def test_overnight_and_tomorrow_next_count_from_today():
    friday = date(2025, 6, 13)
    assert delivery_date("EURUSD", friday, as_named_time("ON")) == date(2025, 6, 16)
    assert delivery_date("EURUSD", friday, as_named_time("TN")) == date(2025, 6, 17)


def test_a_fixing_is_a_spot_lag_before_its_delivery():
    assert fixing_date("USDJPY", date(2025, 3, 24)) == date(2025, 3, 19)
    assert fixing_date("USDCAD", date(2025, 6, 16)) == date(2025, 6, 13)


def test_every_calendar_of_quantlib_is_known_by_its_name_and_has_its_days():
    joining = ql.Calendar, ql.JointCalendar, ql.BespokeCalendar
    kinds = [each for each in vars(ql).values() if isinstance(each, type)]
    days = np.random.default_rng(2).integers(41_000, 50_000, 400)
    for kind in (each for each in kinds if issubclass(each, ql.Calendar) and each not in joining):
        markets = {name: value for name, value in vars(kind).items() if isinstance(value, int)}
        markets.pop("BEJ", None)
        sources = {name: kind(value) for name, value in markets.items()} or {"": kind()}
        for market, source in sources.items():
            ours = calendar(calendar_name(f"{kind.__name__}/{market}"))
            is_open = [source.isBusinessDay(ql.Date(day)) for day in days.tolist()]
            assert (ours.advance(days, 0) == days).tolist() == is_open, (kind, market)
