"""The dates, the paths, the cross-asset model, and the market that each path moves."""

import xvasens as xs
from ore_case.elements import (
    BANK,
    CALENDAR,
    COUNTERPARTY,
    DAY_COUNT,
    HOME,
    OVERNIGHT,
    index,
    repeated,
    swap_indices,
    xml,
)
from ore_case.trades import margin_days

_UNCALIBRATED = {"Calibrate": "N", "ParamType": "Constant", "TimeGrid": ""}


def simulation_files(experiment: xs.Experiment, steps_a_year: int | None) -> dict[str, str]:
    """The text of each file, by its name. Dates are quarterly, up to the experiment's horizon.

    The graph takes Euler steps: `steps_a_year`, or else one from each date to the next.
    """
    dates = round(4 * experiment.simulation.horizon)
    settings = {"TimeStepsPerYear": steps_a_year} if steps_a_year else {}
    if experiment.collateral:
        dates += 1  # for the last margin call
        # The graph can value the close-out only with the trades held at the monitoring date.
        settings |= {"CloseOutLag": margin_days(experiment.collateral), "MporMode": "StickyDate"}
    paths = xml(
        "Parameters",
        Grid=f"{dates},3M",
        Calendar=CALENDAR,
        DayCounter=DAY_COUNT,
        Sequence="SobolBrownianBridge",
        Scenario="Simple",
        Seed=42,
        Samples=experiment.simulation.paths,
        **settings,
    )
    # With the quotes' maturities as its tenors, the simulated curve is today's curve exactly.
    tenors = ",".join(f"{maturity:g}Y" for maturity in experiment.quotes.maturities)
    market = _simulated_market(list(experiment.currencies), tenors)
    return {
        "simulation.xml": xml("Simulation", paths, _model(experiment), market),
        "sensitivity.xml": _zero_rate_shifts(tenors),
    }


def _model(experiment: xs.Experiment) -> str:
    foreign = experiment.currencies
    # In one currency, a numeraire that matures at the horizon lowers ORE's noise. But under
    # collateral, that numeraire's move over the margin period would get into the exposure.
    numeraire_horizon = 0 if foreign or experiment.collateral else experiment.simulation.horizon
    rates = [_short_rate(HOME, experiment.model, numeraire_horizon)]
    rates += [_short_rate(code, each.model, 0) for code, each in foreign.items()]
    exchange_rates = [
        xml(
            "CrossCcyLGM",
            xml("Sigma", **_UNCALIBRATED, InitialValue=each.fx.volatility),
            at={"foreignCcy": code},
            DomesticCcy=HOME,
            CalibrationType="None",
        )
        for code, each in foreign.items()
    ]
    correlations = [
        xml("Correlation", value, at={"factor1": _factor(first), "factor2": _factor(second)})
        for first, second, value in experiment.correlations
    ]
    return xml(
        "CrossAssetModel",
        xml("Currencies", repeated("Currency", [HOME, *foreign])),
        xml("InterestRateModels", *rates),
        xml("ForeignExchangeModels", *exchange_rates),
        xml("InstantaneousCorrelations", *correlations),
        DomesticCcy=HOME,
        BootstrapTolerance=1e-4,
        Discretization="Euler",
    )


def _factor(name: str) -> str:
    """ORE's name for a currency's short rate, or for a pair's exchange rate."""
    return f"IR:{name}" if len(name) == len(HOME) else f"FX:{name}"


def _short_rate(code: str, model: xs.HullWhite, numeraire_horizon: float) -> str:
    volatility = {"VolatilityType": "HullWhite", "InitialValue": model.volatility}
    reversion = {"ReversionType": "HullWhite", "InitialValue": model.mean_reversion}
    return xml(
        "LGM",
        xml("Volatility", **_UNCALIBRATED, **volatility),
        xml("Reversion", **_UNCALIBRATED, **reversion),
        xml("ParameterTransformation", ShiftHorizon=numeraire_horizon, Scaling=1),
        at={"key": code},
        CalibrationType="None",
    )


def _simulated_market(foreign: list[str], tenors: str) -> str:
    codes = [HOME, *foreign]
    held = {"Simulate": "false", "ReactionToTimeDecay": "ForwardVariance", "Expiries": "1Y"}
    curves = xml("Configuration", Tenors=tenors, Interpolation="LogLinear", Extrapolation="FlatFwd")
    swap_rates = [
        xml("SwapIndex", Name=name, DiscountingIndex=index(code))
        for code in codes
        for name in swap_indices(code)
    ]
    pairs = repeated("CurrencyPair", [code + HOME for code in foreign])
    credit = xml(
        "DefaultCurves",
        xml("Names", repeated("Name", [COUNTERPARTY, BANK])),
        xml("Calendars", xml("Calendar", CALENDAR, at={"name": ""})),
        Tenors="1Y,30Y",
        SimulateSurvivalProbabilities="true",
    )
    return xml(
        "Market",
        xml("Currencies", repeated("Currency", codes)),
        xml("YieldCurves", curves),
        xml("Indices", repeated("Index", [*map(index, codes), OVERNIGHT])),
        xml("SwapIndices", *swap_rates),
        xml("SwaptionVolatilities", Keys=repeated("Key", codes), Terms="1Y", **held),
        xml("FxVolatilities", CurrencyPairs=pairs, **held) if foreign else "",
        credit,
        xml("AggregationScenarioDataCurrencies", repeated("Currency", codes)),
        xml("AggregationScenarioDataIndices", Index=OVERNIGHT),
        BaseCurrency=HOME,
    )


def _zero_rate_shifts(tenors: str) -> str:
    shift = {
        "ShiftType": "Absolute",
        "ShiftSize": 1e-4,
        "ShiftScheme": "Forward",
        "ShiftTenors": tenors,
    }
    return xml(
        "SensitivityAnalysis",
        DiscountCurves=xml("DiscountCurve", at={"ccy": HOME}, **shift),
        IndexCurves=xml("IndexCurve", at={"index": index(HOME)}, **shift),
        ComputeGamma="false",
        UseSpreadedTermStructures="true",
    )
