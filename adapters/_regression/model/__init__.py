"""A Dataset in, one fitted model out: a generalised linear mixed model (docs/model.md).

    link(mean) = a sparse sum of terms + a smooth term + an intercept for each of many levels

A *function* has a value for each row: a column's rank, say, or one level's dummy. A *term* is a run
of functions that enter the model together. Matrices have the shape (functions, rows), and an array
named `chosen` or `positions` holds the positions of functions.

Start at `building`, which takes these steps:

1. `coding` turns one column into functions, and `columns` does so for a table.
2. `terms` whitens them under the study's design, and gives each term a cost.
3. `search` chooses among the terms, and `proposals` and `lags` offer further ones.
4. `benchmarks.glm` fits the family, `fit` is the weighted regression at its solution, and `smooth`
   adds a Gaussian process.

`model` holds the result, and refits it without any columns. `constants` has the chosen numbers.
"""
