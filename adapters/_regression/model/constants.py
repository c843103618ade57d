"""Every number that shapes the model, its test and its ranking, each with its reason.

docs/model.md says where each is used. Those of the families and the designs are in
`benchmarks.glm.constants`. Guards against rounding stand beside their arithmetic.
"""

import numpy as np

CLEAR = 2.5  # minus log p past a term's cost, at which it is more than a guess

# A column's functions
KNOTS = 128  # Ranks are interpolated between so many values.
WAVES = 4  # polynomials past the square, for a continuous column; finer detail is left to steps
ROWS_A_FUNCTION = 8  # A column gets no more waves or bins than the rows can tell apart.
# With more levels, or too few rows for each, a column is a random effect and not a set of dummies.
FIXED_LEVELS = 50
ROWS_A_LEVEL = 4
FEW_FUNCTIONS = 6  # A column with no more than this enters products with all of them.
FEW_ROWS, ROWS_A_STRAY = 3, 30  # So few rows are strays; in a short table, one in so many at most.
FAR_OUT = 2.0  # ranges of the other rows, past their end. A long tail seldom has such a gap.
FACTORS = 4  # in a product, at most

# The target
# Another family must predict better by a standard error to be used, within these shares of the
# variance. A fit that fails on a few rows has an error as large as its loss.
MORE_SKILL = (0.05, 0.25)
TAIL = 0.005  # of the rows at each end of a column, along which a log link's predictions are flat
OUTLIERS, OUTLIER_SHARE = 5, 0.005  # "A few" rows are at most the larger of these.

# A series
PRESENT = 0.9  # the prior weight of a column's present value; its earlier ones share the rest

# The search. What a term must earn, in minus log p: the smoother, the cheaper. Entry is easy, as a
# needless term costs a degree of freedom while a missed one adds noise.
PLAIN_COST, SHAPE_COST, STEP_COST = 0.5, 1.25, 3.25
FEW_COLUMNS = 20  # So many all keep their lines in the test; among more, each costs more to enter.
SHORT = 100  # rows, below which the model tends to least squares
ROWS_A_LINE = 1.4  # With fewer, least squares on all the columns leaves too little to test on.
LEAST_NOISE = 0.5  # of the variance that classes have by their own chances
ROOM = 250  # functions that a model has room for, or 10 times the root of the rows if that is more
ROUNDS, MOST_ROUNDS = 3, 20  # A round can add one factor to a product. More follow while they pay.
PAYS = 20.0  # the fall in deviance, for each new function or doubling, at which the work goes on
NEW_PRODUCTS = 30  # a round
PARTNERS = 200  # functions that every column is multiplied by; past that, the likeliest
SCAN_WORK = 10**8  # multiplications, in the scan for products that no fewer of their factors show
MOST_BINS = 48  # for steps: finer than any wave

# The smooth term
SMOOTH_ROWS = 60  # Fewer cannot tell it from noise.
SMOOTH_COLUMNS = 12  # In more dimensions, no two rows are near each other.
# It starts with as many landmarks as this many multiplications buy, within these bounds.
FIRST_WORK, FIRST_LANDMARKS = 1e9, (64, 256)
MOST_LANDMARKS = 1024  # Their cost grows as the square.
RATIOS = np.logspace(-3, 3, 25)  # of its variance to the noise's
# From so many rows on, a refit has a smooth term of its own only if a small one explains this share
# of what was dropped. A proxy needs far more to pass for an effect.
LONG_ROWS, LEARNABLE = 3000, 0.04
SAMPLE = 2000  # rows, that stand for all where only a mean or a pattern is wanted

# The test. The prior weights of the members of `alternatives.Alternative`, from the tuning designs.
WEIGHTS = np.array([0.34, 0.16, 0.06, 0.20, 0.04, 0.01, 0.02, 0.17])
DETERMINED = 1e-3  # With less of its variance left, a column is a total, a share or a recoding.

# Sets
MOST_INVERTED = 1500  # linear functions, among which exact dependence is sought
MOSTLY = 0.5  # of a column's variance that others must explain for it to hide among them
APART = 2.5  # Near copies leave so many times less of a column than the next nearest does.
SET_SIZES = (1, 3, None)  # how many of its confounders join a column in each candidate set

# The ranking
LEVEL = 0.1  # the false discovery rate behind the noise level
MANY_SLOPES = 100  # A model with more, or of a long table, is ranked without refits.
WEIGHTY = 0.1  # of all that is explained. A column with less, if not selected, is often a proxy.
DENSE = 15  # With so many columns selected, the log of a column's own association counts in full.

# Estimates
MOST_SLOPES = 4000  # whose covariance is worked out; the cost is their cube
PAIRED_COLUMNS = 16  # the weightiest, among which every pair is tested for an interaction

# A log ratio's interval wider than this shows separation. The mean is then so flat in eta that the
# delta method finds no variance (Hauck and Donner 1977).
SEPARATED = 5.0
