description: Each method on swaps, on dates between their resets, with wrong-way risk.
curve: {quotes: data/quotes.csv, payments_per_year: 1}
model: {mean_reversion: 0.03, volatility: 1%}
portfolio: {swaps: data/swaps.csv, running_coupon: as_fixed}
simulation: {paths: 1000, seed: 5, dates_per_year: 1.5, sampling: pseudo_random}
credit: {loss_given_default: 60%, hazard: 2%, long_run_hazard: 3%, mean_reversion: 0.5,
  volatility: 0.1, correlation: 0.4}
pfe: [0.95]
methods:
  exact: {kind: exact}
  reference: {kind: reference}
  full: {kind: collocation, nodes: 5}
  low: {kind: collocation, nodes: 6, difference_nodes: 3}
  integrated: {kind: collocation, nodes: 6, difference_nodes: 3, variable: state, odd_node: lower,
    family: chebyshev, width: 3, expectation: quadrature}
  tolerance: {kind: collocation, tolerance: 1e-4, expectation: quadrature}
  tolerance_on_paths: {kind: collocation, tolerance: 1e-4}
