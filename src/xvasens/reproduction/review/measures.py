"""What a claim measures. Each gives an array with a row per seed and a column per number.

The first row is the experiment's own seed. What no seed can change has that row alone.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.exposure.errors import lowest_order as first_accurate
from xvasens.exposure.errors import normalised_error
from xvasens.outputs.csv_files import Frames
from xvasens.outputs.results import ProfileArrays
from xvasens.reproduction.review.claims import Measure


class Measures:
    """The method with the name of a measure computes it."""

    def __init__(self, measure: Measure, sources: Mapping[str, Frames]) -> None:
        self._of, self._frames = measure, sources[measure.source]
        self._others = sources[measure.against_source or measure.source]

    def par_rate(self) -> Array:
        """Of the first trade."""
        if "measures" in self._frames:
            return self._own("par_rate")[:1, :, 0]
        return self._frames["trades_as_read"][["par_rate"]].to_numpy()[:1]

    def valuations(self) -> Array:
        """Counted exact valuations a date, after today."""
        return self._counts(self._of.methods)

    def valuation_share(self) -> Array:
        """`valuations` over those of the method `against`."""
        return self.valuations() / self._counts(self._of.against)

    def saving(self) -> Array:
        """The share of valuations saved."""
        return 1 - self.valuation_share()

    def ee_error(self) -> Array:
        """ε_EE."""
        return self._own("ee_error")[..., 0]

    def largest_relative_error(self) -> Array:
        """Over all quotes and dates."""
        return np.nanmax(self._own("largest_relative_error"), axis=2)

    def share_of_small_errors(self) -> Array:
        """The share of quotes and dates with a relative error under 0.1%."""
        return self._own("errors_small").sum(axis=2) / self._own("errors_defined").sum(axis=2)

    def share_of_wins(self) -> Array:
        """The share of quotes and dates at which the study's challenger has the smaller error."""
        wins, points = self._own("errors_above_challenger"), self._own("errors_compared")
        return wins.sum(axis=2) / points.sum(axis=2)

    def median_error_ratio(self) -> Array:
        """The median relative error over all quotes and dates, over that of `against`."""
        others = _cube(self._others["measures"], self._of.against, "median_relative_error")
        return (self._own("median_relative_error") / others)[..., 0]

    def width_of_largest_error(self) -> Array:
        """On how many dates in a row the largest error of any method is above half its height."""
        worst = self.largest_relative_error().argmax(axis=1, keepdims=True)
        return np.take_along_axis(self._own("widest_peak")[..., 0], worst, axis=1)

    def gap_to_benchmark(self) -> Array:
        """Of an option: the largest κ against the first of `against`, over its κ to the second."""
        arrays = ProfileArrays(self._frames, "option")

        def kappa(label: str, baseline: str) -> float:
            ours, theirs = (arrays.value(each)[1:] for each in (label, baseline))
            return np.nanmax(normalised_error(ours, theirs, arrays.times)[: self._of.quotes])

        benchmark, truth = self._of.against
        return np.array([[kappa(k, benchmark) for k in self._of.methods]]) / kappa(benchmark, truth)

    def largest_kappa(self) -> Array:
        """Over all quotes."""
        return np.nanmax(self._own("kappa"), axis=2)

    def kappa_ratio(self) -> Array:
        """`largest_kappa` over that of the methods `against`."""
        others = _cube(self._others["measures"], self._of.against, "kappa")
        return self.largest_kappa() / np.nanmax(others[..., : self._of.quotes], axis=2)

    def kappa_table(self) -> Array:
        """κ by method and then quote."""
        kappa = self._own("kappa")
        return kappa.reshape(len(kappa), -1)

    def lowest_order(self) -> Array:
        """For each quote, the lowest d with κ under 1%; the methods have d = 2, 3, and so on."""
        return 2.0 + np.array([first_accurate(table) for table in self._own("kappa")])

    def growth_of_peaks(self) -> Array:
        """The smallest ratio of a quote's peak |Ψ| to the one before, the last quote apart."""
        peaks = self._own("peak_sensitivity")[..., :-1]
        return (peaks[..., 1:] / peaks[..., :-1]).min(axis=2)

    def peak_shares(self) -> Array:
        """Each quote's peak |Ψ| over the largest of all quotes, for a method without paths."""
        peaks = _cube(self._frames["measures"], self._of.methods, "peak_sensitivity")[:1, 0]
        return (peaks / peaks.max())[:, : self._of.quotes]

    def last_peak_share(self) -> Array:
        """The last quote's peak |Ψ| over the largest. What is below rounding counts as 0."""
        peaks = self._own("peak_sensitivity")
        return (peaks[..., -1] / peaks.max(axis=2)).round(9)

    def _counts(self, methods: Sequence[str]) -> Array:
        counts = self._frames["summary"].set_index("method")["valuations_per_date"]
        return counts[list(methods)].to_numpy()[None]

    def _own(self, column: str) -> Array:
        return _cube(self._frames["measures"], self._of.methods, column)[..., : self._of.quotes]


def _cube(measures: pd.DataFrame, methods: Sequence[str], column: str) -> Array:
    """One column of a study of seeds, with shape (seeds, methods, quotes)."""
    seeds = measures["seed"].nunique()
    columns = [measures.loc[measures["method"] == label, column].to_numpy() for label in methods]
    return np.stack([column.reshape(seeds, -1) for column in columns], axis=1)
