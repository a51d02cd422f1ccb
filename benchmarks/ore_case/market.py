"""Today's quotes, their conventions, and the curves that ORE builds from them.

Every exchange rate must be quoted as the price of its currency in euros.
"""

import xvasens as xs
from ore_case.elements import (
    BANK,
    CALENDAR,
    COUNTERPARTY,
    DAY_COUNT,
    HOME,
    OVERNIGHT,
    day,
    index,
    repeated,
    swap_indices,
    xml,
)

_PARTIES = COUNTERPARTY, BANK


def market_files(experiment: xs.Experiment) -> dict[str, str]:
    """The text of each file, by its name."""
    foreign = list(experiment.currencies)
    markets = {HOME: experiment, **experiment.currencies}
    quotes = {}
    for code, market in markets.items():
        quotes |= _par_rates(code, market.quotes)
        quotes[f"SWAPTION/RATE_NVOL/{code}/1Y/1Y/ATM"] = market.model.volatility
    for code, currency in experiment.currencies.items():
        quotes[f"FX/RATE/{code}/{HOME}"] = currency.fx.spot
        quotes[f"FX_OPTION/RATE_LNVOL/{code}/{HOME}/1Y/ATM"] = currency.fx.volatility
    for party in _PARTIES:
        quotes[_recovery_key(party)] = 1 - experiment.credit.loss_given_default
        quotes[_hazard_key(party)] = experiment.credit.hazard
    curves = xml(
        "CurveConfiguration",
        xml("YieldCurves", *(_yield_curve(code, each.quotes) for code, each in markets.items())),
        xml("SwaptionVolatilities", *map(_swaption_volatility, markets)),
        xml("FXVolatilities", *map(_fx_volatility, foreign)),
        xml("DefaultCurves", *map(_default_curve, _PARTIES)),
    )
    return {
        "market.txt": "".join(f"{day(0)} {key} {value}\n" for key, value in quotes.items()),
        "fixings.txt": "",
        "conventions.xml": _conventions(foreign),
        "curveconfig.xml": curves,
        "todaysmarket.xml": _todays_market(foreign),
    }


def _par_rates(code: str, quotes: xs.Quotes) -> dict[str, float]:
    keys = [f"IR_SWAP/RATE/{code}/0D/6M/{maturity:g}Y" for maturity in quotes.maturities]
    return dict(zip(keys, quotes.rates, strict=True))


def _recovery_key(party: str) -> str:
    return f"RECOVERY_RATE/RATE/{party}/SR/{HOME}"


def _hazard_key(party: str) -> str:
    return f"HAZARD_RATE/RATE/{party}/SR/{HOME}/1Y"


def _curve_key(code: str) -> str:
    return f"Yield/{code}/{code}"


def _yield_curve(code: str, quotes: xs.Quotes) -> str:
    keys = repeated("Quote", _par_rates(code, quotes))
    return xml(
        "YieldCurve",
        xml("Segments", xml("Simple", Type="Swap", Quotes=keys, Conventions=f"{code}-PAR")),
        CurveId=code,
        CurveDescription="",
        Currency=code,
        DiscountCurve=code,
        InterpolationVariable="Discount",
        InterpolationMethod="LogLinear",
        YieldCurveDayCounter=DAY_COUNT,
    )


def _swaption_volatility(code: str) -> str:
    short, long = swap_indices(code)
    return xml(
        "SwaptionVolatility",
        CurveId=code,
        CurveDescription="",
        Dimension="ATM",
        VolatilityType="Normal",
        Extrapolation="Flat",
        DayCounter=DAY_COUNT,
        Calendar=CALENDAR,
        BusinessDayConvention="U",
        OptionTenors="1Y",
        SwapTenors="1Y",
        ShortSwapIndexBase=short,
        SwapIndexBase=long,
    )


