"""The floating rates, each with the conventions of the swaps that are quoted on it."""

from dataclasses import dataclass

from xvasens.curves.conventions.names import Names


@dataclass(frozen=True)
class Index:
    """A rate for a term of `months`, or with 0 an overnight rate that coupons compound.

    Swaps start `spot_lag` business days after today, and pay their fixed leg once a year.
    """

    name: str
    currency: str
    calendar: str
    spot_lag: int
    day_count: str
    fixed_day_count: str
    months: int = 0
    spellings: tuple[str, ...] = ()

    @property
    def overnight(self) -> bool:
        """Whether coupons compound the rate day by day."""
        return bool(self.name) and not self.months

    @property
    def fixing_days(self) -> int:
        """The business days from a fixing to the start of its period."""
        return self.spot_lag if self.months else 0


def _euribor(months: int) -> Index:
    terms = [f"{months}M", *(["1Y"] if months == 12 else [])]
    forms = "EURIBOR{}", "EUR-EURIBOR-{}", "{} EURIBOR", "EUR{}", "EUR-EURIB-{}"
    spellings = tuple(form.format(term) for form in forms for term in terms)
    return Index(f"EURIBOR{months}M", "EUR", "TARGET", 2, "ACT/360", "30/360", months, spellings)


INDICES = {
    index.name: index
    for index in (
        Index("ESTR", "EUR", "TARGET", 2, "ACT/360", "ACT/360", 0, ("ESTER", "€STR", "EUR-ESTER")),
        Index("EONIA", "EUR", "TARGET", 2, "ACT/360", "ACT/360"),
        Index("SOFR", "USD", "US-SOFR", 2, "ACT/360", "ACT/360"),
        Index("SONIA", "GBP", "UK", 0, "ACT/365", "ACT/365"),
        Index("SARON", "CHF", "CH", 2, "ACT/360", "ACT/360"),
        Index("TONA", "JPY", "JP", 2, "ACT/365", "ACT/365", 0, ("TONAR", "JPY-TONAR")),
        *map(_euribor, (1, 3, 6, 12)),
    )
}
# Where nothing names an index: a rate for each coupon's own period, fixed as that starts.
NO_INDEX = Index("", "", "WEEKENDS", 0, "ACT/365", "ACT/365")

index_name = Names(
    "index",
    {name: (f"{each.currency}-{name}", *each.spellings) for name, each in INDICES.items()},
)
