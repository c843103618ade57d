"""A Dataset in, one fitted model out: a linear mixed model (docs/model.md).

    target = a sparse sum of terms + a smooth surface over the columns in use + noise

`coding` and `terms` make the candidate terms, `search` chooses among them, `surface` is the
random effect, and `regression` solves the whole. `rows` says how the rows weigh and depend.
"""
