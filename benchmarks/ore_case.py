"""The input files of the Open Source Risk Engine (ORE) for an experiment of spot-starting swaps.

One curve discounts and projects. Dates are 30/360 without holidays, so that they are our years.
ORE's LGM model with Hull-White volatility and reversion is our model.
"""

from itertools import starmap
from pathlib import Path

import xvasens as xs

YEAR = 2025
_TODAY, _DAYS, _CALENDAR, _INDEX = f"{YEAR}-01-15", "30/360", "NullCalendar", "EUR-TOY-6M"
# ORE wants these, and a swaption volatility, even though nothing is calibrated.
_SWAP_INDICES, _NAMES = ("EUR-CMS-1Y", "EUR-CMS-30Y"), ("CP", "BANK")
_TENORS = "3M,6M,1Y,2Y,3Y,4Y,5Y,7Y,10Y,12Y,15Y,20Y,30Y"
_SEQUENCE = "SobolBrownianBridge"


def write_case(experiment: xs.Experiment, folder: Path, adjoint: bool) -> None:
    """A run on ORE's computation graph alone: for the exposure profile, or for CVA's deltas."""
    pillars = ",".join(f"{maturity:g}Y" for maturity in experiment.quotes.maturities)
    files = _market(experiment) | {
        "portfolio.xml": _xml("Portfolio", *starmap(_swap, enumerate(experiment.trades))),
        "netting.xml": _xml(
            "NettingSetDefinitions", _xml("NettingSet", NettingSetId="NS", ActiveCSAFlag="false")
        ),
        "engines.xml": _engine("DiscountedCashflows", "DiscountingSwapEngine"),
        "engines_cg.xml": _engine("CrossAssetModel", "AMCCG"),
        "engines_amc.xml": _engine("CrossAssetModel", "AMC", _regression(experiment)),
        "simulation.xml": _simulation(experiment, pillars if adjoint else _TENORS),
        "sensitivity.xml": _sensitivity(pillars),
        "ore.xml": _master(folder, adjoint),
    }
    for name, text in files.items():
        (folder / name).write_text(text)


def _xml(tag: str, *children: object, at: dict[str, str] | None = None, **leaves: object) -> str:
    attributes = "".join(f' {name}="{value}"' for name, value in (at or {}).items())
    body = [*(_xml(name, value) for name, value in leaves.items()), *map(str, children)]
    return f"<{tag}{attributes}>{''.join(body)}</{tag}>"


def _parameters(values: dict[str, object]) -> str:
    return "".join(_xml("Parameter", value, at={"name": name}) for name, value in values.items())


def _swap(number: int, swap: xs.Swap) -> str:
    rules = _xml(
        "Rules",
        StartDate=_TODAY,
        EndDate=f"{YEAR + round(swap.maturity)}-01-15",
        Tenor="6M",
        Calendar=_CALENDAR,
        Convention="U",
        TermConvention="U",
        Rule="Forward",
    )
    legs = [
        _xml(
            "LegData",
            _xml("Notionals", Notional=swap.notional),
            _xml("ScheduleData", rules),
            terms,
            LegType=kind,
            Payer=str(swap.side == side).lower(),
            Currency="EUR",
            DayCounter=_DAYS,
            PaymentConvention="U",
        )
        for kind, side, terms in (
            ("Fixed", "payer", _xml("FixedLegData", _xml("Rates", Rate=swap.fixed_rate))),
            ("Floating", "receiver", _xml("FloatingLegData", Index=_INDEX, FixingDays=0)),
        )
    ]
    envelope = _xml("Envelope", CounterParty="CP", NettingSetId="NS")
    return _xml(
        "Trade", envelope, _xml("SwapData", *legs), at={"id": f"S{number}"}, TradeType="Swap"
    )


def _engine(model: str, engine: str, parameters: str = "") -> str:
    blocks = _xml("ModelParameters"), _xml("EngineParameters", parameters)
    return _xml(
        "PricingEngines", _xml("Product", *blocks, at={"type": "Swap"}, Model=model, Engine=engine)
    )


def _regression(experiment: xs.Experiment) -> str:
    return _parameters(
        {
            "Training.Sequence": _SEQUENCE,
            "Training.Seed": 7,
            "Training.Samples": experiment.simulation.paths,
            "Training.BasisFunction": "Monomial",
            "Training.BasisFunctionOrder": 6,
            "Pricing.Sequence": _SEQUENCE,
            "Pricing.Seed": 8,
            "Pricing.Samples": 0,
            "BrownianBridgeOrdering": "Steps",
            "SobolDirectionIntegers": "JoeKuoD7",
            "MinObsDate": "true",
            "RegressionOnExerciseOnly": "false",
        }
    )


