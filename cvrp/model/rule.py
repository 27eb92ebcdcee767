"""The limits of the rule for answers, which statistics and figures share."""

LARGEST_ERROR = 2  # in percent; no reading with a larger error reproduces a column
NEGLIGIBLE = 0.25  # points of gap, within which an effect does not matter

_ALWAYS_PASSES = 0.1  # in percent


def error_limit(error_of_quoting: float) -> float:
    """The largest error that reproduces a column. It must be less than that of quoting the best known costs."""
    just_less = error_of_quoting - 1e-9
    return max(just_less, _ALWAYS_PASSES) if just_less < LARGEST_ERROR else LARGEST_ERROR