def _fx_volatility(code: str) -> str:
    return xml(
        "FXVolatility",
        CurveId=code,
        CurveDescription="",
        Dimension="ATM",
        Expiries="1Y",
        FXSpotID=f"FX/{code}/{HOME}",
        FXForeignCurveID=_curve_key(code),
        FXDomesticCurveID=_curve_key(HOME),
        DayCounter=DAY_COUNT,
        Calendar=CALENDAR,
    )


def _default_curve(party: str) -> str:
    return xml(
        "DefaultCurve",
        xml("Quotes", Quote=_hazard_key(party)),
        CurveId=party,
        CurveDescription="",
        Currency=HOME,
        Type="HazardRate",
        DiscountCurve="",
        DayCounter=DAY_COUNT,
        RecoveryRate=_recovery_key(party),
        Conventions="CDS",
    )


def _conventions(foreign: list[str]) -> str:
    overnight = xml(
        "OvernightIndex",
        Id=OVERNIGHT,
        FixingCalendar=CALENDAR,
        DayCounter="A365F",
        SettlementDays=0,
    )
    credit = xml(
        "CDS",
        Id="CDS",
        SettlementDays=0,
        Calendar=CALENDAR,
        Frequency="Quarterly",
        PaymentConvention="U",
        Rule="Forward",
        DayCounter=DAY_COUNT,
        SettlesAccrual="true",
        PaysAtDefaultTime="true",
    )
    pairs = [
        xml(
            "FX",
            Id=f"{code}-{HOME}-FX",
            SpotDays=0,
            SourceCurrency=code,
            TargetCurrency=HOME,
            PointsFactor=1,
            AdvanceCalendar=CALENDAR,
        )
        for code in foreign
    ]
    return xml("Conventions", *map(_swap_conventions, [HOME, *foreign]), overnight, credit, *pairs)


def _swap_conventions(code: str) -> str:
    floating = xml(
        "IborIndex",
        Id=index(code),
        FixingCalendar=CALENDAR,
        DayCounter=DAY_COUNT,
        SettlementDays=0,
        BusinessDayConvention="U",
        EndOfMonth="false",
    )
    swap = xml(
        "Swap",
        Id=f"{code}-PAR",
        FixedCalendar=CALENDAR,
        FixedFrequency="Semiannual",
        FixedConvention="U",
        FixedDayCounter=DAY_COUNT,
        Index=index(code),
    )
    swap_rates = [
        xml("SwapIndex", Id=name, Conventions=f"{code}-PAR") for name in swap_indices(code)
    ]
    return "".join([floating, swap, *swap_rates])


def _todays_market(foreign: list[str]) -> str:
    codes = [HOME, *foreign]
    projected = {index(code): code for code in codes} | {OVERNIGHT: HOME}
    blocks = {
        "Configuration": [],
        "DiscountingCurves": [
            xml("DiscountingCurve", _curve_key(code), at={"currency": code}) for code in codes
        ],
        "IndexForwardingCurves": [
            xml("Index", _curve_key(code), at={"name": name}) for name, code in projected.items()
        ],
        "SwapIndexCurves": [
            xml("SwapIndex", at={"name": name}, Discounting=index(code))
            for code in codes
            for name in swap_indices(code)
        ],
        "SwaptionVolatilities": [
            xml("SwaptionVolatility", f"SwaptionVolatility/{code}/{code}", at={"key": code})
            for code in codes
        ],
        "FxSpots": [
            xml("FxSpot", f"FX/{code}/{HOME}", at={"pair": code + HOME}) for code in foreign
        ],
        "FxVolatilities": [
            xml("FxVolatility", f"FXVolatility/{code}/{HOME}/{code}", at={"pair": code + HOME})
            for code in foreign
        ],
        "DefaultCurves": [
            xml("DefaultCurve", f"Default/{HOME}/{party}", at={"name": party}) for party in _PARTIES
        ],
    }
    return xml(
        "TodaysMarket", *(xml(tag, *each, at={"id": "default"}) for tag, each in blocks.items())
    )
