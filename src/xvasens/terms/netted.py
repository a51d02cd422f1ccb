"""From resolved trades to the netting set that the core prices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xvasens.base.faults import InputError
from xvasens.products.netting_set import NettingSet
from xvasens.products.swaps import SwapBook
from xvasens.terms.flow_table import Kind
from xvasens.terms.resolved import Resolved


class Netted(NamedTuple):
    """A netting set."""

    netting_set: NettingSet


def net(book: Resolved, currencies: Sequence[str]) -> Netted:
    """All linear flows in one book, beside the options."""
    flows = book.flows
    nonlinear = flows.still_open(Kind.AVERAGED, Kind.FRA, Kind.CAPLET, Kind.FLOORLET)
    if len(currencies) > 1 or book.fx_options or nonlinear.any() or np.isfinite(flows.reset).any():
        raise InputError("FRAs, averaged rates, caps, floors and FX trades cannot be priced")
    coupons = flows.coupons[book.held] if book.options else flows.coupons
    swaps = [SwapBook(coupons, book.running_coupon)] if len(coupons) else []
    return Netted(NettingSet((*swaps, *book.others.values()), tuple(book.options.values())))
