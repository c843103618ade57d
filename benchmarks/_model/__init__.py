"""A Dataset in, one fitted model out: a generalised linear mixed model (docs/model.md).

    link(mean) = a sparse sum of terms + a smooth surface + an intercept for each of many levels

`families` says what the target is, and `covariances` how the rows depend on each other. `coding`
and `terms` make the candidate terms, `search` chooses among them, `solver` fits the family, and
`regression` adds the `surface`. `constants` holds every number that was chosen.
"""
