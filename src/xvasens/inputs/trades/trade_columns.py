"""The columns of the tables of trades, and the words in their cells."""

import re
from dataclasses import replace

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.tables.header import Field, Layout
from xvasens.inputs.trades import unsupported_terms
from xvasens.market.conventions.calendars import calendar_name, roll_name
from xvasens.market.conventions.day_counts import day_count_name
from xvasens.market.conventions.names import Names
from xvasens.market.conventions.schedules import stub_name

_ANSWERS = Names("the answer", {"true": ("yes", "Y", "1"), "false": ("no", "N", "0")})
long_or_short = Names(
    "the position", {"long": ("L", "buy", "bought", "B"), "short": ("S", "sell", "sold")}
)
settlement_name = Names("the settlement", {"physical": ("P", "delivery", "swap"), "cash": ("C",)})


def is_true(text: str) -> bool:
    """A yes or a no."""
    return _ANSWERS(text) == "true"


def business_days(text: str) -> int:
    """A lag, such as `2`, `2D` or `T+2`."""
    if match := re.fullmatch(r"(?:t\+)?(\d{1,3})(?:[.,]0+)? ?(?:b?d|days?)?", text.lower()):
        return int(match[1])
    raise InputError(f"{shown(text)} is no number of business days")


def currency(text: str) -> str:
    """A code in capitals, also for a sign that only one currency has."""
    return {"€": "EUR", "£": "GBP", "EURO": "EUR"}.get(text.upper(), text.upper())


def _netting_set(text: str) -> str:
    if re.fullmatch(r"#?n/a|n\.a\.|nan|null|none|no netting|not netted|-+", text, re.IGNORECASE):
        raise InputError(
            f"{shown(text)} is no name; give each trade that is not netted its own set"
        )
    return text


def _index(text: str) -> str | None:
    # pandas gives this heading to the numbers of the rows.
    return None if text.isdigit() else text


def _answer_or_days(text: str) -> bool | int:
    return is_true(text) if text.isalpha() else business_days(text)


def _of_leg(legs: str, *names: str) -> list[str]:
    return [f"{leg} {name}" for leg in legs.split() for name in names]


_DAY_COUNT = "day_count", "day_count_convention", "day_counter", "dcc", "basis"
_FREQUENCY = "frequency", "freq", "payment_frequency", "pay_frequency", "payments_per_year"
_FIXED = "fixed fixed_leg"
_FLOATING = "float floating float_leg floating_leg"

OF_ANY_TRADE = {
    "id": Field(str, "trade_id"),
    "trade": Field(str, "deal_id"),
    "name": Field(str, "trade_name"),
    "netting_set": Field(_netting_set, "netting_set_id", "netting_set_name", "netting_agreement"),
    "counterparty": Field(str, "counterparty_name", "cpty", "cparty"),
    "counterparty_id": Field(str, "cpty_id"),
}
OF_A_SCHEDULE = {
    "notional": Field("amount", "nominal", "notional_amount"),
    "notionals": Field(str, "notional_schedule"),
    "start": Field("when", "start_date", "effective", "effective_date"),
    "maturity": Field("when", "end", "end_date", "maturity_date", "termination_date"),
    "payments_per_year": Field("frequency", "payments_year", *_FREQUENCY),
    "currency": Field(currency, "ccy", "notional_currency", "notional_ccy"),
    "index": Field(_index, *_of_leg("float floating floating_rate rate reference", "index")),
    "last_fixing": Field("rate", "current_fixing", "last_reset_rate", "current_float_rate"),
    "day_count": Field(day_count_name, *_DAY_COUNT),
    "calendar": Field(calendar_name, "calendars", "holidays"),
    "roll": Field(roll_name, "business_day_convention", "roll_convention", "convention", "bdc"),
    "stub": Field(stub_name, "stub_type", "rule", "date_generation"),
    "end_of_month": Field(is_true, "eom"),
    "payment_lag": Field(business_days, "pay_lag", "payment_delay"),
    "fixing_days": Field(business_days, "fixing_lag", "reset_lag"),
    "lookback": Field(business_days, "lookback_days", "observation_lag"),
    "observation_shift": Field(_answer_or_days, "obs_shift", "observation_period_shift"),
    "rate_cutoff": Field(business_days, "cutoff", "lockout", "rate_cutoff_days", "lockout_days"),
}
OF_A_PREMIUM = {
    "premium": Field("amount", "premium_amount"),
    "premium_date": Field("when", "premium_pay_date", "premium_payment_date"),
    "premium_currency": Field(currency, "premium_ccy"),
}
SWAPS = Layout(
    holds="swaps",
    most_rows=limits.TRADES,
    columns={
        **OF_ANY_TRADE,
        **OF_A_SCHEDULE,
        "side": Field(str, "direction", "pay_receive", "pay_rec", "payer_receiver"),
        "fixed_rate": Field("rate", "rate", "strike", "coupon"),
        # A swap's length, which differs from its end if it starts later.
        "tenor": Field("time"),
        "payments_per_year": Field(
            "frequency", "payments_year", *_FREQUENCY, *_of_leg(_FIXED, *_FREQUENCY)
        ),
        "payments": Field("count", "number_of_payments"),
        "exercise_dates": Field("dates", "exercise_date", "exercises"),
        "spread": Field("rate", *_of_leg("float floating", "spread", "margin")),
        "day_count": Field(day_count_name, *_DAY_COUNT, *_of_leg(_FIXED, *_DAY_COUNT)),
        "float_day_count": Field(day_count_name, *_of_leg(_FLOATING, *_DAY_COUNT)),
        "float_payments_per_year": Field("frequency", *_of_leg(_FLOATING, *_FREQUENCY)),
    },
    required=[
        ["side"],
        ["notional", "notionals"],
        ["fixed_rate"],
        ["start"],
        ["maturity", "tenor"],
        ["payments_per_year", "payments", "index"],
    ],
    foreign="exercise_dates",
    telltale=r"side|direction|(pay(er)?|rec(eiver?)?)([ _]fixed)?|buy|sell|.*(freq|payments).*",
    refused=unsupported_terms.OF_A_SWAP,
)
BERMUDANS = replace(
    SWAPS,
    holds="Bermudans",
    most_rows=limits.BERMUDANS,
    columns={
        **SWAPS.columns,
        **OF_A_PREMIUM,
        "exercise_dates": Field("dates", "exercise_date", "exercises", "expiry", "expiry_date"),
        "long_short": Field(long_or_short, "position", "buy_sell", "bought_sold"),
        "settlement": Field(settlement_name, "settlement_type", "delivery"),
    },
    required=[*SWAPS.required, ["exercise_dates"]],
    foreign="",
    telltale=".*(exercis|expir|call).*",
    refused=unsupported_terms.OF_AN_OPTION,
)