def _market(experiment: xs.Experiment) -> dict[str, str]:
    quotes, credit = experiment.quotes, experiment.credit
    keys = [f"IR_SWAP/RATE/EUR/0D/6M/{maturity:g}Y" for maturity in quotes.maturities]
    data = dict(zip(keys, quotes.rates, strict=True))
    data["SWAPTION/RATE_NVOL/EUR/1Y/1Y/ATM"] = experiment.model.volatility
    defaults = []
    for name in _NAMES:
        recovery, hazard = f"RECOVERY_RATE/RATE/{name}/SR/EUR", f"HAZARD_RATE/RATE/{name}/SR/EUR/1Y"
        data |= {recovery: 1 - credit.loss_given_default, hazard: credit.hazard}
        defaults.append(
            _xml(
                "DefaultCurve",
                _xml("Quotes", Quote=hazard),
                CurveId=name,
                CurveDescription="",
                Currency="EUR",
                Type="HazardRate",
                DiscountCurve="",
                DayCounter=_DAYS,
                RecoveryRate=recovery,
                Conventions="CDS",
            )
        )
    segment = _xml(
        "Simple",
        _xml("Quotes", *(_xml("Quote", key) for key in keys)),
        Type="Swap",
        Conventions="PAR",
    )
    curve = _xml(
        "YieldCurve",
        _xml("Segments", segment),
        CurveId="ONE",
        CurveDescription="",
        Currency="EUR",
        DiscountCurve="ONE",
        InterpolationVariable="Discount",
        InterpolationMethod="LogLinear",
        YieldCurveDayCounter=_DAYS,
    )
    volatility = _xml(
        "SwaptionVolatility",
        CurveId="VOL",
        CurveDescription="",
        Dimension="ATM",
        VolatilityType="Normal",
        Extrapolation="Flat",
        DayCounter=_DAYS,
        Calendar=_CALENDAR,
        BusinessDayConvention="U",
        OptionTenors="1Y",
        SwapTenors="1Y",
        ShortSwapIndexBase=_SWAP_INDICES[0],
        SwapIndexBase=_SWAP_INDICES[1],
    )
    return {
        "market.txt": "".join(f"{_TODAY} {key} {value}\n" for key, value in data.items()),
        "fixings.txt": "",
        "conventions.xml": _conventions(),
        "todaysmarket.xml": _todays_market(),
        "curveconfig.xml": _xml(
            "CurveConfiguration",
            SwaptionVolatilities=volatility,
            YieldCurves=curve,
            DefaultCurves="".join(defaults),
        ),
    }


def _conventions() -> str:
    return _xml(
        "Conventions",
        _xml(
            "IborIndex",
            Id=_INDEX,
            FixingCalendar=_CALENDAR,
            DayCounter=_DAYS,
            SettlementDays=0,
            BusinessDayConvention="U",
            EndOfMonth="false",
        ),
        _xml(
            "Swap",
            Id="PAR",
            FixedCalendar=_CALENDAR,
            FixedFrequency="Semiannual",
            FixedConvention="U",
            FixedDayCounter=_DAYS,
            Index=_INDEX,
        ),
        *(_xml("SwapIndex", Id=name, Conventions="PAR") for name in _SWAP_INDICES),
        _xml(
            "CDS",
            Id="CDS",
            SettlementDays=0,
            Calendar=_CALENDAR,
            Frequency="Quarterly",
            PaymentConvention="U",
            Rule="Forward",
            DayCounter=_DAYS,
            SettlesAccrual="true",
            PaysAtDefaultTime="true",
        ),
    )


def _todays_market() -> str:
    blocks = {
        "Configuration": [],
        "DiscountingCurves": [_xml("DiscountingCurve", "Yield/EUR/ONE", at={"currency": "EUR"})],
        "SwapIndexCurves": [
            _xml("SwapIndex", at={"name": name}, Discounting=_INDEX) for name in _SWAP_INDICES
        ],
        "SwaptionVolatilities": [
            _xml("SwaptionVolatility", "SwaptionVolatility/EUR/VOL", at={"key": "EUR"})
        ],
        "IndexForwardingCurves": [_xml("Index", "Yield/EUR/ONE", at={"name": _INDEX})],
        "DefaultCurves": [
            _xml("DefaultCurve", f"Default/EUR/{name}", at={"name": name}) for name in _NAMES
        ],
    }
    return _xml(
        "TodaysMarket", *(_xml(tag, *each, at={"id": "default"}) for tag, each in blocks.items())
    )


