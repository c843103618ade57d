"""A sum of small trees whose splits go by mean evidence. docs/bayes-trees.md derives it.

Read the sampler first, in this order:

- `bins`: a column's values become bins.
- `terms`: the Bayes factors of the functions that a column offers a node.
- `nodes`: a node's sums by bin, and its noise.
- `growing`: one tree is grown again from its root.
- `chain`: sweeps over all the trees.
- `posterior`: several chains, on one dataset.

`table`, `targets` and `products` prepare its input. `asking` and `donors` measure each draw, and
`scores` turns those measures into scores and intervals.
"""
