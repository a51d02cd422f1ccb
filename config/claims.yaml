# Every checkable statement of the paper, with its value as printed. config/README.md explains the
# keys. These values are compared with our results, and are never an input to them.
claims:
  # Section 6.1: the single swap
  - id: par_rate
    section: "6.1"
    description: The par rate of the 20-year swap.
    relation: equals
    paper: "0.02226"
    measure: {name: par_rate, source: single_swap}

  - id: single_ee_error
    section: "6.1"
    description: ε_EE of the single swap with N = 7.
    relation: equals
    paper: "2.7e-5"
    measure: &single_ee {name: ee_error, source: &single studies/seeds_single_swap, methods: [full_7]}

  - id: seven_nodes_suffice
    section: "6.1"
    description: N = 7 keeps ε_EE under 1 bp.
    relation: below
    paper: "1"
    unit: bp
    measure: *single_ee

  - id: profile_grows
    section: "6.1"
    description: >-
      The sensitivity grows from quote to quote up to 20 years (smallest ratio of successive peaks).
    relation: above
    paper: "1"
    measure: {name: growth_of_peaks, source: *single, methods: [exact]}

  - id: profile_vanishes
    section: "6.1"
    description: >-
      There is nearly no sensitivity to the 30-year quote (read as under 1% of the largest peak).
    relation: below
    paper: "1"
    unit: "%"
    measure: {name: last_peak_share, source: *single, methods: [exact]}

  - id: profiles_coincide
    section: "6.1"
    description: Full order and exact profiles look the same (read as κ under 1%).
    relation: below
    paper: "1"
    unit: "%"
    measure: {name: largest_kappa, source: *single, methods: [full_7]}

  - id: errors_mostly_small
    section: "6.1"
    description: At most times the relative error is under 0.1% (share of points, d = 5, 6, 7).
    relation: above
    paper: "50"
    unit: "%"
    measure: {name: share_of_small_errors, source: *single, methods: [low_7_5, low_7_6, full_7]}

  - id: largest_error_d5
    section: "6.1"
    description: The largest relative error with N = 7, d = 5.
    relation: below
    paper: "7"
    unit: "%"
    measure: {name: largest_relative_error, source: *single, methods: [low_7_5]}

  - id: largest_error_d6
    section: "6.1"
    description: The largest relative error with N = 7, d = 6.
    relation: below
    paper: "0.6"
    unit: "%"
    measure: {name: largest_relative_error, source: *single, methods: [low_7_6]}

  - id: largest_error_full
    section: "6.1"
    description: The largest relative error with N = 7 at full order.
    relation: below
    paper: "0.2"
    unit: "%"
    measure: {name: largest_relative_error, source: *single, methods: [full_7]}

  - id: single_valuations
    section: "6.1"
    description: >-
      Exact valuations a date: classical; N = 7; d = 6 and 5; full order with N = 6 and 5.
    relation: equals
    paper: 180000 63 55 47 54 45
    measure:
      name: valuations
      source: single_swap
      methods: [exact, full_7, low_7_6, low_7_5, full_6, full_5]

  - id: low_order_beats_full_5
    section: "6.1"
    description: Low order (N = 7, d = 5) beats full order with N = 5 (ratio of the largest κ).
    relation: below
    paper: "1"
    measure: {name: kappa_ratio, source: *single, methods: [low_7_5], against: [full_5]}

  - id: low_order_beats_full_6
    section: "6.1"
    description: Low order (N = 7, d = 5) beats full order with N = 6 (ratio of the largest κ).
    relation: below
    paper: "1"
    measure: {name: kappa_ratio, source: *single, methods: [low_7_5], against: [full_6]}
    reason: >-
      Taken at equal short rate, the difference V_i - V is large wherever the shock moves the
      forward rate, and five nodes follow it less well than six follow V_i. Taken at equal state,
      the low order does win.

  - id: stressed_13_suffice
    section: "6.1"
    description: At η = 5%, N = 13 keeps ε_EE under 1 bp.
    relation: below
    paper: "1"
    unit: bp
    measure: {name: ee_error, source: &stressed studies/seeds_stressed_swap, methods: [full_13]}

  - id: stressed_13_needed
    section: "6.1"
    description: At η = 5%, N = 12 does not.
    relation: above
    paper: "1"
    unit: bp
    measure: {name: ee_error, source: *stressed, methods: [full_12]}

  - id: stressed_errors_alike
    section: "6.1"
    description: >-
      Stressed errors are of like size (read as a largest κ within 10 times the unstressed one, with
      0, 1 and 2 nodes removed).
    relation: below
    paper: "10"
    measure:
      name: kappa_ratio
      source: *stressed
      methods: [full_13, low_13_12, low_13_11]
      against_source: *single
      against: [full_7, low_7_6, low_7_5]

  # Section 6.2: the large portfolio
  - id: large_ee_error
    section: "6.2"
    description: ε_EE of the large portfolio with N = 13.
    relation: equals
    paper: "1.2"
    unit: bp
    measure: {name: ee_error, source: &large studies/seeds_large_portfolio, methods: [full_13]}
    reason: The value depends on the horizon and the date grid, which the paper does not give.

  - id: large_ee_error_9
    section: "6.2"
    description: With N = 9, ε_EE of the large portfolio is under 7 bp.
    relation: below
    paper: "7"
    unit: bp
    measure: {name: ee_error, source: *large, methods: [full_9]}
    reason: >-
      The error is the polynomial's own, on every seed. No reading of the unstated conventions comes
      under the bound.

  - id: large_errors_small
    section: "6.2"
    description: >-
      The relative errors stay small, as for the single swap (share under 0.1%, d = 11, 12, 13).
    relation: above
    paper: "50"
    unit: "%"
    measure: {name: share_of_small_errors, source: *large, methods: [low_13_11, low_13_12, full_13]}

  - id: full_order_is_d_equal_n
    section: "6.2"
    description: Low order with d = N is full order (ratio of the largest κ).
    relation: equals
    paper: "1.000"
    measure: {name: kappa_ratio, source: *large, methods: [low_13_13], against: [full_13]}

  - id: kappa_table
    section: "6.2"
    description: The table of κ, for d = 2 to 13 and eight quotes.
    relation: equals
    measure:
      name: kappa_table
      source: *large
      methods: &orders [low_13_2, low_13_3, low_13_4, low_13_5, low_13_6, low_13_7, low_13_8,
                        low_13_9, low_13_10, low_13_11, low_13_12, low_13_13]
    reason: >-
      The paper does not say what a swap's sign means, nor give its interpolation, horizon or dates.
      No reading of them that we tried recovers the table.

  - id: kappa_bold_cells
    section: "6.2"
    description: The lowest d with κ under 1%, for each quote (the bold cells).
    relation: equals
    paper: 5 5 7 6 7 7 5 5
    measure: {name: lowest_order, source: *large, methods: *orders}
    reason: >-
      They follow from the table of κ. A factor of 2 is a loose test of a node count: read the
      numbers.

  - id: d7_under_one_percent
    section: "6.2"
    description: With d = 7, κ is under 1% for every quote.
    relation: below
    paper: "1"
    unit: "%"
    measure: {name: largest_kappa, source: *large, methods: [low_13_7]}
    reason: >-
      It holds if the sign -1 is read as a receiver, but then ε_EE is far above the paper's. Under
      our reading it takes d = 8 or more.

  - id: large_valuations
    section: "6.2"
    description: "Exact valuations a date: d = 7 to 12, full order, classical."
    relation: equals
    paper: 69 77 85 93 101 109 117 180000
    measure:
      name: valuations
      source: large_portfolio
      methods: [low_13_7, low_13_8, low_13_9, low_13_10, low_13_11, low_13_12, full_13, exact]

  - id: valuation_shares
    section: "6.2"
    description: Their proportions of the full order, d = 7 to 13.
    relation: equals
    paper: 59 66 73 79 86 93 100
    unit: "%"
    measure:
      name: valuation_share
      source: large_portfolio
      methods: [low_13_7, low_13_8, low_13_9, low_13_10, low_13_11, low_13_12, low_13_13]
      against: [full_13]

  - id: classical_share
    section: "6.2"
    description: The classical approach as a proportion of the full order.
    relation: above
    paper: "1500"
    unit: "%"
    measure: {name: valuation_share, source: large_portfolio, methods: [exact], against: [full_13]}

  - id: saving_at_d7
    section: "6.2"
    description: The valuations that d = 7 saves against the full order.
    relation: above
    paper: "40"
    unit: "%"
    measure: {name: saving, source: large_portfolio, methods: [low_13_7], against: [full_13]}

  # Section 7: the Bermudan. The paper does not give its monitoring dates, so we judge both readings.
  - id: bermudan_ee_error
    section: "7"
    description: With 15 truncated-normal nodes, the option's ε_EE is under 3 bp (monthly dates).
    relation: below
    paper: "3"
    unit: bp
    measure: {name: ee_error, source: studies/seeds_bermudan, methods: [truncated_15]}
    reason: >-
      Between exercise dates the surviving paths spread past the boundary at which the nodes stop,
      and the polynomial extrapolates. Our own 15 nodes keep the bound on every monthly date.

  - id: bermudan_ee_error_exercise_dates
    section: "7"
    description: The option's ε_EE is under 3 bp if it is monitored on its exercise dates alone.
    relation: below
    paper: "3"
    unit: bp
    measure: {name: ee_error, source: studies/seeds_bermudan_annual, methods: [truncated_15]}

  - id: bermudan_ee_error_lsmc
    section: "7"
    description: >-
      The option's ε_EE is under 3 bp on its exercise dates when Longstaff-Schwartz values both the
      nodes and the benchmark.
    relation: below
    paper: "3"
    unit: bp
    measure: {name: ee_error, source: studies/seeds_bermudan_lsmc, methods: [paper_15]}
    reason: >-
      This is the noise of the inner paths, and not the polynomial's error. The paper does not say
      how many it used, nor whether the two sides shared them.
