description: Zero rates, a model fitted to swaptions, its vega, and hazard rates.
curve: {quotes: data/zero_rates.csv, unit: percent, shock: 2bp}
model: {mean_reversion: 0.03, swaptions: data/volatilities.csv, tenor: 3Y, unit: bp, vega: true}
portfolio: {swaps: data/swaps.csv}
simulation: {paths: 1000, seed: 7, dates_per_year: 1.5}
credit: {loss_given_default: 60%, hazards: data/hazards.csv, unit: bp}
own_credit: {loss_given_default: 50%, hazard: 1%, long_run_hazard: 2%, mean_reversion: 0.4,
  volatility: 0.08}
methods:
  exact: {kind: exact}
  reference: {kind: reference}
  low: {kind: collocation, nodes: 9, difference_nodes: 7}
