// The text of article.pdf. No result is typed here: each comes from `facts` or from an exhibit.
#import "layout.typ": *
#show: article.with(title: "[Re] Accelerated Computations of Sensitivities for xVA")

#let (settings, conventions, lsmc) = (facts.settings, facts.conventions, facts.lsmc)
#let nested = settings.studies.bermudan_lsmc
#let shared = str(nested.shared_paths)
#let (payer, receiver) = (conventions.payer, conventions.receiver)
#let counts = facts.empirical
#let doi = link("https://doi.org/10.1080/00207160.2023.2203277")[doi:10.1080/00207160.2023.2203277]
#let EE = $"EE"$
#let eEE = $epsilon_"EE"$

The xvasens developers

#text(size: 9pt)[
  A replication of G. Deelstra, L. A. Grzelak and F. L. Wolf, _International Journal of Computer
  Mathematics_, 2023, #doi. This replication has not been peer reviewed. The command `snakemake --cores all`
  computes every result below and typesets this article.
]

#written-for((
  "reproduced": (
    "single_ee_error", "profile_grows", "profiles_coincide", "errors_mostly_small",
    "largest_error_d6", "stressed_13_suffice", "stressed_errors_alike", "large_errors_small",
    "large_errors_isolated", "bermudan_ee_error_lsmc", "bermudan_ee_error_exercise_dates",
    "bermudan_profiles_plausible_noise_free", "lsmc_is_inaccurate",
  ),
  "depends on unstated choices": (
    "largest_error_d5", "largest_error_full", "bermudan_ee_error", "bermudan_profiles_plausible",
  ),
  "close": ("large_ee_error", "bermudan_short_quotes_matter"),
  "not reproduced": (
    "low_order_substantially_better", "large_ee_error_9", "kappa_table", "kappa_bold_cells",
    "d7_under_one_percent",
  ),
))

#block(fill: luma(245), inset: 9pt, width: 100%)[
  *Abstract.* Deelstra, Grzelak and Wolf compute the sensitivities of expected exposure to the
  quotes of a yield curve from a few exact valuations and a polynomial, in place of repricing every
  Monte Carlo path under every shock. We implemented the method from their text, and tested
  #counts.values().sum() empirical claims on several random seeds. The method works, and saves the
  valuations that the paper says it does. Of the claims, #counts.reproduced are reproduced,
  #counts.at("depends on unstated choices") depend on choices that the paper does not state,
  #counts.close are close, and #counts.at("not reproduced") are not reproduced. Of those
  reproduced, #facts.on_our_thresholds rest on thresholds of ours. The accuracy for a
  single swap is as published. For the portfolio of #settings.swaps swaps we need more nodes, and
  our integrated errors differ from the published table by a typical factor of
  #short(median("kappa_table")), which none of #conventions.count readings of the unstated
  conventions explains. For the Bermudan swaption, the bound of #paper("bermudan_ee_error") holds on
  the exercise dates, if the nodes and the benchmark share enough inner paths. Between those dates
  it fails, if the nodes stop at the last exercise boundary.
]

= The method

Valuation adjustments such as CVA integrate a portfolio's expected exposure over time. With one
risk factor, the short rate $r$, the exposure on date $t$ is
$EE(t) = bb(E)[D(t) V^+(t, r(t))]$, where $D$ is the discount factor along a path and $V$ the
portfolio's value. A desk hedges its sensitivity $Psi^i$ to each quote $K_i$ of the yield curve.
The classical estimator, which the paper calls exact, shocks the quote by $Delta K$, rebuilds the
curve, and averages over the same $M$ paths:

$ Psi^i (t) = bb(E)[(D_i (t) - D(t)) / (Delta K) V^+(t, r(t))
  + D(t) (V_i^+(t, r_i (t)) - V^+(t, r(t))) / (Delta K)]. $ <psi>

