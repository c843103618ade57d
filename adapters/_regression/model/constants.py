"""Numbers that shape the model, its test and its ranking, each with its reason.

Others stand at the top of the one module that reads them. Those of the families and the designs
are in `benchmarks.glm`.

Costs, margins and evidence are all in units of minus the log of a p-value.
"""

import numpy as np

# A column's functions
KNOTS = 128  # Ranks are interpolated between so many values.
WAVES = 4  # polynomials past the square, for a continuous column; finer detail is left to steps
ROWS_A_FUNCTION = 8  # A column gets no more waves or bins than the rows can tell apart.
FIXED_LEVELS = 50  # With more levels, a column is a random effect and not a set of dummies.
ROWS_A_LEVEL = 4  # So it is with fewer rows for each level.
FEW_FUNCTIONS = 6  # A categorical column with no more than this enters products with all of them.
LEAD_LEVELS = 2  # Any other unordered column enters them with so many of its commonest levels.
FACTORS = 4  # in a product, at most

# Strays: a few rows that differ from all the rest
FEW_ROWS = 3  # So few rows are strays.
ROWS_A_STRAY = 30  # In a short table, one row in so many is, at most.
FAR_OUT = 2.0  # ranges of the other rows, past their end. A long tail seldom has such a gap.
TAIL_ROWS = 200  # Fewer rows show less of a tail, so their fence is further out in proportion.
RARE_END_ROWS = 100  # From so many rows, a rare end value of a few-valued column is a stray.

# The target
# Another family must predict better by a standard error to be used, within these shares of the
# variance. A fit that fails on a few rows has an error as large as its loss.
MORE_SKILL = (0.05, 0.25)
TAIL = 0.005  # of the rows at each end of a column, along which a log link's predictions are flat
OUTLIERS = 5  # So many rows may be left out as outliers.
OUTLIER_SHARE = 0.005  # So may this share of the rows, if that is more.

# A series
PRESENT = 0.9  # the prior weight of a column's present value; its earlier ones share the rest
LAG_ROUNDS = 3  # times that lags are sought. Each time the model is fitted anew.
# So many lines are all fitted before the noise's memory is learned, whether chosen or not.
FEW_LINES = 20

# What a term must earn: the smoother, the cheaper. Entry is easy, as a needless term costs a
# degree of freedom while a missed one adds noise.
PLAIN_COST = 0.5  # a line or a trend
SHAPE_COST = 1.25  # a bend, waves or a product
STEP_COST = 3.25  # a step, or a column's bins
# A column costs something too, once, so that a shape of a column in use goes before a proxy.
LEAST_COLUMN_COST = 0.5
CHEAP_COLUMNS = 20  # Among p columns, that cost is log(p / this) if that is more.
SHORT = 100  # rows, below which the model tends to least squares

# The search
ROWS_A_LINE = 1.4  # With fewer, least squares on all the columns leaves too little to test on.
START_T_SQUARED = 4  # It starts from the lines that are two standard errors from 0.
MOST_DROPS = 2  # A term that was dropped so often does not return, so the search cannot cycle.
LEAST_NOISE = 0.5  # of the variance that classes have by their own chances
ROOM = 250  # functions that any model has room for
ROOM_A_ROOT = 10  # It has room for so many times the root of the rows, if that is more.
CROWDED_OUT_LEVEL = 0.01  # A term clearly belongs if its p-value is under this over their number.
REFIT_MARGIN = 2.5  # what a change must gain in a large model's refit, to be more than chance
CURVED_CHI_SQUARE = 20.0  # A shape or a product with more shows that the fit is not straight.
SAMPLE = 2000  # rows, that stand for all where only a mean or a pattern is wanted

# Proposals of steps and products
ROUNDS = 3  # that need not pay. A round can add one factor to a product.
DEVIANCE_A_FUNCTION = 20.0  # More rounds follow while each new function lowers the deviance so far.
MOST_ROUNDS = 20  # A search that needs more is cut short, and says so.
MOST_BINS = 48  # for steps: finer than any wave
BINS_LEVEL = 0.1  # the chance, by Bonferroni's bound, that a round proposes any bins needlessly
NEW_BINNED_COLUMNS = 20  # a round, as each brings dozens of functions
NEW_PRODUCTS = 30  # a round
PRODUCT_EXCESS = 5.0  # by which a product's chi-square must pass its mean, to be more than a guess
HIDDEN_PRODUCTS = 4  # that are proposed for their fit to the target itself, which a proxy may hide
PARTNERS = 200  # Up to so many leads are all multiplied by each other.
LIKELY_PARTNERS = 50  # Past that, each is multiplied by so many of the likeliest.
SCAN_WORK = 10**8  # multiplications, in the scan for products that no fewer of their factors show

# The smooth term
SMOOTH_ROWS = 60  # Fewer cannot tell it from noise.
SMOOTH_COLUMNS = 12  # In more dimensions, no two rows are near each other.
SMOOTH_DEVIANCE = 5.0  # The data clearly shows a smooth term that lowers the deviance by more.
FIRST_WORK = 1e9  # It starts with as many landmarks as this many multiplications buy,
FIRST_LANDMARKS = (64, 256)  # within these bounds.
DEVIANCE_A_DOUBLING = 20.0  # The landmarks are doubled while that lowers the deviance so far.
MOST_LANDMARKS = 1024  # Their cost grows as the square.
RATIOS = np.logspace(-3, 3, 25)  # of its variance to the noise's
LONG_ROWS = 3000  # From so many rows on, a refit has a smooth term of its own only if it needs one.
# It does if a small one explains this share of what was dropped. A proxy needs far more to pass for
# an effect.
LEARNABLE = 0.04

# Confounders
# What a term costs more as a confounder, since a chance one costs power. A bend or a wave is the
# likelier to be chance, and pays it twice.
CONFOUNDER_COST = 2.5
# Beside dozens of lines, dozens more terms would each pay their way and change nothing.
MANY_CONFOUNDERS = 40  # So past this many lines,
CONFOUNDER_MARGIN = 20.0  # a change must gain so much.

# The test
# The prior weights of the members of `alternatives.Alternative`, from the tuning designs.
WEIGHTS = np.array([0.34, 0.16, 0.06, 0.20, 0.04, 0.01, 0.02, 0.17])
CLEAR = 2.5  # the evidence past a term's cost, at which it is more than a guess
FEW_COLUMNS = 20  # So many all keep their lines in the test.
DETERMINED = 1e-3  # With less of its variance left, a column is a total, a share or a recoding.

# Sets
MOST_INVERTED = 1500  # linear functions, among which exact dependence is sought
MOSTLY = 0.5  # of a column's variance that others must explain for it to hide among them
NEAR = 0.5  # A near copy leaves less than this share of the variance of a column's ranks.
APART = 2.5  # Near copies leave so many times less of a column than the next nearest does.
SET_SIZES = (1, 3, None)  # how many of its confounders join a column in each candidate set
WIDE_CIRCLE = 20  # columns, from which the largest candidate set stops growing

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
