"""Every number that shapes the model, its test and its ranking, each with its reason.

docs/model.md lists those that are limits. Numbers that only bound memory are in `blocks` and
`storage`, and guards against rounding stand beside their arithmetic.
"""

import numpy as np

# A column's functions
KNOTS = 128  # Ranks are interpolated between so many values.
WAVES = 4  # polynomials past the square, for a continuous column; finer detail is left to steps
ROWS_A_FUNCTION = 8  # A column gets no more waves than the rows can tell apart.
# With more levels, or too few rows for each, a column is a random effect and not a set of dummies.
FIXED_LEVELS, ROWS_A_LEVEL = 50, 4
FEW_FUNCTIONS = 6  # A column with no more than this enters products with all of them.
FACTORS = 3  # in a product, at most: the test tries every column with every pair of a few

# The target
SKEWED, HEAVY = 0.5, 1.0  # the skewness and the kurtosis past which residuals are far from normal
PRIOR = 0.5  # precision of a normal prior on each slope, which keeps separated classes finite
NEWTON_STEPS, SETTLED = 40, 1e-4  # steps at most, and the fall in deviance that ends them
RARE_CLASS = 10  # rows. A rarer class weighs less, or one row's luck would pass for evidence.
LEAST_SHARE = 0.2  # of a fitted mean under a log link, which is all that a correction must leave

# The rows
MOST_ALIKE = 0.95  # A higher correlation within clusters would whiten their means away.
MOST_ALIKE_LEVELS = 0.999  # A column's levels may all but set the target.
LEVELS_ENTER = 0.2  # the p-value under which a column of many levels gets a variance
FEW_SERIES = 10  # With fewer subjects, each gets a level of its own, and is no sampling unit.
LAGS = 2  # earlier values of each column that the model may use
LAG_ODDS = 5.0  # Each step back is so many times less likely to matter.
MOST_ORDER = 13  # of the autoregression: a year of months, and one more
LONGEST_SEASON = 60  # steps; each phase is a function, which a long table must hold
ECHO_CHANCE = 0.01  # of a false warning that a series goes past those three limits
ECHO_INFLATION = 1.5  # of a test's variance, at which a level of 0.05 has doubled
SWINGS = (0, 4, 8, 16)  # half cycles of the trends that are tried, from a line on
UNEVEN = 4.0  # the ratio of a series' local variances, above which they are evened out
STRETCHES = 20  # of the whole time, each of which has about its own variance
CYCLES = 5  # A season must recur so often, and a series be so many times its order.
NEIGHBOURS = 15  # on a map. The nearest few screen off the rest, and the cost is their cube.
MAP_ROWS = 600  # whose likelihood, given their neighbours, sets the field's range and nugget
LEAST_NUGGET = 1e-3  # of the variance, which keeps rows at one place apart
WILD_ROWS, WILD_SHARE = 5, 0.005  # "A few" is at most the larger of these.

# The search. Evidence and costs are in minus log p.
# What a term must earn: the smoother, the cheaper. Entry is easy, as a needless term costs a degree
# of freedom while a missed one adds noise.
PLAIN_COST, SHAPE_COST, STEP_COST = 0.5, 1.25, 3.25
FREE_COLUMNS = 20  # So many columns can compete before each costs more than a plain term.
SHORT = 100  # rows, below which the model tends to least squares
ROWS_A_SLOPE = 1.4  # With fewer, least squares on all the columns leaves too little to test on.
STARTS = 4.0  # t squared, at which a column of that least squares starts in the model
# A model has room for the larger of this many functions, and this many times the root of the rows.
ROOM, ROOM_GROWTH = 250, 10
ROUNDS, MOST_ROUNDS = 3, 20  # A round can add one factor to a product. More follow while they pay.
ROUND_PAYS = 25.0  # the chi-square for each new function at which a round pays
NEW_PRODUCTS = 30  # a round
PROMISING_PRODUCT = 5.0  # chi-square above its mean; a product with less could not pay its way
MOST_PARTNERS = 200  # functions that every column is multiplied by; past that, the likeliest
TRIO_COLUMNS = 12  # among which every product of three is tried
# The look past those products, which only warns: its multiplications, and fewest and most rows; the
# chance of a false warning; and the share of the target's variance that is worth one.
PARITY_WORK, PARITY_ROWS, PARITY_CHANCE, PARITY_SHARE = 10**8, (200, 2000), 0.001, 0.01
ROWS_A_BIN, MOST_BINS = 12, 48  # for steps: enough rows for a mean, and finer than any wave
WINDOWS, STEPS = 0.1, 0.3  # levels of the test of bins: over all columns, and for one in use
# What a stand-in must earn beyond a term of the target's model. A chance one costs power, and a
# bend or a wave is the likelier to be chance.
PLAIN_STAND_IN, SHAPE_STAND_IN = 2.0, 5.0

