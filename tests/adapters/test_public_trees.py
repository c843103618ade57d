"""`benchmarks.trees`, as a researcher with a new score uses it."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor

from benchmarks import InputError, trees
from helpers import TARGETS, mixed, score

ENGINES = ["library", "fast"]


def with_levels_and_gaps(data):
    missing = np.zeros(data.X.shape, bool)
    missing[::7, 0] = True
    X = np.where(missing, np.median(data.X[:, 0]), data.X)
    return replace(data, X=X, unordered=np.arange(6) == 5, missing=missing)


def test_the_trees_paths_and_bags_are_scikit_learns():
    data = mixed()
    model = RandomForestRegressor(4, random_state=3).fit(data.X, data.y)
    theirs = zip(model.estimators_, model.estimators_samples_, strict=True)
    for tree, (other, drawn) in zip(trees.grow(data, 3, n_estimators=4), theirs, strict=True):
        np.testing.assert_array_equal(tree.inbag, np.bincount(drawn, minlength=120))
        np.testing.assert_array_equal(tree.out_of_bag, np.setdiff1d(np.arange(120), drawn))
        np.testing.assert_array_equal(tree.leaves(data.X), other.apply(data.X))
        np.testing.assert_allclose(tree.value[tree.leaves(data.X), 0], other.predict(data.X))
        passed = zip(*other.decision_path(data.X).nonzero(), strict=True)
        assert sorted(zip(*tree.paths(data.X), strict=True)) == sorted(passed)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("settings", [{}, {"split_levels": "sorted", "split_missing": True}])
def test_a_nodes_weight_value_and_gain_are_those_of_its_in_bag_rows(engine, target, settings):
    data = with_levels_and_gaps(mixed(target))
    Y = trees.outputs(data)
    grown = list(trees.grow(data, 1, engine=engine, n_estimators=3, **settings))
    assert len(grown) == 3
    for tree in grown:
        rows, nodes = tree.paths(data.X, data.missing)
        weights = tree.inbag[rows]
        np.testing.assert_allclose(np.bincount(nodes, weights), tree.weight)
        sums = np.column_stack([np.bincount(nodes, weights * y[rows]) for y in Y.T])
        np.testing.assert_allclose(sums / tree.weight[:, None], tree.value, atol=1e-9)
        squares = np.bincount(nodes, weights * np.sum((Y[rows] - tree.value[nodes]) ** 2, axis=1))
        gains = np.zeros(len(squares))
        splits = tree.splits
        gains[splits] = squares[splits] - squares[tree.left[splits]] - squares[tree.right[splits]]
        np.testing.assert_allclose(gains, tree.gain, atol=1e-7)


@pytest.mark.parametrize("engine", ENGINES)
def test_ufi_can_be_written_on_them(engine):
    """Zhou and Hooker's equation for regression, in NumPy."""
    data = mixed()
    total = np.zeros(6)
    for tree in trees.grow(data, 5, engine=engine, n_estimators=10):
        rows, nodes = tree.paths(data.X[tree.out_of_bag])
        errors = (data.y[tree.out_of_bag][rows] - tree.value[nodes, 0]) ** 2
        counts = np.bincount(nodes, minlength=len(tree.feature))
        mass = tree.weight * np.bincount(nodes, errors, len(counts)) / np.maximum(counts, 1)
        for node in tree.splits:
            children = [tree.left[node], tree.right[node]]
            if counts[children].all():
                decrease = tree.gain[node] + mass[node] - mass[children].sum()
                total[tree.feature[node]] += decrease / tree.weight[0]
    np.testing.assert_allclose(total / 10, score("ufi", data, 5, engine, n_estimators=10))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_cluster_is_out_of_bag_whole(engine):
    data = replace(mixed(), clusters=np.arange(120) // 4)
    for tree in trees.grow(data, 0, engine=engine, n_estimators=3):
        assert set(np.bincount(data.clusters[tree.out_of_bag])) == {0, 4}


def test_a_tree_with_no_split_and_no_row_left_out_has_empty_arrays():
    data = replace(mixed(), y=np.ones(120))
    (tree,) = trees.grow(data, 0, n_estimators=1, bootstrap=False)
    assert [len(part) for part in (tree.splits, *tree.paths(data.X[tree.out_of_bag]))] == [0, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"engine": "quick"}, "library"),
        ({"n_trees": 3}, "n_estimators"),
        ({"max_depth": 0}, "max_depth must be"),
        ({"engine": "fast", "ccp_alpha": 0.1}, "engine='library'"),
    ],
)
def test_a_bad_argument_is_refused_at_the_call(arguments, words):
    with pytest.raises(InputError, match=words):
        trees.grow(mixed(), 0, **arguments)
