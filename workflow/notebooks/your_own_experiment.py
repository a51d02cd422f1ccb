# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From a dated book to a CVA ladder
#
# An experiment is one YAML file and the tables that it names. Ours has four euro swaps with two
# counterparties, a discount curve, a forward curve and CDS spreads. The numbers are made up.

# %%
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import xvasens as xs

files = {
    "estr.csv": "tenor,rate\n1Y,1.95%\n2Y,2.05%\n5Y,2.30%\n12Y,2.65%\n",
    "euribor.csv": "tenor,rate\n1Y,2.15%\n2Y,2.25%\n5Y,2.50%\n7Y,2.65%\n12Y,2.85%\n",
    "swaps.csv": """id,counterparty,side,notional,fixed_rate,start,maturity,payments_per_year,index
old,Alpha,receiver,5000000,3.1%,2023-11-20,2033-11-20,1,EURIBOR6M
hedge,Alpha,payer,2000000,2.4%,2026-03-18,2031-03-18,1,EURIBOR6M
forward,Beta,payer,4000000,2.8%,2027-01-29,2037-01-29,1,EURIBOR6M
overnight,Beta,payer,3000000,2.3%,2026-03-18,2031-03-18,1,ESTR
""",
    "fixings.csv": "date,index,rate\n2025-11-18,EURIBOR6M,2.13%\n",
    "cds.csv": "maturity,spread\n1Y,60bp\n5Y,110bp\n10Y,140bp\n",
    "my_book.yaml": """
today: 2026-03-16
curve: {quotes: estr.csv, index: ESTR}
forward_curves:
  EURIBOR6M: {quotes: euribor.csv}
model: {mean_reversion: 0.03, volatility: 0.8%}
portfolio: {swaps: swaps.csv, fixings: fixings.csv}
credit: {loss_given_default: 60%, spreads: cds.csv}
pfe: [0.95]
""",
}
with TemporaryDirectory() as folder:
    for name, text in files.items():
        Path(folder, name).write_text(text)
    (experiment,) = xs.load_experiments(Path(folder, "my_book.yaml"))

# %% [markdown]
# ## Check what was read
#
# `xvasens run my_book.yaml --out results` would write these tables as CSV files, with a page to
# read. First compare the present values with those of your own books.

# %%
results = xs.run(experiment)
results["trades_as_read"][["id", "netting_set", "par_rate", "present_value"]].round(4)

# %% [markdown]
# ## Exposure and CVA, by counterparty
#
# Nothing is netted between the two, so the total is their sum.

# %%
results["measures"].round()

# %%
exposure = results.exposure.astype({"date": "datetime64[s]"})
by_set = exposure.pivot(index="date", columns="netting_set", values="ee")
axes = by_set.interpolate(limit_area="inside").plot(ylabel="EE (EUR)", figsize=(7, 3))

# %% [markdown]
# ## The ladder
#
# This is the change in CVA when one quote rises by a basis point. Alpha owes us more as rates
# fall, and Beta as they rise.

# %%
quotes = ["curve", "quote_maturity", "tenor"]
ladder = results["ladder"].pivot_table("per_bp", quotes, "netting_set").droplevel("quote_maturity")
bars = ladder[["Alpha", "Beta"]].set_axis(ladder.index.map(" ".join))
axes = bars.plot.barh(xlabel="change in CVA (EUR per bp)", figsize=(7, 3.5))
axes.invert_yaxis()
ladder.round(1)

# %% [markdown]
# An experiment is a frozen dataclass, so `replace` gives a changed copy. Raising all Euribor quotes
# and running again gives the sum of their rungs, but for a little convexity.

# %%
euribor = experiment.forward_curves["EURIBOR6M"]
raised = replace(euribor, rates=np.add(euribor.rates, 1e-4))
after = xs.run(replace(experiment, forward_curves={"EURIBOR6M": raised}))["measures"]
change = (after["cva"] - results["measures"]["cva"]).set_axis(after["netting_set"])
check = change.to_frame("second run").assign(ladder=ladder.loc["EURIBOR6M"].sum())
assert np.allclose(check["second run"], check["ladder"], atol=0.01 * change.abs().max())
check.round(1)

# %% [markdown]
# The CDS quotes have a ladder too. Like all sensitivities it is per unit, so we scale it.

# %%
credit = results["credit_sensitivities"]
(1e-4 * credit.pivot_table("value", "tenor", "netting_set", sort=False)).round(1)

# %% [markdown]
# ## Add a product
#
# Any function of time, short rates and curve is a trade. This one is a forward purchase from Beta,
# in eight years, of a zero-coupon bond that matures two years later. It offsets the payer swaps,
# so it lowers Beta's CVA.


# %%
def bond_forward(time, rates, curve):
    ten, eight = (experiment.model.bond(curve, time, maturity, rates) for maturity in (10, 8))
    return 5_000_000 * (ten - 0.94 * eight)


trades = [*experiment.trades, xs.CustomProduct(bond_forward, maturity=8, netting_set="Beta")]
hedged = xs.run(replace(experiment, trades=trades))["measures"]
assert hedged["cva"].iloc[-1] < results["measures"]["cva"].iloc[-1]
hedged.round()

# %% [markdown]
# ## Put it in the workflow
#
# Add the file's path to `experiments` in `config/config.yaml`. The next `snakemake --cores all`
# gives it a folder in `results/` and a section in the report.
