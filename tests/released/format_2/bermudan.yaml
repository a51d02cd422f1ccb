description: Each method on a Bermudan beside swaps.
curve: {quotes: data/quotes.csv, payments_per_year: 1}
model: {mean_reversion: 0.03, volatility: 1%}
portfolio: {swaps: data/swaps.csv, bermudans: data/bermudans.csv, running_coupon: reset_now}
simulation: {paths: 1000, seed: 6, dates_per_year: 1.5, horizon: 4}
methods:
  exact: {kind: exact}
  frozen: {kind: exact, boundary: frozen}
  reference: {kind: reference}
  low: {kind: collocation, nodes: 9, difference_nodes: 7, family: truncated_normal}
  nested: {kind: collocation, nodes: 5, pricer: lsmc, lsmc_paths: 200, lsmc_degree: 2}
  tolerance: {kind: collocation, tolerance: 1e-4, expectation: quadrature}
