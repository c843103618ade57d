"""The commands for writing an adapter: `new` and `check`."""

import keyword
import re
import shlex
from pathlib import Path
from string import Template
from typing import Annotated

from typer import Argument, Exit, Option

from benchmarks._core.errors import InputError, say, unknown

from . import options
from .output import show_table

_ADAPTER = Template('''\
import numpy as np
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor

import benchmarks


@benchmarks.method("$name")
def $function(data, rng, n_estimators=30):
    """Impurity decrease in extremely randomised trees. Replace this with your method."""
    # data.X is a float matrix, data.y the target, and data.categorical marks the coded columns.
    # Keyword arguments become parameters: -m '$name[n_estimators=100]'.
    forest = ExtraTreesClassifier if data.task == "classification" else ExtraTreesRegressor
    # Take all randomness from rng, so that the same seed gives the same result.
    model = forest(n_estimators, max_features="sqrt", random_state=int(rng.integers(2**32)))
    model.fit(data.X, data.y)
    # Return one finite score for each column, larger for more important.
    return np.asarray(model.feature_importances_)
''')


_IN_R = Template('''\
import benchmarks
from benchmarks import kit

# x is a data frame of the columns x1, x2 and so on, with factors and NA; y is numbers or a factor.
# The seed is set. Return one finite score for each column, larger for more important.
CODE = """
function(x, y, least) {
    vapply(x, function(column) {
        seen <- !is.na(column)
        if (length(unique(column[seen])) < 2 || sum(seen) < least) return(0)
        target <- if (is.factor(y)) model.matrix(~ droplevels(y[seen]) - 1) else cbind(y[seen])
        left <- residuals(lm(target ~ column[seen]))
        1 - sum(left^2) / max(sum(scale(target, scale = FALSE)^2), 1e-300)
    }, 0)
}
"""


@benchmarks.method("$name", requires=["R:stats"])  # List each R package that it needs.
def $function(data, rng, *, seed, least=3):
    """The share of the variance that each column explains alone. Replace this with your method."""
    # Keyword arguments become parameters: -m '$name[least=10]'.
    return kit.run_r(CODE, data, seed, least=least)
''')
_LANGUAGES = {"python": _ADAPTER, "r": _IN_R}


def new(
    name: Annotated[str, Argument(metavar="NAME", help="Such as my-method.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where the file goes.")] = Path(),
    language: Annotated[str, Option(metavar="python|r", help="That of the method.")] = "python",
) -> None:
    """Write a working adapter file to start from."""
    from benchmarks._core.disk import writing
    from benchmarks._core.method import NAME

    if language.lower() not in _LANGUAGES:
        raise unknown("language", language, _LANGUAGES)
    if not NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot be a name. Use letters, digits and hyphens: my-method.")
    if name in options.registry(None).methods:
        raise InputError(f"There is already a method named {name}. Choose another name.")
    stem = re.sub(r"\W", "_", name)
    taken = keyword.iskeyword(stem) or stem in ("np", "benchmarks", "int", "kit", "CODE")
    path = out / f"{stem}.py"
    if path.exists():
        raise InputError(f"{path} exists. Choose another name, or move that file.")
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            template = _LANGUAGES[language.lower()]
            file.write(template.substitute(name=name, function="score" if taken else stem))
    print(path)
    for when, command in (("Next", "check"), ("Then", "compare")):
        say(f"{when}: python -m benchmarks {command} {name} --plugin {shlex.quote(str(path))}")


def check(
    name: Annotated[str, Argument(metavar="NAME", help="A method, or a spec with parameters.")],
    plugin: options.Plugins = None,
    engine: options.Engine = None,
) -> None:
    """Run the adapter contract checks, and say how to fix each failure."""
    from benchmarks import checks

    verdicts = checks.run_checks(name, plugins=plugin or (), engine=engine or "library")
    rows = [[check, "FAILED" if why else "ok", why or ""] for check, why in verdicts.items()]
    show_table(f"Checks of {name}", ["check", "result", "how to fix it"], rows)
    raise Exit(1 if any(verdicts.values()) else 0)
