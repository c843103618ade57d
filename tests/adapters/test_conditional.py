"""The compiled conditional forest against partykit."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks._core.data import n_classes
from benchmarks._core.rlang import run_r, start_r
from benchmarks.adapters._growers import ctree
from benchmarks.trees._compiled import generator
from benchmarks.trees._forest import allocate, trim
from benchmarks.trees._nodes import make_target
from benchmarks.trees._ordering import presort
from helpers import TARGETS, assert_same_mean, dataset, mixed, score

pytestmark = pytest.mark.needs("R:partykit")

CTREE = """
function(values, y, classify) {
    frame <- as.data.frame(matrix(values, nrow = length(y)))
    frame$y <- if (classify) factor(y) else y
    tree <- partykit::ctree(y ~ ., frame, control = partykit::ctree_control(
        teststat = "quad", testtype = "Univ", mincriterion = 0))
    inner <- setdiff(partykit::nodeids(tree), partykit::nodeids(tree, terminal = TRUE))
    unlist(partykit::nodeapply(tree, inner, function(node) c(
        match(names(tree$data)[node$split$varid], names(frame)) - 1, node$split$breaks)))
}
"""


def splits(forest, node=0):
    if forest.feature[node] < 0:
        return []
    below = splits(forest, forest.left[node]) + splits(forest, forest.right[node])
    return [forest.feature[node], forest.threshold[node], *below]


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("seed", range(3))
def test_a_tree_has_ctrees_splits(target, seed):
    robjects = start_r()
    data = mixed(target, n=200, seed=seed)
    values, y = (robjects.FloatVector(a.astype(float).ravel("F")) for a in (data.X, data.y))
    expected = list(robjects.r(CTREE)(values, y, target != "regression"))
    columns, classes = np.ascontiguousarray(data.X.T), n_classes(data)
    forest = allocate(np.ones((1, 200)), 400, max(classes, 1))
    arguments = (presort(columns), make_target(data.y, classes), ctree.Rules(6, 200, 20, 7))
    marks = ctree.make_marks(columns, np.zeros(6, bool), max(classes, 1))
    ctree.grow_trees(forest, columns, *arguments, marks, generator(0))
    assert len(expected) > 10
    np.testing.assert_allclose(splits(trim(forest)), expected)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.slow
def test_importances_agree_on_average(target):
    data = mixed(target)
    stock = [score("cforest", data, seed, n_estimators=20) for seed in range(16)]
    ours = [score("cforest", data, seed, "fast", n_estimators=20) for seed in range(300)]
    assert_same_mean(stock, ours, limit=4.5)  # A t statistic on 15 degrees of freedom.


def with_levels(target, n=200, seed=0):
    """The last column's five levels have effects that their codes do not follow."""
    data = mixed(target, n, seed)
    other = mixed(target, n, seed + 100).y
    y = np.where(data.X[:, 5] % 2, np.maximum(data.y, other), data.y)
    return replace(data, y=y, unordered=np.arange(6) == 5)


@pytest.mark.parametrize("target", ["regression", "binary"])
@pytest.mark.parametrize("seed", range(3))
def test_a_tree_on_a_factor_has_ctrees_leaves(target, seed):
    data = with_levels(target, 400, seed)
    code = """function(x, y) {
        control <- partykit::ctree_control(
            teststat = "quad", testtype = "Univ", mincriterion = 0, maxdepth = 3)
        tree <- partykit::ctree(y ~ ., cbind(x, y), control = control)
        sort(as.numeric(table(predict(tree, type = "node"))))
    }"""
    columns, classes = np.ascontiguousarray(data.X.T), n_classes(data)
    forest = allocate(np.ones((1, 400)), 400, max(classes, 1))
    arguments = (presort(columns), make_target(data.y, classes), ctree.Rules(6, 3, 20, 7))
    marks = ctree.make_marks(columns, data.unordered, max(classes, 1))
    ctree.grow_trees(forest, columns, *arguments, marks, generator(0))
    forest = trim(forest)
    assert 5 in forest.feature
    assert sorted(forest.weight[forest.feature < 0]) == list(run_r(code, data, 0))


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.slow
def test_importances_with_levels_and_gaps_agree_on_average(target):
    gaps = (np.random.default_rng(0).random((200, 6)) < 0.25) & np.isin(np.arange(6), [0, 1])
    data = replace(with_levels(target), missing=gaps)
    params = {"n_estimators": 10, "split_levels": True, "split_missing": True}
    stock = [score("cforest", data, seed, **params) for seed in range(12)]
    ours = [score("cforest", data, seed, "fast", **params) for seed in range(200)]
    assert_same_mean(stock, ours, limit=4.5)


def test_a_variable_that_no_tree_uses_scores_zero_in_its_own_place():
    data = mixed()
    data = dataset(np.column_stack([np.zeros(120), data.X]), data.y)
    scores = score("cforest", data, n_estimators=10)
    assert scores[0] == 0
    assert set(np.argsort(scores)[-2:]) == {1, 4}


def test_r_leaves_the_library_path_as_it_was():
    code = """
import os, benchmarks
before, data = os.environ.get("LD_LIBRARY_PATH"), benchmarks.load("sim:additive")
benchmarks.importance(data.X, data.y, "cforest", n_estimators=2)
print(os.environ.get("LD_LIBRARY_PATH") == before)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "True"
