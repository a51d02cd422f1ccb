description: The one key that format 1 does not allow beside a Bermudan.
curve: {quotes: example/quotes.csv}
model: {mean_reversion: 0.02, volatility: 1%}
portfolio: {swaps: example/swaps.csv}
simulation: {paths: 400, dates_per_year: 1}
methods:
  chosen: {kind: collocation, tolerance: 1.0e-7, expectation: quadrature}
