"""The commands for writing an adapter: `new` and `check`."""

import keyword
import re
import shlex
from pathlib import Path
from string import Template
from typing import Annotated

from typer import Argument, Exit, Option

from benchmarks._core.errors import InputError

from . import options
from .output import say, show_table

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


def new(
    name: Annotated[str, Argument(metavar="NAME", help="Such as my-method.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where the file goes.")] = Path(),
) -> None:
    """Write a working adapter file to start from."""
    from benchmarks._core.disk import writing
    from benchmarks._core.method import NAME

    if not NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot be a name. Use letters, digits and hyphens: my-method.")
    if name in options.registry(None).methods:
        raise InputError(f"There is already a method named {name}. Choose another name.")
    stem = re.sub(r"\W", "_", name)
    taken = keyword.iskeyword(stem) or stem in ("np", "benchmarks", "int")
    path = out / f"{stem}.py"
    if path.exists():
        raise InputError(f"{path} exists. Choose another name, or move that file.")
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(_ADAPTER.substitute(name=name, function="score" if taken else stem))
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
