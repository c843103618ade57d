"""Whether a method's requirements are installed, found without importing them."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec

# For a module, the extra of this package that installs it.
_EXTRAS = {
    "rpy2": "r",
    "shap": "shap",
    "imodels": "mdi-plus",
    "distributed": "dask",
    "boruta": "boruta",
    "catboost": "catboost",
    "sage": "sage",
    "hidimstat": "hidimstat",
    "interpret": "ebm",
    "lightgbm": "lightgbm",
    "stochtree": "bart",
    "statsmodels": "classical",
    "pyreadstat": "stats",
}
_RPY2 = (
    "Check R_HOME, and that rpy2 suits your R: before R 4.5 run pip install 'rpy2<3.6', and from "
    "then on pip install --upgrade rpy2."
)
_R_START_SECONDS = 120  # The message calls it two minutes.
_R_PROBE = """
import sys
from rpy2 import robjects
print()
print(robjects.r('''function(name) if (requireNamespace(name, quietly = TRUE))
    paste0(packageVersion(name), " on R ", getRversion()) else "absent"''')(sys.argv[1])[0])
"""


class MissingExtra(str):
    """The reason that a module is absent, where one of this package's extras installs it."""

    extra: str

    def __new__(cls, module: str) -> "MissingExtra":
        extra = _EXTRAS[module]
        reason = super().__new__(cls, f"{module} is not installed. {how_to_install([extra])}")
        reason.extra = extra
        return reason


def how_to_install(extras: Iterable[str]) -> str:
    return f"In a checkout, run: pip install '.[{','.join(sorted(set(extras)))}]'."


def missing(requires: Iterable[str]) -> str | None:
    """The first unmet requirement, with its remedy."""
    for name in requires:
        if name.startswith("R:"):
            _, reason = probe_r(name.removeprefix("R:"))
        else:
            reason = _module_missing(name)
        if reason:
            return reason
    return None


def _module_missing(name: str) -> str | None:
    top = name.partition(".")[0]
    if find_spec(top) is not None:
        return None
    if top in _EXTRAS:
        return MissingExtra(top)
    return f"{top} is not installed. Install the package that provides it."


@cache
def probe_r(package: str) -> tuple[str | None, str | None]:
    """An R package's version, or why it cannot be used. A broken R can crash, so ask a child."""
    debian = f"apt install r-base-dev r-cran-{package.lower()}"
    if not (os.environ.get("R_HOME") or shutil.which("R")):
        return None, f"R is not installed. Install it ({debian}), then the extra 'r'."
    if reason := _module_missing("rpy2"):
        return None, reason
    command = [sys.executable, "-P", "-c", _R_PROBE, package]
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_R_START_SECONDS,
            stdin=subprocess.DEVNULL,
        )
    except subprocess.TimeoutExpired:
        return None, "R did not start within two minutes. Check that the command R works."
    if done.returncode or not done.stdout.strip():
        cause = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        return None, f"rpy2 cannot start R ({cause[:200]}). {_RPY2}"
    version = done.stdout.strip().splitlines()[-1]
    if version == "absent":
        return None, f'R lacks {package}. In R, run: install.packages("{package}").'
    return version, None
