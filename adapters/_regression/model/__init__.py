"""A Dataset in, one fitted model out: a generalised linear mixed model (docs/model.md).

    link(mean) = a sparse sum of terms + a smooth term + an intercept for each of many levels

`coding` and `terms` make the candidate terms, and `search` chooses among them. `benchmarks.glm`
fits the family under the study's design, and `fit` is the weighted regression at its solution.
`building` puts them together, and `constants` holds the numbers that were chosen.
"""
