description: The default method on Sobol paths, with four swaptions and wrong-way risk.
curve: {quotes: data/quotes.csv, payments_per_year: 1}
model: {mean_reversion: 0.03, volatility: 1%}
portfolio: {swaps: data/swaps.csv, bermudans: data/many_options.csv}
simulation: {paths: 8192, dates_per_year: 1.5, horizon: 4, sampling: sobol}
credit: {loss_given_default: 60%, hazard: 2%, long_run_hazard: 3%, mean_reversion: 0.5,
  volatility: 0.1, correlation: 0.4}
