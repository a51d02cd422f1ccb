# Work that takes many runs of one experiment. Each study writes its tables to results/studies/<name>/,
# and the module src/xvasens/reproduction/studies/<kind>.py explains its settings. Starting a job
# takes a second, so the quick studies of one experiment share a `job`.
studies:
  # What the paper's claims are judged on, under our choices and under other reasonable ones.
  seeds_single_swap:
    kind: seeds
    experiment: single_swap
    job: single_swap
    settings:
      <<: &choices
        seeds: 20
        sensitivity_masks: [0.001, 0.05]
        exposure_masks: [0, 0.01]
        interpolations: [log_linear_discount, cubic_zero]
        interpolation_seeds: 5  # they enter no verdict
      methods: [exact, full_7, low_7_6, low_7_5, full_6, full_5, full_3]
      challenger: low_7_5
  seeds_stressed_swap:
    kind: seeds
    experiment: stressed_swap
    settings: {<<: *choices, methods: [exact, full_13, low_13_12, low_13_11, full_12, full_7]}
  seeds_large_portfolio:
    kind: seeds
    experiment: large_portfolio
    settings:
      <<: *choices
      methods: [exact, full_13, full_9, low_13_13, low_13_12, low_13_11, low_13_10, low_13_9,
                low_13_8, low_13_7, low_13_6, low_13_5, low_13_4, low_13_3, low_13_2]
  seeds_bermudan:
    kind: seeds
    experiment: bermudan
    job: bermudan
    settings: {<<: *choices, methods: [exact, truncated_15]}
  seeds_bermudan_semiannual:
    kind: seeds
    experiment: bermudan
    job: bermudan
    settings: {<<: *choices, methods: [exact, truncated_15], dates_per_year: 2}
  seeds_bermudan_annual:
    kind: seeds
    experiment: bermudan
    job: bermudan
    settings: {<<: *choices, methods: [exact, truncated_15, reference], dates_per_year: 1}
  bermudan_lsmc:
    kind: bermudan_lsmc
    experiment: bermudan
    job: figure_4
    settings:
      nodes: 15
      difference_nodes: [15, 13, 12]
      seeds: 5
      quotes: 4
      dates_per_year: 1
      shared_paths: 40000
      own_paths: 200
      inner_paths: [625, 2500, 10000, 40000]

  # Why the large portfolio differs. The first value of each list is our default.
  conventions:
    kind: conventions
    experiment: large_portfolio
    job: conventions
    settings:
      nodes: 13
      fewer_nodes: 9
      signs: [payer, receiver]
      interpolations: [linear_zero, log_linear_discount, cubic_zero]
      extrapolations: [flat_zero, linear_zero, flat_forward]
      horizons: [40, 30, 20, 10]
      dates_per_year: [12, 4, 1]
      ideas_from:
        - {sign: payer, interpolation: linear_zero, extrapolation: flat_zero}
        - {sign: receiver, interpolation: linear_zero, extrapolation: linear_zero}
      ideas_dates_per_year: 4
      # Found by searching against the published numbers. No default and no verdict rests on it.
      fit: {sign: receiver, interpolation: linear_zero, extrapolation: flat_zero}

  bermudan_nodes:
    kind: bermudan_nodes
    experiment: bermudan
    job: figure_4
    settings: {nodes: 15, families: [truncated_normal, gauss], time: 2}
  bermudan_errors:
    kind: bermudan_errors
    experiment: bermudan
    job: bermudan
    settings:
      nodes: 15
      difference_nodes: [15, 13, 12, 8]
      lsmc_paths: 10000
      families: [truncated_normal, hermite, gauss_unstretched, gauss]

  # What the paper derives and never runs.
  error_bound:
    kind: error_bound
    experiment: single_swap
    job: single_swap
    settings:
      orders: [{nodes: 7, difference_nodes: [5, 7]}, {nodes: 13, difference_nodes: [11]}]
  convergence:
    kind: convergence
    experiment: single_swap
    job: single_swap
    settings: {nodes: [2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 22, 24], dates_per_year: 4}
  chebyshev:
    kind: chebyshev
    experiment: single_swap
    job: single_swap
    settings: {nodes: 7, difference_nodes: [5], widths: [2, 3, 4, 5], time: 10}
  curve_derivatives:
    kind: curve_derivatives
    experiment: single_swap
    job: single_swap
    settings: {shocks: [1.0e-2, 1.0e-3, 1.0e-4, 1.0e-5, 1.0e-6]}
  correlation:
    kind: correlation
    experiment: wrong_way
    settings: {correlations: [-0.9, -0.45, 0, 0.45, 0.9], methods: [exact, low_7_5]}
  running_coupon:
    kind: running_coupon
    experiment: single_swap
    job: single_swap
    settings:
      swaps:
        - {maturity: 20, payments_per_year: 2}
        - {maturity: 5, payments_per_year: 1}
        - {maturity: 5, payments_per_year: 1, flat_rate: 0.04, volatility: 0.01}
      dates_per_year: 24
  tolerance:
    kind: tolerance
    experiment: large_portfolio
    settings: {tolerance: 1.0e-3, books: 50, most_swaps: 12, dates_per_year: 2}
  variable:
    kind: variable
    experiment: large_portfolio
    job: conventions
    settings: {nodes: 13}

  # Where the paper does not go.
  first_order:
    kind: first_order
    experiment: large_portfolio
    job: default_method
    settings:
      loss_given_default: 0.6
      hazard: 0.02
      shifts_bp: [1, 10, 50, 150]
      credit_multiple_per_100bp: 2
  collateral:
    kind: collateral
    experiment: large_portfolio
    job: other_books
    settings:
      margin_days: [2, 14, 56]
      thresholds: [0, 100, 300, 1000, 3000]
      nodes: [7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
      low_order: {nodes: 17, difference_nodes: [5, 6, 7, 8, 9, 10, 11, 12]}
      paths: 4000
      dates_per_year: 1
  currencies:
    kind: currencies
    experiment: large_portfolio
    job: other_books
    settings:
      currencies: 7
      rate_step: 0.003
      fx_volatility: 0.1
      correlation: 0.4
      swaps: 6
      longest: 20
      forward_amount: 5000
      nodes: [3, 5, 7, 9]
      low_order: {nodes: 9, difference_nodes: [3, 4, 5, 6]}
      paths: 2000
      dates_per_year: 1
  initial_margin:
    kind: initial_margin
    experiment: large_portfolio
    job: default_method
    settings:
      nodes: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 15, 17]
      quantile: 0.99
      spread: 0.005
      paths: 2048
      engine_paths: 32768
  second_factor:
    kind: second_factor
    experiment: large_portfolio
    job: default_method
    settings:
      second_factor: {mean_reversion: 0.35, volatility_ratio: 1.15, correlation: -0.6}
      matched: [5, 15]
      curve_trade: [2, 10]
      notional: 10000
      orders:
        - {nodes: [3, 2], difference_nodes: [2, 2]}
        - {nodes: [5, 2], difference_nodes: [3, 2]}
        - {nodes: [7, 3], difference_nodes: [5, 3]}
        - {nodes: [9, 3], difference_nodes: [7, 3]}
        - {nodes: [11, 4], difference_nodes: [9, 4]}
        - {nodes: [13, 5], difference_nodes: [11, 4]}
        - {nodes: [15, 5], difference_nodes: [13, 5]}
      points: 4096
      engine_paths: [36864, 1024]  # the portfolio, the curve trade
