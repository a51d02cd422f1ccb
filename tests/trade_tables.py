"""The tables of an experiment's trades, without a run."""

import numpy as np
import pandas as pd

from xvasens.outputs.formats import spelt_out
from xvasens.outputs.input_tables import TradeTables


def _tables(experiment):
    return TradeTables(experiment, experiment.markets(), np.arange(len(experiment.trades)))


def trades_as_read(experiment):
    return pd.concat(_tables(experiment).trades_as_read())


def cashflows(experiment):
    return spelt_out(pd.concat(_tables(experiment).cashflows(), ignore_index=True))
