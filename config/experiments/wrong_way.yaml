description: CVA of the single swap, with a hazard rate that rises with the short rate (appendix A).
curve:
  quotes: ../data/swap_quotes.csv
  payments_per_year: 4
  interpolation: linear_zero
  shock: 1.0e-4
model: {mean_reversion: 0.01, volatility: 0.02}
portfolio:
  swaps: ../data/single_swap.csv
  running_coupon: reset_now
# The paper gives no credit parameters. These are ours: a spread of 120 bp that drifts to 180 bp.
credit:
  loss_given_default: 0.6
  hazard: 0.02
  long_run_hazard: 0.03
  mean_reversion: 0.3
  volatility: 0.12
  correlation: 0.5
simulation: {paths: 20000, seed: 1, dates_per_year: 4}
methods:
  exact: {kind: exact}
  reference: {kind: reference}
  full_7: {kind: collocation, nodes: 7}
  low_7_5: {kind: collocation, nodes: 7, difference_nodes: 5}