With $n$ quotes, that takes $(n + 1) M$ valuations on each date. The paper [1] values the portfolio
at only $N$ short rates, called nodes, and lets the polynomial $g$ through those values stand in
for $V$ in @psi. The nodes are the Gauss points of the law of $r(t)$, which for a normal short rate
are the zeros of a Hermite polynomial. Its _full-order_ method does the same for each shocked value
$V_i$, at a cost of $(n + 1) N$ valuations. Its _low-order_ method values $V_i$ at only the inner
$d$ of the nodes, fits a polynomial $h_i$ to $V_i - g$ there, and uses $g + h_i$. That costs
$N + n d$ valuations (@method).

The paper measures errors against the exact estimator. Besides the relative error of $Psi^i$ on
each date, it uses the largest relative error of the exposure, and an integrated error:

$ eEE = max_t abs(tilde(EE)(t) - EE(t)) / EE(t), quad quad
  kappa^i = (integral abs(tilde(Psi)^i (t) - Psi^i (t)) dif t) / (integral abs(Psi^i (t)) dif t). $

The paper prints the bars of #eEE outside the maximum. We take them inside, as otherwise an
exposure that is too low on most dates could show no error. A basis point (bp) is 0.01%, and
$kappa$ without an index is the largest over the quotes.

#figure(image("method.pdf"), caption: [
  The low-order method on the single swap. A polynomial through $N$ prices stands in for the value,
  and one through $d$ more for its change under a shock. Averaged over the paths, they give $Psi$.
]) <method>

= What we ran

We wrote the method anew in Python. We had the paper's LaTeX source without its images, and none of
its code, so we compare with its text, captions and tables, and never with a plotted curve. As in
the paper, the short rate follows a Hull--White model with mean reversion #settings.mean_reversion
and volatility #percent(settings.volatility), the curve has #settings.quotes swap quotes, each shock
is #bp(settings.shock), and there are #whole(settings.paths) paths. We ran its four experiments: a
payer swap, the same swap at a volatility of #percent(settings.stressed_volatility), a portfolio of
#settings.swaps swaps, and a Bermudan swaption.

Our tests compare the curves and prices with QuantLib, and the exposures with a second, plain
implementation from textbook formulas. Because the model has one Gaussian factor, we can also replace
the paths by quadrature, which gives each estimator's expectation without noise.

The paper leaves several things open (@open), and a _reading_ is one way to fill them in. Teaching code by one of its authors [2] builds a curve
from the same quotes, with four dates a year, linear zero rates, and the sign $-1$ for a payer. We
follow it in these three, although it is not the paper's code. We monitor monthly, and simulate the
rate and its integral exactly. A floating leg is valued as if it reset on the monitoring date,
because the paper's $V$ depends on $r(t)$ alone. A relative error means little where $Psi$ is nearly
zero. The paper omits such dates without saying which, so we _mask_ those on which $abs(Psi)$ is
under 1% of its peak, and also try
#settings.studies.seeds_single_swap.sensitivity_masks.map(percent).join(" and ").

Each experiment is repeated on #settings.studies.seeds_single_swap.seeds seeds, or on
#nested.seeds where a simulation is nested in it, and we quote medians over the seeds. Where the
paper gives words and no number, we set a threshold. We had results at hand when we set
them, so a verdict that rests on one is weaker evidence.
@verdicts marks them. One rule judges all claims:

#list(..facts.rule.map(sentence => eval(sentence.replace("*", "_"), mode: "markup")))

#facts.left_out.join(" ")

#figure(verdict-table(), caption: [
  The empirical claims. "Ours" is the median over the seeds; the monthly reading with LSMC has one
  seed. † marks a threshold of ours, for the quantity in grey. Several numbers are for several
  methods or quotes. "Depends" stands for "depends on unstated choices". Every
  control should fall on the other side of the threshold from our result. The file
  `results/reproduction.md` defines each test, and gives its range over the seeds.
]) <verdicts>

= What held, and what did not

@verdicts has the verdicts. Another #facts.arithmetic.values().sum() claims are arithmetic or
identities, such as the counts of valuations, and #facts.arithmetic.reproduced of them hold. We
count them apart, because they say nothing of accuracy.

== The single swap

