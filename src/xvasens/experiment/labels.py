"""What a method's label may be. Labels are written to CSV files as they are."""

from xvasens.base.faults import InputError

_LONGEST = 60
_STARTS_A_FORMULA = ("=", "+", "-", "@")


def require_label(label: object) -> None:
    """Refuse a label that a table could not hold, or that a spreadsheet would run."""
    if not isinstance(label, str) or not 0 < len(label) <= _LONGEST:
        raise InputError(f"the label {label!r} must be text of 1 to {_LONGEST} characters")
    if not label.isprintable() or label != label.strip():
        raise InputError(f"the label {label!r} has control characters or spaces at an end")
    if label.startswith(_STARTS_A_FORMULA):
        raise InputError(
            f"the label {label!r} starts with {label[0]!r}, which a spreadsheet reads as a formula"
        )
