description: The default method with dates, two curves, two netting sets and CDS spreads.
today: 2026-06-15
curve: {quotes: data/estr.csv, index: ESTR, day_count: ACT/360, interpolation: log_linear_discount}
forward_curves:
  EURIBOR6M: {quotes: data/euribor_6m.csv, extrapolation: flat_forward}
model: {mean_reversion: 0.03, volatility: 0.75%}
portfolio: {swaps: data/dated_swaps.csv, bermudans: data/dated_swaptions.csv, fixings: data/fixings.csv}
simulation: {dates_per_year: 1.5}
credit: {spreads: data/spreads.csv}
own_credit: {loss_given_default: 60%, hazards: data/hazards.csv, unit: bp}
pfe: [0.9]