The accuracy is as published (@single). With $N = 7$, #eEE ranges from
#seed-range("single_ee_error") over the seeds, which contains the paper's #paper("single_ee_error").
The full-order profile cannot be told from the exact one: its $kappa$ is
#median("profiles_coincide"). Under stress, #eEE is #median("stressed_13_suffice") with 13 nodes and
#median("stressed_13_needed") with 12, so it takes 13 to keep it under
#paper("stressed_13_suffice"), as the paper says. These sharp agreements, with the bars of #eEE inside, suggest that our model,
curve and nodes are the paper's.

The paper bounds the largest relative error by #paper("largest_error_d5") for $d = 5$,
#paper("largest_error_d6") for $d = 6$, and #paper("largest_error_full") at full order. We find
#median("largest_error_d5"), #median("largest_error_d6") and #median("largest_error_full"). These
spikes occur where $Psi$ is near zero, so their height depends on the mask, and the first and the
last bound fail under the narrowest one.

One claim does not hold. The paper finds low order with $N = 7$ and $d = 5$ "substantially better"
than full order with $N = 5$ and with $N = 6$, at a similar cost. Its median relative error is
#part(median("low_order_substantially_better"), 0) times that of $N = 5$, but
#part(median("low_order_substantially_better"), 1) times that of $N = 6$, and it has the smaller
error at only #median("low_order_beats_full_6") of the quotes and dates. We call that a draw,
although low order is the cheaper: it takes #part(median("single_valuations"), 3) valuations,
and $N = 6$ takes #part(median("single_valuations"), 4).

#figure(image("figure_1_single_swap.pdf", width: 88%), caption: [
  Our version of the paper's Figure 1, on our first seed. (a) The sensitivities of the single swap's exposure.
  Today the swap is just in the money, so $Psi$ starts at its whole delta. (b) Relative errors
  against the exact estimator on the same paths, where $abs(Psi)$ is above the mask.
]) <single>

== The large portfolio

The qualitative claims hold: with $d >= 11$ nearly all relative errors are under 0.1%, and the
larger ones are isolated. The numbers do not. With $N = 13$, #eEE is #median("large_ee_error")
against the paper's #paper("large_ee_error"), which is close. With $N = 9$ it is
#median("large_ee_error_9"), where the paper has under #paper("large_ee_error_9").

@kappa sets the paper's table of $kappa$ beside ours. Both fall with $d$, and they nearly agree
for $d = 9$ to 11. Ours is far higher for $d = 3$ to 8, and higher at full order too. The typical factor between them, which is
the root mean square on a logarithmic scale, is #short(median("kappa_table")). That is not the noise
of one run:
our own seeds differ from our first by a typical factor of #short(median("kappa_table_control")).
The paper concludes that $d = 7$ keeps every $kappa$ under #paper("d7_under_one_percent"). We find
#median("d7_under_one_percent") there, and #median("d7_control") with $d = 8$. The practical loss
is small: #part(median("large_valuations"), 1) valuations a date in place of
#part(median("large_valuations"), 0), against #whole(part(median("large_valuations"), 7)) for the
exact estimator, whose own $kappa$ against quadrature is #percent(facts.large_path_noise) on our
first seed. Three of the failed claims come from this table, and are one finding.

#figure(kappa-table(), caption: [
  The integrated error $kappa^i$ of the large portfolio with $N = 13$, by $d$ and by the quote's
  maturity: the paper's Table 1, and ours on the first seed. The first error under 1% is shaded.
]) <kappa>

We looked for the cause. We ran all #conventions.count combinations of five unstated conventions:
the side that the sign $-1$ stands for, the interpolation and the extrapolation of the curve, the
last monitoring date, and the spacing of the dates (@readings). If $-1$ is a payer,
#some-of(payer.accurate_at_7, payer.count) readings has $kappa$ under 1% at $d = 7$; the best has
#percent(payer.least_kappa_7). If it is a receiver, #some-of(receiver.accurate_at_7, receiver.count) have,
but #eEE is then at least #bp(receiver.least_ee_error) with $N = 13$ and
#bp(receiver.least_ee_error_9) with $N = 9$. So one sign comes near the paper's #eEE with $N = 13$,
the other gives its conclusion on $d$, and neither meets its bound for $N = 9$. We also ran #conventions.under_ideas
cases under #conventions.ideas ideas that depart from the text or from exact simulation, such as
Euler steps, other schedules and another scaling of the nodes. Of all these runs,
#if conventions.explaining == 0 [none comes] else [#conventions.explaining come] within a factor of 2 of the table and of both values of #eEE.

