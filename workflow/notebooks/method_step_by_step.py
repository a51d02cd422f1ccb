# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The method step by step, on one swap
#
# We want the expected exposure of a swap in ten years, and its sensitivity to one quote. We get
# both twice: by pricing every path, and from seven valuations. Each step calls `xvasens.paper`,
# which is the paper's algorithm on one page. At the end we check against a run of the library.

# %%
from dataclasses import replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import xvasens as xs
from xvasens import paper

quotes = xs.Quotes(
    maturities=[1, 2, 3, 5, 7, 10, 20, 30],
    rates=[0.0004, 0.0016, 0.0031, 0.0081, 0.0128, 0.0162, 0.0222, 0.0230],
)
model = xs.HullWhite(mean_reversion=0.01, volatility=0.02)
swap = xs.Swap("payer", 10_000, 0.02226, start=0, maturity=20, payments_per_year=2)
time = 10.0

# %% [markdown]
# ## 1. Two curves
#
# The base curve reprices the quotes. The shocked curve reprices them with the 20-year quote raised
# by $\Delta K$, one basis point.

# %%
shocked_rates = np.array(quotes.rates) + quotes.shock * (np.array(quotes.maturities) == 20)
base, shocked = xs.build_curve(quotes), xs.build_curve(replace(quotes, rates=shocked_rates))
print(f"par rate: {swap.par_rate(base):.6f} before the shock, {swap.par_rate(shocked):.6f} after")

# %% [markdown]
# ## 2. One set of paths
#
# The short rate is $r(t) = x(t) + \psi(t)$, and only $\psi$ depends on the curve. So one draw of
# $x(t)$ and $\int x$, which are jointly normal, serves both markets.

# %%
variance, covariance = model.state_variance(time), model.covariance(time)
law = [[variance, covariance], [covariance, model.integral_variance(time)]]
draws = np.random.default_rng(1).multivariate_normal([0, 0], law, 20_000, method="cholesky")
states, deflators = draws[:, 0], np.exp(-draws[:, 1] - model.integral_variance(time) / 2)

means = np.array([model.mean_rate(curve, time) for curve in (base, shocked)])
rates = means[:, None] + states
discounts = np.outer([curve.discount(time) for curve in (base, shocked)], deflators)

# %% [markdown]
# ## 3. Bump and revalue
#
# With the discount factor $D$, expected exposure is $E[D V^+]$. The paper's $\Psi$ is the product
# rule for its difference quotient. This takes 40,000 valuations.


# %%
def value(curve, rates):
    dates = np.arange(time + 0.5, swap.maturity + 0.25, 0.5)
    annuity = sum(0.5 * model.bond(curve, time, date, rates) for date in dates)
    floating = 1 - model.bond(curve, time, swap.maturity, rates)
    return swap.notional * (floating - swap.fixed_rate * annuity)


def estimates(values):
    exposure = paper.expected_exposure(values[0], rates[0], discounts[0])
    (sensitivity,) = paper.sensitivities(values, rates, discounts, quotes.shock)
    return {"EE": exposure, "Ψ": sensitivity}


exact = [partial(value, base), partial(value, shocked)]
found = {"exact": estimates(exact)}

# %% [markdown]
# ## 4. Full order
#
# $V$ is a smooth function of one number. So we value it at $N = 7$ Gauss-Hermite nodes in each
# market, and put the polynomials $g$ and $g_i$ through those values in its place.

# %%
deviation = np.sqrt(variance)
found["full order, 14 valuations"] = estimates(paper.full_order(exact, means, deviation, 7))

# %% [markdown]
# ## 5. The low-order difference
#
# The shock changes $V$ only a little, so a rougher polynomial $h_i$ will do for the change. It goes
# through $V_i - g$ at the $d = 5$ inner nodes, and $g + h_i$ takes the place of $V_i$.

# %%
found["low order, 12 valuations"] = estimates(paper.low_order(exact, means, deviation, 7, 5))

nodes = paper.nodes(means[0], deviation, 7)
inner = paper.inner_nodes(paper.nodes(means[1], deviation, 7), 5)
g = paper.approximation(exact[0], nodes)
h = paper.difference(exact[1], g, inner)

grid = np.linspace(nodes[0], nodes[-1], 200)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
left.plot(100 * grid, value(base, grid), color="0.7", linewidth=4, label="$V$")
left.plot(100 * grid, g(grid), label="$g$")
left.plot(100 * nodes, g(nodes), "ko", label="nodes")
right.plot(
    100 * grid,
    value(shocked, grid) - value(base, grid),
    color="0.7",
    linewidth=4,
    label="$V_i - V$",
)
right.plot(100 * grid, h(grid), label="$h_i$")
right.plot(100 * inner, h(inner), "ko", label="inner nodes")
for axes in left, right:
    axes.set(xlabel="short rate (%)", ylabel="currency")
    axes.legend()

# %% [markdown]
# ## 6. Against the library
#
# The three estimates agree far more closely than any of them does with the noise-free reference:
# what is left is the noise of the paths, which they share.

# %%
experiment = xs.Experiment(
    quotes=quotes,
    model=model,
    trades=[swap],
    methods={"reference": xs.Reference()},
    simulation=xs.Simulation(dates_per_year=1),
)
results = xs.run(experiment)
found["reference"] = {
    "EE": results.exposure.query("time == @time")["ee"].item(),
    "Ψ": results.sensitivities.query("time == @time and quote_maturity == 20")["value"].item(),
}
table = pd.DataFrame(found).T
assert np.allclose(table.iloc[:3], table.loc["exact"], rtol=2e-3)
assert np.allclose(table.loc["exact"], table.loc["reference"], rtol=3e-2)
table.round(2)
