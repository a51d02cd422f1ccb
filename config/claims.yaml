# Every checkable statement of the paper, with its value as printed. config/README.md explains the
# keys. These values are compared with our results, and are never an input to them.
claims:
  # Section 6.1: the single swap
  - id: par_rate
    title: The par rate is 0.02226
    kind: arithmetic
    exhibit: table_3_quotes
    section: "6.1"
    description: >-
      The par rate of the 20-year swap. It is no test of the method, and we chose quarterly quotes
      because they give it.
    relation: equals
    paper: "0.02226"
    measure: {name: par_rate, source: &single studies/seeds_single_swap, methods: [exact]}

  - id: single_ee_error
    title: The error of EE with 7 nodes
    exhibit: figure_1_single_swap
    section: "6.1"
    description: ε_EE of the single swap with N = 7.
    relation: equals
    paper: "2.7e-5"
    measure: &single_ee {name: ee_error, source: *single, methods: [full_7]}

  - id: seven_nodes_suffice
    title: It is under 1 bp
    part_of: single_ee_error
    section: "6.1"
    description: N = 7 keeps ε_EE under 1 bp.
    relation: below
    paper: "1"
    unit: bp
    measure: *single_ee

  - id: profile_grows
    title: Ψ grows up to the 20-year quote
    exhibit: figure_1_single_swap
    section: "6.1"
    description: >-
      The sensitivity grows from quote to quote up to 20 years (smallest ratio of successive peaks).
    read_as: each peak over the one before
    relation: above
    paper: "1"
    measure: {name: growth_of_peaks, source: *single, methods: [exact]}

  - id: profile_vanishes
    title: The 30-year quote has no effect
    exhibit: figure_1_single_swap
    section: "6.1"
    description: >-
      There is nearly no sensitivity to the 30-year quote (read as under 1% of the largest peak).
    read_as: its share of the largest peak
    relation: below
    paper: "1"
    unit: "%"
    measure: {name: last_peak_share, source: *single, methods: [exact]}

  - id: profiles_coincide
    title: Full order looks like exact
    exhibit: figure_1_single_swap
    section: "6.1"
    description: Full order and exact profiles look the same (read as κ under 1%).
    read_as: the largest κ
    relation: below
    paper: "1"
    unit: "%"
    measure: {name: largest_kappa, source: *single, methods: [full_7]}

  - id: errors_mostly_small
    title: Most errors are under 0.1%
    exhibit: figure_1_single_swap
    section: "6.1"
    description: At most times the relative error is under 0.1% (share of points, d = 5, 6, 7).
    read_as: the share of points
    relation: above
    paper: "50"
    unit: "%"
    measure: {name: share_of_small_errors, source: *single, methods: [low_7_5, low_7_6, full_7]}

  - id: largest_error_d5
    title: The largest error at d = 5
    exhibit: figure_1_single_swap
    section: "6.1"
    description: The largest relative error with N = 7, d = 5.
    relation: below
    paper: "7"
    unit: "%"
    measure: {name: largest_relative_error, source: *single, methods: [low_7_5]}
    reason: >-
      A relative error is largest where Ψ is nearly 0. The paper leaves out what is "too close to
      zero" and gives no threshold. The bound holds above 1% of a quote's peak, and fails above
      0.1%.

  - id: largest_error_d6
    title: The largest error at d = 6
    exhibit: figure_1_single_swap
    section: "6.1"
    description: The largest relative error with N = 7, d = 6.
    relation: below
    paper: "0.6"
    unit: "%"
    measure: {name: largest_relative_error, source: *single, methods: [low_7_6]}

  - id: largest_error_full
    title: The largest error at full order
    exhibit: figure_1_single_swap
    section: "6.1"
    description: The largest relative error with N = 7 at full order.
    relation: below
    paper: "0.2"
    unit: "%"
    measure: {name: largest_relative_error, source: *single, methods: [full_7]}
    reason: >-
      As for d = 5, the bound holds where Ψ is above 1% of a quote's peak, and fails above 0.1%.

  - id: single_valuations
    title: Valuations for the single swap
    kind: arithmetic
    exhibit: table_2_complexity
    section: "6.1"
    description: >-
      Exact valuations a date: classical; N = 7; d = 6 and 5; full order with N = 6 and 5.
    relation: equals
    paper: 180000 63 55 47 54 45
    measure:
      name: valuations
      source: single_swap
      methods: [exact, full_7, low_7_6, low_7_5, full_6, full_5]

  - id: low_order_substantially_better
    title: Low order far outdoes fewer nodes
    exhibit: figure_2_fewer_nodes_and_stress
    section: "6.1"
    description: >-
      Low order (N = 7, d = 5) does substantially better than full order with N = 5 and with N = 6
      (read as a median relative error under half of theirs).
    read_as: the ratio of median errors
    relation: below
    paper: "0.5"
    measure: {name: median_error_ratio, source: *single, methods: [low_7_5], against: [full_5, full_6]}
    reason: >-
      Against N = 5 it holds. Against N = 6 it is a draw: low order wins at a little over half the
      points, but its median error is larger, and its largest far larger. Taken at equal short rate,
      V_i - V is large wherever the shock moves the forward rate, and five nodes follow it poorly.

  - id: low_order_beats_full_5
    title: It wins against N = 5
    part_of: low_order_substantially_better
    section: "6.1"
    description: Low order has a smaller relative error than N = 5 at most points.
    read_as: the share of points
    relation: above
    paper: "50"
    unit: "%"
    measure: {name: share_of_wins, source: *single, methods: [full_5]}

  - id: low_order_beats_full_6
    title: It wins against N = 6
    part_of: low_order_substantially_better
    section: "6.1"
    description: Low order has a smaller relative error than N = 6 at most points.
    read_as: the share of points
    relation: above
    paper: "50"
    unit: "%"
    measure: {name: share_of_wins, source: *single, methods: [full_6]}

  - id: stressed_13_suffice
    title: Under stress it takes 13 nodes
    exhibit: figure_2_fewer_nodes_and_stress
    section: "6.1"
    description: At η = 5%, N = 13 keeps ε_EE under 1 bp.
    relation: below
    paper: "1"
    unit: bp
    measure: {name: ee_error, source: &stressed studies/seeds_stressed_swap, methods: [full_13]}

  - id: stressed_13_needed
    title: 12 nodes are too few
    part_of: stressed_13_suffice
    section: "6.1"
    description: At η = 5%, N = 12 does not.
    relation: above
    paper: "1"
    unit: bp
    measure: {name: ee_error, source: *stressed, methods: [full_12]}

  - id: stressed_errors_alike
    title: Stressed errors are alike
    exhibit: figure_2_fewer_nodes_and_stress
    section: "6.1"
    description: >-
      Stressed errors are of like size (read as a largest κ within 10 times the unstressed one, with
      0, 1 and 2 nodes removed).
    read_as: the ratio of κ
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
    title: The error of EE with 13 nodes
    exhibit: figure_3_large_portfolio
    section: "6.2"
    description: ε_EE of the large portfolio with N = 13.
    relation: equals
    paper: "1.2"
    unit: bp
    measure: {name: ee_error, source: &large studies/seeds_large_portfolio, methods: [full_13]}
    reason: >-
      The value moves with the horizon and the dates, which the paper does not give. It is the
      paper's if the dates stop at 10 years, but the portfolio runs to 40.

  - id: large_ee_error_9
    title: The error of EE with 9 nodes
    exhibit: figure_3_large_portfolio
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
    title: Relative errors stay small
    exhibit: figure_3_large_portfolio
    section: "6.2"
    description: >-
      The relative errors stay small, as for the single swap (share under 0.1%, d = 11, 12, 13).
    read_as: the share of errors under 0.1%
    relation: above
    paper: "50"
    unit: "%"
    measure: {name: share_of_small_errors, source: *large, methods: [low_13_11, low_13_12, full_13]}

  - id: large_errors_isolated
    title: The largest errors are isolated
    exhibit: figure_3_large_portfolio
    section: "6.2"
    description: >-
      The largest relative errors are at individual dates (read as under 3 months in a row above half
      the figure's largest error). That is the spike of d = 11; the far lower peaks of d = 12 and 13
      are wider.
    read_as: months in a row
    relation: below
    paper: "3"
    measure: {name: width_of_largest_error, source: *large, methods: [low_13_11, low_13_12, full_13]}

  - id: full_order_is_d_equal_n
    title: d = N is full order
    kind: arithmetic
    exhibit: table_2_complexity
    section: "6.2"
    description: Low order with d = N is full order (ratio of the largest κ).
    relation: equals
    paper: "1.000"
    measure: {name: kappa_ratio, source: *large, methods: [low_13_13], against: [full_13]}

  - id: kappa_table
    title: The table of κ
    exhibit: kappa_against_paper
    section: "6.2"
    description: The table of κ, for d = 2 to 13 and eight quotes.
    relation: equals
    measure:
      name: kappa_table
      source: *large
      methods: &orders [low_13_2, low_13_3, low_13_4, low_13_5, low_13_6, low_13_7, low_13_8,
                        low_13_9, low_13_10, low_13_11, low_13_12, low_13_13]
    reason: >-
      No reading of the unstated conventions recovers the table. An altered portfolio comes much
      closer, so the printed one may not be the one that was run.

  - id: kappa_bold_cells
    title: The lowest d with κ under 1%
    exhibit: table_1_kappa
    section: "6.2"
    description: The lowest d with κ under 1%, for each quote (the bold cells).
    relation: equals
    paper: 5 5 7 6 7 7 5 5
    measure: {name: lowest_order, source: *large, methods: *orders}
    reason: >-
      They follow from the table of κ. On our seed none of the eight matches: each quote needs one
      to three nodes more.

  - id: d7_under_one_percent
    title: d = 7 keeps κ under 1%
    exhibit: table_1_kappa
    section: "6.2"
    description: With d = 7, κ is under 1% for every quote.
    relation: below
    paper: "1"
    unit: "%"
    measure: {name: largest_kappa, source: *large, methods: [low_13_7]}
    reason: >-
      It takes d = 8 or more. It holds if the sign -1 is read as a receiver, but then ε_EE is far
      above the paper's, and an author's own code has -1 for a payer.

  - id: large_valuations
    title: Valuations for the large portfolio
    kind: arithmetic
    exhibit: table_2_complexity
    section: "6.2"
    description: "Exact valuations a date: d = 7 to 12, full order, classical."
    relation: equals
    paper: 69 77 85 93 101 109 117 180000
    measure:
      name: valuations
      source: large_portfolio
      methods: [low_13_7, low_13_8, low_13_9, low_13_10, low_13_11, low_13_12, full_13, exact]

  - id: valuation_shares
    title: Their shares of full order
    kind: arithmetic
    exhibit: table_2_complexity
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
    title: The classical approach's share
    kind: arithmetic
    exhibit: table_2_complexity
    section: "6.2"
    description: The classical approach as a proportion of the full order.
    relation: above
    paper: "1500"
    unit: "%"
    measure: {name: valuation_share, source: large_portfolio, methods: [exact], against: [full_13]}

  - id: saving_at_d7
    title: d = 7 saves over 40%
    kind: arithmetic
    exhibit: table_2_complexity
    section: "6.2"
    description: The valuations that d = 7 saves against the full order.
    relation: above
    paper: "40"
    unit: "%"
    measure: {name: saving, source: large_portfolio, methods: [low_13_7], against: [full_13]}

  # Section 7: the Bermudan
  - id: bermudan_ee_error
    title: The error of EE is under 3 bp
    exhibit: bermudan_nodes
    reading: monthly dates
    section: "7"
    description: With 15 truncated-normal nodes, the option's ε_EE is under 3 bp.
    relation: below
    paper: "3"
    unit: bp
    measure: {name: ee_error, source: studies/seeds_bermudan, methods: [truncated_15]}
    reason: >-
      It holds if the option is monitored on its exercise dates alone, and valued without noise. The
      paper gives neither its dates nor a boundary between exercise dates. If the nodes stop at the
      last boundary, surviving paths spread past them and the polynomial extrapolates. Our own 15
      nodes keep the bound on every monthly date.

  - id: bermudan_ee_error_semiannual
    title: 3 bp on semiannual dates
    part_of: bermudan_ee_error
    reading: semiannual dates
    section: "7"
    description: The option's ε_EE is under 3 bp if it is monitored twice a year.
    relation: below
    paper: "3"
    unit: bp
    measure: {name: ee_error, source: studies/seeds_bermudan_semiannual, methods: [truncated_15]}
    reason: Half a year after an exercise date the polynomial already extrapolates.

  - id: bermudan_ee_error_exercise_dates
    title: 3 bp on exercise dates
    part_of: bermudan_ee_error
    reading: exercise dates
    section: "7"
    description: The option's ε_EE is under 3 bp if it is monitored on its exercise dates alone.
    relation: below
    paper: "3"
    unit: bp
    measure: {name: ee_error, source: studies/seeds_bermudan_annual, methods: [truncated_15]}

  - id: bermudan_ee_error_lsmc
    title: 3 bp on exercise dates, by LSMC
    part_of: bermudan_ee_error
    reading: exercise dates, by LSMC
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

  - id: bermudan_short_quotes_matter
    title: The short quotes have a large effect
    exhibit: figure_4_bermudan
    section: "7"
    description: >-
      The quotes at 1, 2, 3 and 5 years have a large effect on the option (read as a noise-free peak
      |Ψ| above a tenth of the largest of all quotes).
    read_as: shares of the largest peak
    relation: above
    paper: "10"
    unit: "%"
    measure:
      {name: peak_shares, source: studies/seeds_bermudan_annual, methods: [reference], quotes: 4}
    reason: >-
      Three of the four do, and the 1-year quote is just under our threshold. The largest effect is
      that of the 20-year quote, which the paper does not show.

  - id: bermudan_profiles_plausible
    title: The profiles are plausible
    exhibit: figure_4_bermudan
    reading: monthly dates
    section: "7"
    description: >-
      The profiles for N = 15 and d = 15, 13, 12 are plausible (read as nearer to Longstaff-Schwartz
      than that is to the truth: the ratio of the largest κ, over the four quotes).
    read_as: their error over LSMC's
    relation: below
    paper: "1"
    measure:
      name: gap_to_benchmark
      source: bermudan
      methods: [paper_15, paper_15_13, paper_15_12]
      against: [lsmc, reference]
      quotes: 4
    reason: >-
      On exercise dates that is so for d = 15 and 13, and d = 12 misses our test. Between
      them the polynomials extrapolate, and magnify the noise of their nodes' values.

  - id: bermudan_profiles_plausible_exercise_dates
    title: Plausible on exercise dates
    part_of: bermudan_profiles_plausible
    reading: exercise dates
    section: "7"
    description: The profiles are plausible on the exercise dates alone.
    read_as: their error over LSMC's
    relation: below
    paper: "1"
    measure:
      name: kappa_ratio
      source: studies/seeds_bermudan_lsmc
      methods: [paper_15, paper_15_13, paper_15_12]
      against: [reference]
      quotes: 4
    reason: With d = 12 the noise of the nodes' values is magnified even there.

  - id: lsmc_is_inaccurate
    title: The LSMC benchmark is inaccurate
    exhibit: figure_4_bermudan
    section: "7"
    description: >-
      The Longstaff-Schwartz profiles have low accuracy (read as a κ above 10% between them and the
      noise-free ones, for one of the four quotes).
    read_as: the largest κ
    relation: above
    paper: "10"
    unit: "%"
    measure:
      {name: largest_kappa, source: studies/seeds_bermudan_lsmc, methods: [reference], quotes: 4}

  - id: bermudan_savings
    title: The Bermudan's savings are large
    kind: arithmetic
    exhibit: table_2_complexity
    section: "7"
    description: >-
      The savings are large (read as nested Longstaff-Schwartz making over 10 times the valuations).
    read_as: the ratio of valuations
    relation: above
    paper: "10"
    measure: {name: valuation_share, source: bermudan, methods: [lsmc], against: [paper_15]}
