"""The numbers that several modules share, each with its reason.

A number that only one module reads is at the top of that module.
"""

SCREEN = 0.2  # the p-value under which something is worth a closer look

# The target
SKEWED = 0.5  # the skewness past which residuals are far from normal
PRIOR = 0.25  # precision of a normal prior on each slope, which keeps separated classes finite
RARE_CLASS = 10  # rows. A rarer class weighs less, or one row's luck would pass for evidence.
LEAST_SHARE = 0.2  # of a fitted mean under a log link, which is all that a correction must leave

# The rows
MOST_ORDER = 13  # of a series' autoregression: a year of months, and one more

TINY = 1e-300  # keeps a divisor, or the argument of a log, above 0
