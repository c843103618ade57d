"""The paper's figures, as text, because their last digit sets the allowance for rounding."""

SETTINGS = (
    "sim:independent-linear",
    "sim:independent-nonlinear",
    "sim:correlated-linear",
    "sim:correlated-nonlinear",
)

# Table 1: for each setting, the mean AUC and its standard deviation over 100 trials.
AUC = {
    "rf": "0.80/0.05 0.80/0.05 0.71/0.05 0.72/0.05",
    "rf-one-time": "0.94/0.05 0.89/0.07 0.86/0.07 0.86/0.06",
    "rf-per-tree": "0.96/0.04 0.92/0.05 0.88/0.06 0.90/0.05",
    "ufi": "0.92/0.05 0.87/0.07 0.83/0.06 0.83/0.07",
    "cforest": "0.92/0.05 0.82/0.07 0.84/0.08 0.82/0.08",
    "xgb": "0.86/0.07 0.83/0.06 0.76/0.08 0.76/0.08",
    "xgb-one-time": "0.84/0.06 0.78/0.08 0.78/0.08 0.75/0.08",
}

# Table 2: rows, continuous and categorical predictors; then for each selector, the mean number
# of nulls and of continuous nulls selected over 10 draws.
SELECTORS = ("rf", "rf-one-time", "xgb", "xgb-one-time")
NULLS = {
    "openml:1494": ("1055 19 22", "14.7/14.7 0.0/0.0 0.6/0.5 0.2/0.1"),
    "openml:6332": ("540 13 22", "10.7/9.5 0.0/0.0 0.0/0.0 0.0/0.0"),
    "pmlb:hypothyroid": ("3163 7 18", "9.8/7.0 0.2/0.0 2.7/2.7 0.3/0.0"),
    "openml:31": ("1000 3 17", "6.7/3.0 0.0/0.0 0.5/0.4 0.0/0.0"),
    "pmlb:hepatitis": ("155 6 13", "6.0/6.0 0.0/0.0 0.1/0.1 0.0/0.0"),
    "pmlb:saheart": ("462 8 1", "0.0/0.0 0.0/0.0 0.0/0.0 0.0/0.0"),
    "pmlb:titanic": ("2207 2 6", "4.0/2.0 0.0/0.0 0.0/0.0 0.0/0.0"),
}

# Fig. 4: the median, lower and upper quartile of stage's rank over 50 seeds.
STAGE = {
    "rf": "36 15 67",
    "rf-one-time": "1 1 1",
    "rf-per-tree": "1 1 1",
    "ufi": "2.5 1 8",
    "cforest": "40.5 25 60",
}

# Table S2 and its text: each count, and the pattern that finds ours in the dataset's notes.
COHORT = {
    "patients with clinical records": ("412", r"(\d+) patients have clinical"),
    "patients with miRNA data too": ("409", r"(\d+) of them have miRNA"),
    "excluded for unknown status": ("100", r"Excluded (\d+) of unknown status"),
    "excluded for stage": ("3", r"Excluded (\d+) of stage"),
    "patients left": ("306", r"no stage, leaving (\d+)"),
    "survivors": ("192", r"(\d+) survivors"),
    "deaths": ("114", r"(\d+) deaths"),
    "stage II": ("88", r"IV: (\d+)"),
    "stage III": ("103", r"IV: \d+, (\d+)"),
    "stage IV": ("115", r"IV: \d+, \d+, (\d+)"),
    "complete miRNAs": ("425", r"of (\d+) miRNAs kept"),
    "miRNAs kept": ("423", r"(\d+) of \d+ miRNAs kept"),
}

# Table S1: mean seconds over 5 trials.
SIZES = (250, 500, 1000, 2000, 4000, 8000)
SECONDS = {
    "rf": "0.3 0.6 1.2 1.8 3.9 9.0",
    "rf-one-time": "0.4 0.9 1.9 2.8 6.3 14.8",
    "rf-per-tree": "0.4 0.9 2.0 2.9 6.5 14.9",
    "ufi": "0.9 2.4 7.0 13.8 49.3 184.2",
    "cforest": "88.0 181.9 362.8",
}

# Table S3: a line for each setting, and on it the mean AUC and its deviation at each delta.
DELTAS = ("delta=1e-06", "delta=0.0001", "delta=0.01", "delta=0.1")
SENSITIVITY = {
    "rf-one-time": (
        "0.945/0.039 0.944/0.041 0.944/0.040 0.944/0.040",
        "0.891/0.059 0.891/0.058 0.890/0.058 0.890/0.058",
        "0.852/0.067 0.857/0.067 0.858/0.067 0.858/0.067",
        "0.862/0.062 0.862/0.063 0.862/0.064 0.861/0.063",
    ),
    "xgb-one-time": (
        "0.843/0.066 0.842/0.062 0.838/0.064 0.838/0.064",
        "0.789/0.076 0.777/0.076 0.774/0.074 0.774/0.074",
        "0.784/0.085 0.775/0.081 0.773/0.081 0.773/0.081",
        "0.765/0.075 0.767/0.078 0.768/0.079 0.768/0.079",
    ),
}
LARGEST_GAP = {"rf-one-time": 0.006, "xgb-one-time": 0.016}

# Fig. S5: datasets left, of them classification and regression; the error ratio's median, lower
# and upper quartile.
ERROR_RATIO = {"rf-one-time": "33 22 11 1.00 0.93 1.02", "xgb-one-time": "33 22 11 0.99 0.94 1.03"}

# The text beside Fig. S2: a predictor, the methods that select it, and those that do not.
# OpenML numbers QSAR's columns: nO, nN and nX are V10, V38 and V41.
CHOSEN = (
    ("pmlb:saheart", "Famhist", "rf-one-time ufi xgb xgb-one-time", "rf"),
    ("openml:6332", "customer", "rf", ""),
    ("openml:31", "checking_status", "rf rf-one-time", ""),
    ("pmlb:hypothyroid", "TSH_measured", "rf rf-one-time", ""),
    ("pmlb:hypothyroid", "on_thyroxine", "rf", "rf-one-time ufi"),
    ("pmlb:hypothyroid", "query_hypothyroid", "rf", "rf-one-time ufi"),
    ("openml:1494", "V10", "rf-one-time", "rf"),
    ("openml:1494", "V38", "rf-one-time", "rf"),
    ("openml:1494", "V41", "rf-one-time", "rf"),
)
