"""The numbers that shape the families and the designs, each with its reason."""

SCREEN = 0.2  # the p-value under which something is worth a closer look

# The target
SKEWED = 0.5  # the skewness past which residuals are far from normal
HEAVY = 1.0  # the same for their excess kurtosis
PRIOR = 0.25  # precision of a normal prior on each slope, which keeps separated classes finite
NEWTON_STEPS = 40
RARE_CLASS = 10  # rows. A rarer class weighs less, or one row's luck would pass for evidence.
LEAST_SHARE = 0.2  # of a fitted mean under a log link, which is all that a correction must leave

# The rows
FEW_SERIES = 10  # Fewer subjects are too few to be the sandwich's units; of long series, twice so.
CYCLES = 3  # A season must recur so often, and a period have so many rows.
MOST_ORDER = 13  # of the autoregression: a year of months, and one more
LONGEST_SEASON = 10_000  # steps: a year of hours
SWINGS = (0, 4, 8, 16)  # half cycles of the trends that are tried, from a line on
UNEVEN = 4.0  # the ratio of a series' local variances, above which they are evened out
STRETCHES = 20  # of the whole time, each of which has about its own variance
NEIGHBOURS = 15  # on a map. The nearest few screen off the rest, and the cost is their cube.
MAP_ROWS = 600  # whose likelihood, given their neighbours, sets the field's range and nugget
