"""A user's program, written against format 2 (commit 3d7f6bb). Never adapt it to a later release.

It uses the names, arguments and methods that this release's `docs/python.md` and `docs/market.md`
added to format 1. Run under that release, it wrote `numbers.json` and `signatures.json`.
"""

import inspect
import json
import pickle
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

import xvasens as xs

HERE = Path(__file__).parent
DATA = HERE / "data"
TODAY = date(2026, 6, 15)
TIMES = np.array([0.5, 2.0, 5.0])
METHODS = {
    "Curve": "discount forward projection",
    "QuoteDerivatives": "discount mean_rate path_discount",
    "HullWhite": "bond mean_rate loading state_variance covariance integral_variance",
    "Credit": "survival",
    "Swap": "par_rate",
}
# Users get these from the package, and do not make them.
NOT_CALLED = ("Curve", "Results", "InputError", "ResultWarning")


def signatures():
    """Each argument of each public name, as `name`, `name=default`, `*name=default` or `**`."""
    called = {name: getattr(xs, name) for name in xs.__all__ if name not in NOT_CALLED}
    for owner, names in METHODS.items():
        called |= {f"{owner}.{name}": getattr(getattr(xs, owner), name) for name in names.split()}
    return {
        name: [_argument(each) for each in inspect.signature(function).parameters.values()]
        for name, function in called.items()
    }


def _argument(parameter):
    if parameter.kind is parameter.VAR_KEYWORD:
        return "**"
    star = "*" if parameter.kind is parameter.KEYWORD_ONLY else ""
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return star + parameter.name + default


def dated_market():
    quotes = xs.read_quotes(DATA / "estr.csv", unit="decimal", index="ESTR", today=TODAY)
    euribor = xs.Quotes(["6M", "2Y", "6Y"], [0.0231, 0.0253, 0.0281], day_count="30/360")
    return quotes, {"EURIBOR6M": euribor}


def curves_and_models():
    quotes, forward_curves = dated_market()
    curve = xs.build_curve(quotes)
    discounts = xs.Quotes([1, 3, 6], [0.97, 0.92, 0.84], kind="discount_factor")
    zero_rates = xs.Quotes([date(2027, 6, 15), "6Y"], [0.02, 0.03], kind="zero_rate", today=TODAY)
    stepped = xs.HullWhite(0.03, [0.006, 0.008, 0.007], volatility_times=[1, 3])
    swaptions = xs.SwaptionQuotes(["1Y", "2Y"], ["3Y", "3Y"], [0.0072, 0.0078], today=TODAY)
    read = xs.read_swaption_quotes(DATA / "volatilities.csv", today=TODAY, unit="bp", tenor="3Y")
    fitted, fitted_to_file = (
        xs.calibrate(
            each,
            quotes,
            mean_reversion=0.03,
            forward_curves=forward_curves,
            today=TODAY,
            index="EURIBOR6M",
            vega=False,
        )
        for each in (swaptions, read)
    )
    assert isinstance(fitted, xs.HullWhite)
    overnight = xs.Swap("payer", 1e6, 0.02, "2026-06-17", "2030-06-17", 1, index="ESTR")
    return {
        "discount": curve.discount(TIMES),
        "projection": curve.projection("ESTR").forward(TIMES),
        "from_discount_factors": xs.build_curve(discounts).discount(TIMES),
        "from_zero_rates": xs.build_curve(zero_rates).discount(TIMES),
        "par_rate": overnight.par_rate(curve, TODAY),
        "stepped_bond": stepped.bond(curve, 2, 5, TIMES / 100),
        "stepped_mean_rate": stepped.mean_rate(curve, TIMES),
        "stepped_variance": stepped.state_variance(TIMES),
        "stepped_covariance": stepped.covariance(TIMES),
        "stepped_integral_variance": stepped.integral_variance(TIMES),
        "fitted_volatility": [fitted.volatility, fitted_to_file.volatility],
        "fitted_volatility_times": fitted.volatility_times,
    }