A search against the published numbers did find a portfolio with their #eEE, namely
#bp(conventions.fit.ee_error) and #bp(conventions.fit.ee_error_9). It reverses the signs, drops the
first swap, and changes the fixed rates and the schedules. Its table is still off by a factor of
#short(conventions.fit.factor), and other changes fit as well. This is weak evidence that the
printed portfolio is not the one that was run. No verdict rests on it, and we do not know the cause.

#figure(image("conventions.pdf", width: 92%), caption: [
  Each point is one reading of the large portfolio. The distance is the root mean square of
  $log_10$ of our $kappa$ over the paper's. A reading that explained the paper would lie at the
  star in both panels, or below it for $N = 9$, where the paper gives a bound.
]) <readings>

== The Bermudan swaption

The paper fits the option's value on the paths that have not exercised, with $N = 15$ Gauss nodes of
a normal law that is truncated at the exercise boundary (@bermudan). Its benchmark is
Longstaff--Schwartz Monte Carlo (LSMC), which values each outer path with inner paths. We also have
a noise-free pricer, by backward induction, which lets us tell the polynomial's error from the noise.

#figure(image("figure_4_bermudan.pdf"), caption: [
  Our version of the paper's Figure 4, on our first seed. Left: the short rates of the unexercised paths, and the
  nodes. Right: the option's sensitivities today and on the exercise dates, by LSMC and by
  polynomials with $N = 15$, on the same outer paths and the same #whole(shared) inner paths.
]) <bermudan>

*The bound of #paper("bermudan_ee_error") holds on the exercise dates.* Without noise, #eEE is
#median("bermudan_ee_error_exercise_dates") there. With LSMC it measures the inner noise, and falls
as the inner paths grow (@inner, left). If the nodes and the benchmark share #whole(shared) inner
paths, it is #median("bermudan_ee_error_lsmc"), with a range of
#seed-range("bermudan_ee_error_lsmc"). With a quarter as many it is
#bp(lsmc.shared.at(str(int(nested.shared_paths / 4)))). The paper does not give its number, and
ours is the largest that we tried, and the only one whose median meets the bound. So we show that the bound can be met, and
not that it is met with any number. Sharing matters: against a benchmark with #nested.own_paths
inner paths of its own for each outer path, the same nodes give #bp(lsmc.apart.at(shared)).

#let families = exhibit("bermudan_node_errors")
*It fails between them.* The paper gives no boundary between exercise dates, so we keep the last
one. The surviving paths then spread past the highest node, the polynomial extrapolates, and #eEE
reaches #median("bermudan_ee_error_semiannual") on semiannual dates and
#median("bermudan_ee_error_monthly_dates_noise_free_pricer") on monthly ones, even without noise
(@inner, right). That is a fault of this reading of the nodes, and not of the method. Gauss nodes for the actual
law of the surviving paths, on an axis that is stretched at the next boundary, give
#short(families.find(row => row.family == "gauss").monthly) bp on monthly dates.

#figure(image("bermudan_inner_paths.pdf"), placement: top, caption: [
  The error of the option's exposure with $N = 15$. Left: LSMC values the nodes and the benchmark. A
  dot is a seed, and a line joins the medians. Right: a noise-free pricer values both.
]) <inner>

*The profiles.* On the exercise dates and on the same outer and inner paths, the polynomials with
$d = 15$ and $d = 13$ follow LSMC with $kappa$ of #percent(lsmc.kappa.paper_15) and
#percent(lsmc.kappa.paper_13). With $d = 12$, $kappa$ is #percent(lsmc.kappa.paper_12), against
#percent(lsmc.kappa.noise_free_12) without noise. Low order then drops two nodes next to the
boundary, where many paths lie, and the extrapolation magnifies the noise in the prices. The
paper shows only the four shortest quotes, for their "large effect". Their peaks are
#median("bermudan_short_quotes_matter") of the largest peak of any quote, so the first just misses
our threshold.

