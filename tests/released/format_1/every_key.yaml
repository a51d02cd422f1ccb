description: Every key of format 1. All monitoring dates are reset dates.
curve:
  quotes: example/quotes.csv
  payments_per_year: 2
  interpolation: cubic_zero
  extrapolation: flat_forward
  shock: 2bp
model: {mean_reversion: 0.02, volatility: 1%}
portfolio: {swaps: example/swaps.csv, bermudans: example/bermudans.csv}
simulation: {paths: 400, seed: 7, dates_per_year: 1, horizon: 4Y}
credit:
  loss_given_default: 60%
  hazard: 2%
  long_run_hazard: 3%
  mean_reversion: 0.5
  volatility: 0.1
  correlation: 0.3
methods:
  exact: {kind: exact, boundary: frozen}
  reference: {kind: reference}
  nested: {kind: collocation, nodes: 7, pricer: lsmc, lsmc_paths: 100, lsmc_degree: 2}
  low:
    kind: collocation
    nodes: 8
    difference_nodes: 5
    variable: state
    odd_node: lower
    family: chebyshev
    width: 3
    expectation: quadrature
sweep:
  model.volatility: [1%]
