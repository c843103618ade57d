"""A Dataset in, one fitted model out: a generalised linear mixed model (docs/model.md).

    link(mean) = a sparse sum of terms + a smooth term + an intercept for each of many levels

`families` says what the target is, and `rows` applies the study's design. `coding` and `terms` make
the candidate terms, and `search` chooses among them. `solver` fits the family, and `fit` is the
weighted regression at its solution. `building` puts them together, and `constants` holds every
number that was chosen.
"""