#let flips = exhibit("bermudan_flip_sizes").filter(row => row.part == "option")
#let flip-shares = flips.map(row => float(row.at("boundary term")))
*The benchmark.* The paper warns that its benchmark has "relatively low accuracy", and ours has too.
Showing that takes care. A shock moves the exercise boundary, and the few paths that change their
decision carry #percent(calc.min(..flip-shares)) to #percent(calc.max(..flip-shares)) of the
sensitivities. So even the noise-free pricer has a $kappa$ of #percent(lsmc.kappa.outer_paths) on
#whole(settings.paths) outer paths, against its own expectation. On the same outer paths, LSMC
differs from that pricer by #median("lsmc_is_inaccurate"). But it has another boundary, so other
paths change their decision, and this figure still contains outer noise. With quadrature in place of
the outer paths, #median("lsmc_is_inaccurate_without_paths") remains, of which the nodes cause only
#median("lsmc_without_paths_control"). That is the error of our LSMC
itself, and may differ from the error of the paper's.

= What the paper leaves open <open>

#block(breakable: false)[
  Five things that the paper does not state affect our results:

  + The portfolio as it was run, with the meaning of its signs and its schedules. The printed payments
    a year are all consistent with 40 periods for each swap, which is how we read them.
  + The monitoring dates, above all whether the Bermudan is monitored between its exercise dates, and
    which boundary truncates the nodes there.
  + The inner paths and the regression of LSMC, and whether the nodes and the benchmark share them.
  + How near zero $Psi$ may be before a relative error is omitted.
  + The interpolation of the curve. With log-linear discount factors or a cubic spline, the bound for
    $d = 5$ fails, and with the spline the 30-year quote moves the 20-year swap.
]

#let at-seven = exhibit("kappa_by_variable").filter(row => row.d == "7")
#let worst(variable) = {
  let row = at-seven.find(row => row.variable == variable)
  percent(calc.max(..row.values().slice(2).map(float)))
}
#let looseness = exhibit("error_bound_terms").map(row => float(row.at("bound / error: least")))
Two further findings bear on the method. First, the paper subtracts $V$ from $V_i$ at the same short
rate, although a shock also shifts the short rate of every path. Subtracting at the same deviation
from the mean costs nothing more, and lowers the large portfolio's $kappa$ at $d = 7$ from
#worst("short rate") to #worst("state") on our first seed. Second, the paper's error bound holds for
the single swap, but even at its tightest it is about
#whole(calc.round(calc.min(..looseness) / 100) * 100) times the true error. It adds the errors of the two polynomials and divides them by the shock, whereas they
nearly cancel.

= Conclusion

The paper's central claim stands: for swaps under one factor, about a hundred valuations a date give
the sensitivities that the classical estimator gets from #whole(part(median("large_valuations"), 7)),
with an error below its Monte Carlo noise. A user should not take the published $N$ and $d$ on trust
for another portfolio, and should choose other nodes for an option that is monitored between its
exercise dates. We could not recover the published errors of the large portfolio, and cannot exclude
that we misread an input that the paper does not print.

#heading(numbering: none)[References]
#set text(size: 9pt)
#set par(justify: false)
#set enum(numbering: "[1]")
+ G. Deelstra, L. A. Grzelak and F. L. Wolf. Accelerated computations of sensitivities for xVA.
  _International Journal of Computer Mathematics_, 2023. #doi. Preprint: arXiv:2211.17026.
+ L. A. Grzelak. `YieldCurveBuild_Treasury.py`, lecture 6 of the course _Financial Engineering_, 2021.
  #link("https://github.com/LechGrzelak/FinancialEngineering_IR_xVA")[github.com/LechGrzelak/FinancialEngineering_IR_xVA].
