# yaml-language-server: $schema=experiment.schema.json
#
# Run it with:  xvasens run experiment.yaml --out results
# A rate is 0.02, 2% or 200bp. Paths are relative to this file. The market data are made up.
description: Euro swaps and a swaption with two counterparties, on two curves.

today: 2026-06-15 # with it, dates and tenors follow calendars

# This curve discounts, and projects any index that has no curve of its own.
curve:
  quotes: estr.csv
  index: ESTR # the quoted swaps' conventions follow from it
  interpolation: log_linear_discount

forward_curves:
  EURIBOR6M:
    quotes: euribor_6m.csv
    interpolation: log_linear_discount

# One-factor Hull-White.
model:
  mean_reversion: 0.03
  volatility: 0.75%

portfolio:
  swaps: swaps.csv
  bermudans: swaptions.csv
  fixings: fixings.csv # of the coupons that are running today
  # ore: portfolio.xml # an ORE portfolio, alone or beside the tables

simulation:
  dates_per_year: 12
  # horizon: 2031-06-16 # by default, the last maturity

pfe: [0.95]

# Without `methods`, the one method is collocation to a tolerance.
