"""Figures 1 to 3 of the paper. What it sets left and right is here above and below."""

from matplotlib.figure import Figure

from xvasens.outputs.csv_files import Frames
from xvasens.outputs.panels import described, error_panels, profile_panels
from xvasens.outputs.results import ProfileArrays
from xvasens.outputs.style import lettered, new_figure


def figure_1(single_swap: Frames) -> Figure:
    """The sensitivity profile, and the relative errors."""
    figure, arrays = new_figure(6.8), ProfileArrays(single_swap)
    top, bottom = lettered(figure, "Sensitivity profile of the single swap", "Relative errors")
    profile_panels(top, arrays, described(arrays, "exact", "full_7"))
    error_panels(bottom, arrays, described(arrays, "full_7", "low_7_6", "low_7_5"))
    return figure


def figure_2(single_swap: Frames, stressed_swap: Frames) -> Figure:
    """Low order against fewer full-order nodes, and the errors under stress."""
    figure = new_figure(6.8)
    calm = ProfileArrays(single_swap)
    stressed = ProfileArrays(stressed_swap)
    top, bottom = lettered(figure, "Low order against fewer nodes", "Stressed volatility")
    error_panels(top, calm, described(calm, "full_6", "full_5", "low_7_5"))
    error_panels(bottom, stressed, described(stressed, "full_13", "low_13_12", "low_13_11"))
    return figure


def figure_3(large_portfolio: Frames) -> Figure:
    """The relative errors of the large portfolio."""
    figure, arrays = new_figure(3.4), ProfileArrays(large_portfolio)
    error_panels(figure, arrays, described(arrays, "full_13", "low_13_12", "low_13_11"))
    return figure
