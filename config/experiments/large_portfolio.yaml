description: Thirteen payer and receiver swaps (section 6.2).
curve:
  quotes: ../data/swap_quotes.csv
  payments_per_year: 4
  interpolation: linear_zero
  shock: 1.0e-4
model: {mean_reversion: 0.01, volatility: 0.02}
portfolio:
  swaps: ../data/large_portfolio.csv
  running_coupon: reset_now
simulation: {paths: 20000, seed: 1, dates_per_year: 12}
methods:
  exact: {kind: exact}
  reference: {kind: reference}
  full_13: {kind: collocation, nodes: 13}
  low_13_13: {kind: collocation, nodes: 13, difference_nodes: 13}
  low_13_12: {kind: collocation, nodes: 13, difference_nodes: 12}
  low_13_11: {kind: collocation, nodes: 13, difference_nodes: 11}
  low_13_10: {kind: collocation, nodes: 13, difference_nodes: 10}
  low_13_9: {kind: collocation, nodes: 13, difference_nodes: 9}
  low_13_8: {kind: collocation, nodes: 13, difference_nodes: 8}
  low_13_7: {kind: collocation, nodes: 13, difference_nodes: 7}
  low_13_6: {kind: collocation, nodes: 13, difference_nodes: 6}
  low_13_5: {kind: collocation, nodes: 13, difference_nodes: 5}
  low_13_4: {kind: collocation, nodes: 13, difference_nodes: 4}
  low_13_3: {kind: collocation, nodes: 13, difference_nodes: 3}
  low_13_2: {kind: collocation, nodes: 13, difference_nodes: 2}
  full_9: {kind: collocation, nodes: 9}
