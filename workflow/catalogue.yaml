# The figures, tables and notebooks, in the order of the report. One is built if all its `needs`
# are: experiments, sweeps or studies, each with the methods that are read (see docs/workflow.md).
# Captions quote no result, so they cannot go stale.
exhibits:
  figure_1_single_swap:
    kind: figure
    topic: "6.1"
    in_paper: true
    function: swap_figures.figure_1
    needs: {single_swap: [exact, full_7, low_7_6, low_7_5], published: []}
    title: "Figure 1: the single swap"
    caption: >-
      (a) The sensitivity Ψ of expected exposure to each quote, by the exact method and by full
      order on the same paths. Today the swap is just in the money, so Ψ starts at its whole delta.
      (b) The relative errors against the exact method. They are left out where |Ψ| is under 1% of
      that quote's peak. Each level line is the paper's bound for the method of the same colour.
  figure_2_fewer_nodes_and_stress:
    kind: figure
    topic: "6.1"
    in_paper: true
    function: swap_figures.figure_2
    needs:
      single_swap: [exact, full_6, full_5, low_7_5]
      stressed_swap: [exact, full_13, low_13_12, low_13_11]
      published: []
    title: "Figure 2: fewer nodes, and a stressed market"
    caption: >-
      (a) The relative errors of low order, and of two full orders that cost about as much. (b) The
      relative errors of the single swap when the volatility is stressed. The paper gives no bound
      for these, and calls them comparable to those of Figure 1.
  figure_3_large_portfolio:
    kind: figure
    topic: "6.2"
    in_paper: true
    function: swap_figures.figure_3
    needs: {large_portfolio: [exact, full_13, low_13_12, low_13_11]}
    title: "Figure 3: the large portfolio"
    caption: >-
      The relative errors of the sensitivities of 13 swaps against the exact method, with a column
      for each method. The paper gives no bound for these, and calls them analogous to those of
      Figure 1.
  figure_4_bermudan:
    kind: figure
    topic: "7"
    in_paper: true
    function: bermudan_profiles.figure_4
    needs: {studies/bermudan_nodes: [], studies/bermudan_lsmc: []}
    title: "Figure 4: the Bermudan swaption"
    caption: >-
      On the left are the short rates of the paths that have not exercised, with the paper's nodes.
      On the right are the option's sensitivities today and on its exercise dates, by nested
      Longstaff-Schwartz (LSMC) and by polynomials with N = 15, on the same outer and inner paths.
  table_1_kappa:
    kind: table
    topic: "6.2"
    in_paper: true
    function: swap_tables.kappa
    needs: &orders
      large_portfolio: [exact, low_13_2, low_13_3, low_13_4, low_13_5, low_13_6, low_13_7, low_13_8,
                        low_13_9, low_13_10, low_13_11, low_13_12, low_13_13]
    title: "Table 1: normalised integrated errors"
    caption: >-
      The integrated error κ of the large portfolio with N = 13 nodes, by the number of nodes d for
      a shock and by quote. For each quote, the first κ under 1% is bold.
  table_2_complexity:
    kind: table
    topic: Arithmetic
    in_paper: true
    function: swap_tables.complexity
    needs:
      large_portfolio:
        [exact, full_13, low_13_7, low_13_8, low_13_9, low_13_10, low_13_11, low_13_12]
    title: "Table 2: exact valuations"
    caption: >-
      The valuations on each monitoring date after today, as counted at the pricer, with N = 13
      nodes.
  table_3_quotes:
    kind: table
    topic: Arithmetic
    in_paper: true
    function: swap_tables.quotes
    needs: {single_swap: []}
    title: "Table 3: market instruments"
    caption: The par swap quotes, and the curve that we build from them.
  table_4_portfolio:
    kind: table
    topic: "6.2"
    in_paper: true
    function: swap_tables.portfolio
    needs: {large_portfolio: []}
    title: "Table 4: the large portfolio"
    caption: The paper's swaps, with the side that we read each sign as. Times are in years.

  method:
    kind: figure
    topic: verdicts
    function: method.method_figure
    needs: {single_swap: [exact, low_7_5]}
    title: The method on one swap
    caption: >-
      (1) On each date, a polynomial through a few exact prices stands in for the swap's value. (2) A
      second one, through fewer prices, gives the change in value when one quote rises by a basis
      point. (3) Averaged over the paths, they give the change in expected exposure on each date.
  claims:
    kind: figure
    topic: verdicts
    function: overview.claims_figure
    needs: {claims.csv: []}
    title: Every empirical claim
    caption: >-
      A marker shows our number on the experiment's own seed, divided by the claim's number or
      bound. A claim about several numbers has a small marker for each. Ticks show the median under
      other masks and other interpolations of the curve.
  claims_under_other_choices:
    kind: table
    topic: verdicts
    function: overview.choices_table
    needs: {claims.csv: []}
    title: Every claim under other masks and interpolations
    caption: >-
      We change one choice at a time and rerun the seeds, or a few of them for an interpolation.
      Where the outcome changes, it is bold and gives our median. Our own choices are linear zero
      rates, a Ψ mask of 1% and an EE mask of 0.0001%. A dash marks a choice that we did not try.

  kappa_against_paper:
    kind: figure
    topic: "6.2"
    function: swap_figures.heat_map
    needs: {<<: *orders, published: []}
    title: Our table of κ against the paper's
    caption: Each cell is our κ divided by the published one. White is agreement.
  conventions:
    kind: figure
    topic: "6.2"
    function: readings.readings_figure
    needs: &conventions {studies/conventions: [], published: []}
    title: Every reading of the unstated conventions
    caption: >-
      Each point is one reading. A reading that explained the paper would lie at the star in both
      panels, or below it for N = 9, where the paper gives a bound. The distance is the root mean
      square of log10(ours / paper) over the table of κ. The diamond is a portfolio that we found by
      searching against the published numbers.
  conventions_ranking:
    kind: table
    topic: "6.2"
    function: readings.ranking
    needs: *conventions
    title: The readings closest to the paper
    caption: >-
      The last distance is in powers of 10. It is the root sum of squares of three: the distance of
      the table of κ, that of ε_EE with N = 13, and how far ε_EE with N = 9 is above the paper's
      bound.
  conventions_ideas:
    kind: table
    topic: "6.2"
    function: readings.ideas
    needs: *conventions
    title: Further ideas
    caption: >-
      Each row is the closest reading under one departure from what the paper states. The last row
      is not a reading of the paper, because we found that portfolio by searching against the
      published numbers.
  conventions_conclusions:
    kind: table
    topic: "6.2"
    function: readings.conclusions
    needs: *conventions
    title: Which conclusions hold under other readings
    caption: The conclusions that hold under every reading of the conventions are bold.
  kappa_by_variable:
    kind: table
    topic: "6.2"
    function: swap_tables.variables
    needs: {studies/variable: []}
    title: Short rate or state
    caption: >-
      κ of the large portfolio with N = 13, when the low-order difference is taken at equal short
      rate, as in the paper, and at equal zero-mean state. The lowest d under 1% is bold.

  bermudan_inner_paths:
    kind: figure
    topic: "7"
    function: bermudan_errors.inner_paths
    needs: {studies/bermudan_lsmc: [], studies/bermudan_errors: []}
    title: What the Bermudan's bound depends on
    caption: >-
      The error of the option's EE with N = 15. On the left, Longstaff-Schwartz values the nodes and
      the benchmark; a dot is a seed, and a line joins the medians. On the right, both are valued
      without noise, with the paper's nodes and with ours.
  bermudan_monthly:
    kind: figure
    topic: "7"
    function: bermudan_profiles.monthly_figure
    needs:
      bermudan: [lsmc, paper_15, paper_15_13, paper_15_12, exact, truncated_15, full_15]
      studies/bermudan_nodes: []
    title: Figure 4 on monthly dates
    caption: >-
      (a) The paper's nodes stop at the last exercise boundary. (b) The sensitivities of the option
      while it is alive, by nested Longstaff-Schwartz (LSMC) and by polynomials on the paper's
      nodes, which LSMC prices on other inner paths. The upper row joins today and the exercise
      dates. The lower row has every month, where even full order leaves the scale. (c) On the left
      is the polynomial's error over the range of the surviving paths. On the right is the largest
      error over the quotes of (b), against the same pricer on the same paths.
  bermudan_nodes:
    kind: figure
    topic: "7"
    function: bermudan_errors.nodes_over_time
    needs: {studies/bermudan_nodes: [], studies/bermudan_errors: []}
    title: Nodes for the Bermudan over time
    caption: >-
      (a) The paper's nodes stop at the last exercise boundary, while the surviving paths (their
      full range in grey) spread past it. (b) The error of the option's EE against the exact method
      on the same paths, with the same number of valuations for each family.
  bermudan_node_errors:
    kind: table
    topic: "7"
    function: bermudan_errors.families_table
    needs: {studies/bermudan_errors: []}
    title: When the Bermudan's 3 bp holds
    caption: >-
      The option's ε_EE in bp, by family of nodes and by monitoring dates, on one set of paths. Each
      family has 15 noise-free valuations for each date and curve. Errors under 3 bp are bold.
  bermudan_error_sources:
    kind: figure
    topic: "7"
    function: bermudan_errors.split_figure
    needs: &bermudan {studies/bermudan_errors: []}
    title: Sources of error for the Bermudan
    caption: >-
      The integrated error κ against the noise-free reference, on our nodes. The collocation error
      is what remains with noise-free prices and no paths. LSMC noise is what pricing the nodes and
      the boundary by Longstaff-Schwartz adds. Path noise is what averaging over paths adds to that.
  bermudan_error_split:
    kind: table
    topic: "7"
    function: bermudan_errors.split_table
    needs: *bermudan
    title: The Bermudan's κ by source
    caption: The largest κ over the quotes at 1, 2, 3 and 5 years.
  bermudan_flips:
    kind: figure
    topic: "7"
    function: bermudan_errors.boundary_figure
    needs: *bermudan
    title: The exercise-boundary term
    caption: >-
      A shock moves the exercise boundary, so some paths change their decision. The lines show the
      noise-free Ψ with this effect, and with the boundary frozen where it is in today's market. The
      bands are two standard errors of each Monte Carlo estimate.
  bermudan_flip_sizes:
    kind: table
    topic: "7"
    function: bermudan_errors.boundary_table
    needs: *bermudan
    title: The size of the exercise-boundary term
    caption: Each number is an integral over time, as a share of the integral of |Ψ|.

  error_bound:
    kind: figure
    topic: Error analysis
    function: error_analysis.bound_figure
    needs: {studies/error_bound: []}
    title: The error bound of section 5
    caption: >-
      The bound on the error of the low-order Ψ of the single swap with N = 7 and d = 5, beside the
      true error by quadrature.
  error_bound_terms:
    kind: table
    topic: Error analysis
    function: error_analysis.bound_table
    needs: {studies/error_bound: []}
    title: The terms of the bound, and how loose it is
    caption: >-
      The first columns give the largest value of each term over dates and quotes. The last three
      give the bound divided by the true error, where that error is above rounding. The bound holds
      if this ratio is at least 1.
  convergence:
    kind: figure
    topic: Error analysis
    function: error_analysis.convergence_figure
    needs: {studies/convergence: []}
    title: Convergence in N
    caption: >-
      The errors of full order on the single swap. By quadrature they fall to the level of rounding,
      and are then drawn at the edge of the grey band. On paths they stop at the noise of the exact method.
      The paper applies its thresholds to errors on the same paths, which leaves that noise out.
  chebyshev:
    kind: figure
    topic: Error analysis
    function: error_analysis.chebyshev_figure
    needs: {studies/chebyshev: []}
    title: Chebyshev and Hermite nodes
    caption: >-
      The error of the single swap's polynomial at 10 years, with 7 nodes. Triangles mark the ends
      of each interval. A path beyond them is neither clipped nor repriced: the polynomial
      extrapolates.
  chebyshev_norms:
    kind: table
    topic: Error analysis
    function: error_analysis.chebyshev_table
    needs: {studies/chebyshev: []}
    title: Chebyshev and Hermite nodes at equal cost
    caption: >-
      The first columns are norms of the polynomial's error V - g at 10 years, in currency. The L²
      norm is under the normal law, and the supremum of both families is over the Chebyshev
      interval. The last columns are errors against the exact method over all dates, with N = 7, and
      with d = 5 at low order.
  curve_interpolation:
    kind: figure
    topic: The curve
    function: conventions.interpolation
    needs: {studies/curve_derivatives: []}
    title: The curve's interpolation
    caption: The reference sensitivity profile of the single swap under each interpolation.
  shock_size:
    kind: figure
    topic: The curve
    function: conventions.shock_size
    needs: {studies/curve_derivatives: []}
    title: Analytic derivatives, and the size of the shock
    caption: >-
      The left and middle panels show that bumping tends to the derivatives of appendices C and B,
      at first order in the shock. The right panel shows how far the noise-free Ψ is from its limit
      for a vanishing shock.
  wrong_way:
    kind: figure
    topic: Wrong-way risk
    function: credit.wrong_way
    needs: {studies/correlation: [], wrong_way: [exact]}
    title: CVA with wrong-way risk
    caption: >-
      The single payer swap, with a CIR hazard rate that is correlated with the short rate. Bands
      are two standard errors. Circles are the low-order difference with N = 7 and d = 5.
  wrong_way_cva:
    kind: table
    topic: Wrong-way risk
    function: credit.cva_table
    needs: {studies/correlation: []}
    title: CVA by correlation
    caption: >-
      CVA by the exact method, with its standard error. CVA_1 takes default to be independent of
      rates, and CVA_2 has the correlation ρ. The last columns give the relative error of
      collocation on the same paths. For the sensitivities, it is relative to the largest of them.
  running_coupon:
    kind: figure
    topic: The running coupon
    function: conventions.cost_figure
    needs: {studies/running_coupon: []}
    title: What ignoring the running coupon's fixing costs
    caption: >-
      Noise-free EE of par swaps, with the fixing kept, and with the floating leg valued as if it
      reset now. The two agree on reset dates. Each panel gives the error of the time-integrated EE.
      The market is the paper's, unless a row names another.
  tolerance:
    kind: figure
    topic: A tolerance in place of N and d
    function: error_analysis.tolerance_figure
    needs: {studies/tolerance: []}
    title: Choosing N and d for a tolerance
    caption: >-
      The method estimates its error κ from its own valuations at the nodes. The true κ is measured
      against the exact method on the same paths.
  tolerance_cost:
    kind: table
    topic: A tolerance in place of N and d
    function: error_analysis.tolerance_table
    needs: {studies/tolerance: [], large_portfolio: [exact, full_13, low_13_7]}
    title: The cost of a tolerance
    caption: >-
      Valuations are averaged over dates and books, and include those made while choosing N and d. A
      quote that has no effect on a book is not counted.
  collateral:
    kind: figure
    topic: Collateral
    function: collateral.collateral_figure
    needs: {studies/collateral: []}
    title: The nodes that collateral needs
    caption: >-
      The large portfolio under an agreement with one threshold for both parties. The integrated
      error κ is against the exact method on the same paths, on yearly dates. "No collateral" has
      infinite thresholds, and the same margin period. Each cell of (b) gives the number of nodes
      from which on κ stays under 1%.
  initial_margin:
    kind: figure
    topic: Collateral
    function: collateral.initial_margin_figure
    needs: {studies/initial_margin: []}
    title: MVA from the derivative of the polynomial
    caption: >-
      The large portfolio's MVA, against bumping the pricer on a fine grid of states. The
      polynomials are integrated on that grid, so their error has no noise. Bumping on every path
      and the default method have the noise of their paths. A valuation prices the book at one
      state, or for the default method one bond on all paths.
  second_factor:
    kind: figure
    topic: A second factor
    function: more_factors.second_factor_figure
    needs: {studies/second_factor: []}
    title: The method with a second factor
    caption: >-
      The curve trade receives on a short swap and pays on a long one, with annuities of equal
      value. Both models give one bond option the same variance. (a) EE in the middle of each year.
      (b) κ is against exact valuations at the same states. Two factors take a tensor of nodes along
      their principal directions, and each quote takes the inner ones. The default method's pillars
      serve all quotes at once.
  currencies:
    kind: figure
    topic: Several currencies
    function: more_factors.currencies_figure
    needs: {studies/currencies: []}
    title: The method in several currencies
    caption: >-
      Random swaps in each of C currencies, and a forward on each exchange rate. (a) κ is against
      the exact method on the same paths, for every curve quote, spot rate and FX volatility. A
      valuation prices one currency's trades at one short rate on one curve. (b) A grid spans the C
      short rates and the C - 1 exchange rates, and each of its points prices the whole book. The
      grids are counted, and not run.
  first_order:
    kind: figure
    topic: How far the sensitivities reach
    function: credit.first_order_figure
    needs: {studies/first_order: []}
    title: The change in CVA, and its first-order prediction
    caption: >-
      The large portfolio with a flat hazard rate, valued again after a parallel shift of all
      quotes. In the joint move the hazard rate rises too, in step with the size of the shift. The
      prediction is the sum of each sensitivity times its quote's move.
  first_order_errors:
    kind: table
    topic: How far the sensitivities reach
    function: credit.first_order_table
    needs: {studies/first_order: []}
    title: What the first-order prediction leaves of the change in CVA
    caption: The part that is left over, as a share of the change, for the moves of the figure.

notebooks:
  three_questions:
    title: Scenarios, a new trade, and why CVA moved
    needs: {single_swap: []}
  method_step_by_step:
    title: The method step by step, on one swap
    needs: {single_swap: []}
  your_own_experiment:
    title: From a dated book to a CVA ladder
    needs: {single_swap: []}

# article.pdf, from workflow/article/. It is built if every claim, need and exhibit is.
article:
  needs:
    published: []
    large_portfolio: [low_13_2, low_13_13]
    studies/conventions: []
    studies/bermudan_lsmc: []
  exhibits: [method, figure_1_single_swap, conventions, figure_4_bermudan, bermudan_inner_paths,
             kappa_by_variable, bermudan_node_errors, bermudan_flip_sizes, error_bound_terms]
