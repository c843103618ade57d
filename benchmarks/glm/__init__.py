"""Generalised linear models under a study's design, on any functions of the columns.

`families` says what the target is, `rows` how the rows weigh and depend on each other, and `solver`
fits the one under the other. They judge a user's own model, and the model of `recommended` is built
on them. Nothing here chooses a column or scores one.
"""
