"""The two limits of the rule for answers, which statistics and figures share."""

REPRODUCED = 2  # the largest error, in percent, with which a reading reproduces a column
NEGLIGIBLE = 0.25  # points of gap, within which an effect does not matter