def _simulation(experiment: xs.Experiment, tenors: str) -> str:
    model, fixed = experiment.model, {"Calibrate": "N", "ParamType": "Constant", "TimeGrid": ""}
    lgm = _xml(
        "LGM",
        _xml("Volatility", **fixed, VolatilityType="HullWhite", InitialValue=model.volatility),
        _xml("Reversion", **fixed, ReversionType="HullWhite", InitialValue=model.mean_reversion),
        _xml("ParameterTransformation", ShiftHorizon=20, Scaling=1),
        at={"key": "EUR"},
        CalibrationType="None",
    )
    currencies = _xml("Currencies", Currency="EUR")
    market = _xml(
        "Market",
        currencies,
        _xml(
            "YieldCurves",
            _xml(
                "Configuration", Tenors=tenors, Interpolation="LogLinear", Extrapolation="FlatFwd"
            ),
        ),
        _xml("Indices", Index=_INDEX),
        _xml(
            "SwapIndices",
            *(_xml("SwapIndex", Name=name, DiscountingIndex=_INDEX) for name in _SWAP_INDICES),
        ),
        _xml(
            "SwaptionVolatilities",
            _xml("Keys", Key="EUR"),
            Simulate="false",
            ReactionToTimeDecay="ForwardVariance",
            Expiries="1Y",
            Terms="1Y",
        ),
        _xml(
            "DefaultCurves",
            _xml("Names", *(_xml("Name", name) for name in _NAMES)),
            _xml("Calendars", _xml("Calendar", _CALENDAR, at={"name": ""})),
            Tenors="1Y,30Y",
            SimulateSurvivalProbabilities="true",
        ),
        _xml("AggregationScenarioDataCurrencies", Currency="EUR"),
        _xml("AggregationScenarioDataIndices", Index=_INDEX),
        BaseCurrency="EUR",
    )
    return _xml(
        "Simulation",
        _xml(
            "Parameters",
            Grid="80,3M",
            Calendar=_CALENDAR,
            DayCounter=_DAYS,
            Sequence=_SEQUENCE,
            Scenario="Simple",
            Seed=42,
            Samples=experiment.simulation.paths,
        ),
        _xml(
            "CrossAssetModel",
            currencies,
            _xml("InterestRateModels", lgm),
            _xml("InstantaneousCorrelations"),
            DomesticCcy="EUR",
            BootstrapTolerance=1e-4,
            Discretization="Euler",
        ),
        market,
    )


def _sensitivity(pillars: str) -> str:
    shift = {
        "ShiftType": "Absolute",
        "ShiftSize": 1e-4,
        "ShiftScheme": "Forward",
        "ShiftTenors": pillars,
    }
    return _xml(
        "SensitivityAnalysis",
        DiscountCurves=_xml("DiscountCurve", at={"ccy": "EUR"}, **shift),
        IndexCurves=_xml("IndexCurve", at={"index": _INDEX}, **shift),
        ComputeGamma="false",
        UseSpreadedTermStructures="true",
    )


def _master(folder: Path, adjoint: bool) -> str:
    setup = {
        "asofDate": _TODAY,
        "inputPath": folder,
        "outputPath": folder / "out",
        "logFile": "log.txt",
        "logMask": 7,
        "marketDataFile": "market.txt",
        "fixingDataFile": "fixings.txt",
        "implyTodaysFixings": "Y",
        "curveConfigFile": "curveconfig.xml",
        "conventionsFile": "conventions.xml",
        "marketConfigFile": "todaysmarket.xml",
        "pricingEnginesFile": "engines.xml",
        "portfolioFile": "portfolio.xml",
        "observationModel": "None",
        "nThreads": 1,
    }
    simulation = {
        "simulationConfigFile": "simulation.xml",
        "pricingEnginesFile": "engines.xml",
        "amc": "Y",
        "amcTradeTypes": "Swap",
        "amcPricingEnginesFile": "engines_amc.xml",
        "amcCg": "Full",
        "amcCgPricingEnginesFile": "engines_cg.xml",
    }
    analytics = {"simulation": simulation}
    if adjoint:
        simulation |= {"xvaCgSensitivityConfigFile": "sensitivity.xml", "xvaCgBumpSensis": "false"}
    markets = ("lgmcalibration", "fxcalibration", "pricing", "simulation", "sensitivity")
    active = {"active": "Y", "baseCurrency": "EUR"}
    return _xml(
        "ORE",
        Setup=_parameters(setup),
        Markets=_parameters(dict.fromkeys(markets, "default")),
        Analytics="".join(
            _xml("Analytic", _parameters(active | each), at={"type": name})
            for name, each in analytics.items()
        ),
    )