def credit():
    curve = xs.build_curve(dated_market()[0])
    hazards = xs.Credit(0.6, curve=xs.Hazards(["2Y", "5Y"], [0.01, 0.02], today=TODAY))
    spreads = xs.CdsSpreads(["1Y", "5Y"], [0.0045, 0.011], curve, payments_per_year=4, today=TODAY)
    read = xs.read_hazards(DATA / "hazards.csv", today=TODAY, unit="bp", loss_given_default=0.5)
    by_name = xs.read_spreads(DATA / "spreads.csv", curve, today=TODAY, unit="decimal")
    return {
        "default_by_hazards": 1 - hazards.survival(TIMES),
        "hazard_rates_as_read": read.hazard_rates,
        "cds_default": 1 - xs.Credit(0.6, curve=spreads).survival(TIMES),
        "cds_default_by_name": [1 - by_name[name].survival(TIMES) for name in ("Alpha", "Beta")],
    }


def book():
    quotes, forward_curves = dated_market()
    model = xs.HullWhite(mean_reversion=0.03, volatility=0.0075)
    swap = xs.Swap(
        "receiver",
        [3e6, 2e6, 1e6],
        0.028,
        "2026-03-31",
        date(2029, 3, 31),
        1,
        id="every keyword",
        netting_set="A1",
        counterparty="Alpha",
        currency="EUR",
        index="EURIBOR6M",
        spread=0.001,
        last_fixing=0.022,
        day_count="30E/360",
        float_day_count="ACT/360",
        float_payments_per_year=2,
        calendar="TARGET",
        roll="modified_following",
        stub="short_front",
        end_of_month=True,
        payment_lag=1,
        fixing_days=2,
    )
    underlying = xs.Swap("payer", 1e6, 0.027, "2027-06-21", "2030-06-21", 1, index="EURIBOR6M")
    european = xs.Bermudan(
        underlying, ["2027-06-17"], long_short="short", settlement="cash", id="e", netting_set="A1"
    )

    def bond(time, rates, curve):
        return 1e6 * (model.bond(curve, time, 3, rates) - 0.93)

    experiment = xs.Experiment(
        today=TODAY,
        quotes=quotes,
        forward_curves=forward_curves,
        fixings=xs.read_fixings(DATA / "fixings.csv"),
        model=model,
        trades=[
            swap,
            european,
            xs.read_ore(DATA / "portfolio.xml")[0],
            xs.CustomProduct(bond, maturity=3, netting_set="own"),
        ],
        methods={"reference": xs.Reference()},
        simulation=xs.Simulation(dates_per_year=1, horizon=2.5, sampling="pseudo_random"),
        credit={"Alpha": xs.Credit(0.6, curve=xs.Hazards([5], [0.02]))}
        | {"own": xs.Credit(0.4, curve=xs.Hazards([5], [0.01]))},
        own_credit=xs.Credit(0.6, curve=xs.Hazards([10], [0.01])),
        running_coupon="as_fixed",
        pfe=[0.95],
    )
    results = pickle.loads(pickle.dumps(xs.run(replace(experiment, name="mine"))))
    assert results.sensitivities.equals(results["sensitivities"])
    return {
        "cash_flows": results["cashflows"]["amount"],
        "run_present_values": results["trades_as_read"]["present_value"],
        "run_ee": results.exposure["ee"],
        "run_cva": results["cva"]["value"],
        "run_dva": results["dva"]["value"],
    }


def findings():
    numbers = curves_and_models() | credit() | book()
    return {name: np.ravel(values).tolist() for name, values in numbers.items()}


def write(name, lists):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(each)}" for key, each in lists.items())
    (HERE / name).write_text("{\n" + lines + "\n}\n")


if __name__ == "__main__":
    write("numbers.json", findings())
    write("signatures.json", signatures())