# The surface
SURFACE_ROWS = 60  # Fewer cannot tell a surface from noise.
SURFACE_COLUMNS = 12  # In more dimensions, no two rows are near each other.
# It starts with as many landmarks as this many multiplications buy, within these bounds.
FIRST_WORK, FIRST_LANDMARKS = 1e9, (64, 256)
MOST_LANDMARKS = 1024  # Their cost grows as the square.
FINER = 20.0  # the fall in deviance at which their number is doubled
RATIOS = np.logspace(-3, 3, 25)  # of the surface's variance to the noise's
# From so many rows on, a refit follows from the full fit, unless a small surface on a sample
# explains this share of what was dropped. A proxy needs far more to pass for an effect.
REFIT_ROWS, PROBE_ROWS, PROBE_LANDMARKS, LEARNABLE = 3000, 1500, 100, 0.04
# What a change must earn in such a refit of many terms. Dozens that barely paid their way would
# otherwise come and go by chance, and the stand-ins are sought apart.
REFIT_MARGIN = 2.0

# The test
TWIN = 1e-4  # With less of its variance left than this, a function is the other columns' own.
SPREAD_CLIP = 2.5  # standard deviations, at which a residual's size is cut in the test of spread
PROMISING = 0.1  # the p-value under which a column is tested again beside its stand-ins
ALWAYS_CHECKED, CHECKED_TO = 40, 0.5  # Past the best so many, only those with a q-value under this.
# The prior weights of the members of `ways.Way`: where only a line is to be expected, and where any
# shape is. They were set on the tuning designs.
STRAIGHT = np.array([0.15, 0.85, 0.01, 0.01, 0.15, 0.0, 0.0, 0.0, 0.0, 0.0])
CURVED = np.array([0.20, 0.15, 0.10, 0.30, 0.15, 0.02, 0.02, 0.20, 0.06, 0.02])
CLEAR_TERM = 2.5  # evidence past its cost, at which a term tells what shapes this table has
BENT_COUNTS = 2.0  # A column with a clear bend outweighs so many with a line alone.
LEAST_CURVED = 0.1  # The weight that other shapes keep among straight lines.
VALUE_WITH_RANK = 0.95  # the usual correlation of a column's values with its ranks

# Sets
DETERMINED = 1e-3  # With less of its variance left, a column is a total, a share or a recoding.
INVOLVED = 25.0  # t squared, at which a column is part of what determines another
MOST_INVERTED = 1500  # linear functions, among which exact dependence is sought
MOSTLY = 0.5  # of a column's variance that others must explain for it to hide among them
APART = 2.5  # Near copies leave so many times less of a column than the next nearest does.
SET_SIZES = (1, 3, None)  # how many of its stand-ins join a column in each candidate set
LARGEST_CIRCLE = 30  # stand-ins of stand-ins, in the last candidate
SETS_A_COLUMN = 4  # the candidates that Bonferroni's rule allows for
JOINTLY = 12  # columns of a set, up to which they are also tested all at once

# The ranking
LEVEL = 0.1  # the false discovery rate behind the noise level
UNIT_INFORMATION = 20.0  # the chi-square that a real term is expected to have: 4.5 standard errors
WEIGHTY = 0.1  # of all that is explained. A unit with less, if not selected, is often a proxy.
DENSE = 8  # With so many columns selected, the log of a column's own association counts in full.

# Effects
ROWS_A_LINE, MOST_LINES = 5, 500  # Within these, estimates hold every column's line, as a GLM does.
KEPT_SHAPE = 2.5  # evidence past its cost, without which a shape would only widen the estimates
KEPT_SURFACE = 6.0  # the same for the surface, as a fall in deviance
ESTIMATES_PRIOR = 0.1  # as PRIOR, but so weak that it moves no figure that is quoted
CONTRAST_ROWS = 2000  # over which a contrast is averaged; the fit has used them all
TRUSTED_ROWS = 300  # The gains' intervals were checked from so many rows on.
CURVE_POINTS, CURVE_TAIL = 15, 0.02  # of a grid, and the share of rows beyond each of its ends
ROWS_A_STEP = 200  # The model has used every row; these only average its slope.
CURVE_LEVELS = 40  # the commonest, which a figure can name
PAIRED_COLUMNS = 16  # the weightiest, among which every pair is tested for an interaction
PICKED = 0.1  # the weight of the search's own products in that test, as it picked them from many
