description: An ORE portfolio, with a model fitted to swaptions on a forward curve.
today: 2026-06-15
curve: {quotes: data/estr.csv, index: ESTR, day_count: ACT/360, interpolation: log_linear_discount}
forward_curves:
  EURIBOR6M: {quotes: data/euribor_6m.csv, extrapolation: flat_forward}
model: {mean_reversion: 0.03, swaptions: data/volatilities.csv, tenor: 2Y, unit: bp,
  index: EURIBOR6M, vega: false}
portfolio: {ore: data/portfolio.xml, fixings: data/fixings.csv}
simulation: {dates_per_year: 1.5, horizon: 2029-12-17}
methods:
  reference: {kind: reference}
