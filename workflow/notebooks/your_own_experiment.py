# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Running an experiment of your own
#
# An experiment is one YAML file and the tables that it names. We write a small one, run it, and
# then change it from Python.

# %%
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

import xvasens as xs

files = {
    "quotes.csv": "maturity,rate\n1Y,3.1%\n2Y,2.9%\n5Y,2.7%\n10Y,2.8%\n",
    "swaps.csv": """side,notional,fixed_rate,start,maturity,payments_per_year
payer,1000000,2.8%,0,10Y,1
receiver,600000,2.6%,1Y,6Y,2
""",
    "my_book.yaml": """
curve: {quotes: quotes.csv}
model: {mean_reversion: 0.03, volatility: 1%}
portfolio: {swaps: swaps.csv}
simulation: {paths: 10000, seed: 1, dates_per_year: 4}
methods:
  exact: {kind: exact}
  low_7_5: {kind: collocation, nodes: 7, difference_nodes: 5}
  chosen: {kind: collocation, tolerance: 1.0e-3}
""",
}
folder = Path(mkdtemp())
for name, text in files.items():
    (folder / name).write_text(text)

# %% [markdown]
# ## Run it
#
# `xvasens run my_book.yaml --out results` would write these tables as CSV files, with figures. The
# summary compares each method with its baseline.

# %%
(experiment,) = xs.load_experiments(folder / "my_book.yaml")
results = xs.run(experiment)
results["summary"]

# %%
chosen = results.sensitivities.query("method == 'chosen'")
per_bp = chosen.pivot(index="time", columns="quote_maturity", values="value") * 1e-4
axes = per_bp.plot(xlabel="time (years)", ylabel="Ψ (currency per bp)", figsize=(7, 3))

# %% [markdown]
# ## Add a counterparty
#
# An experiment is a frozen dataclass, so `replace` gives a changed copy. With a hazard rate, the
# results have CVA: independent of rates (`cva_1`), and with the correlation (`cva_2`).

# %%
credit = xs.Credit(
    loss_given_default=0.6,
    hazard=0.02,
    long_run_hazard=0.02,
    mean_reversion=0.5,
    volatility=0.1,
    correlation=0.5,
)
xs.run(replace(experiment, credit=credit))["cva"].round(1)

# %% [markdown]
# ## Add a product
#
# Any function of time, short rates and curve is a trade. This one is a forward purchase, in eight
# years, of a zero-coupon bond that matures two years later.


# %%
def bond_forward(time, rates, curve):
    ten, eight = (experiment.model.bond(curve, time, maturity, rates) for maturity in (10, 8))
    return 2_000_000 * (ten - 0.94 * eight)


trades = [*experiment.trades, xs.CustomProduct(bond_forward, maturity=8)]
summary = xs.run(replace(experiment, trades=trades))["summary"]
assert np.nanmax(summary["largest_kappa"]) < 1e-2
summary

# %% [markdown]
# ## Put it in the workflow
#
# Add the file's path to `experiments` in `config/config.yaml`. The next `snakemake --cores all`
# gives it a folder in `results/` and a section in the report.
