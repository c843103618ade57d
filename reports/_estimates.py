"""Finds rows in one study's part of estimates.csv."""

from collections.abc import Collection

from benchmarks.tables import Estimate, Study

from ._numbers import decimals, with_ends

_MOST_PANELS = 8


def number(setting: str) -> float:
    """The value in a setting such as n=1000."""
    return float(setting.partition("=")[2] or 0)


def as_text(estimate: Estimate, digits: int | None) -> str:
    """Without `digits`, it has three significant figures."""
    return with_ends(estimate, decimals(estimate.value, 3) if digits is None else digits)


class Estimates:
    def __init__(self, study: Study, without: Collection[str] = ()) -> None:
        """`without` are datasets that the page shows from the standings."""
        self.study = study
        self.cells = [cell for cell in study.cells if cell.dataset not in without]
        self.datasets = list(dict.fromkeys(cell.dataset for cell in self.cells))
        self.methods = list(dict.fromkeys(cell.method for cell in self.cells))
        self._rows: dict[tuple[str, str, str], dict[str, Estimate]] = {}
        for row in study.estimates:
            if row.dataset not in without:
                self._rows.setdefault((row.dataset, row.method, row.metric), {})[row.setting] = row

    @property
    def metrics(self) -> list[str]:
        return list(dict.fromkeys(metric for _, _, metric in self._rows))

    def by_setting(self, dataset: str, method: str, metric: str) -> dict[str, Estimate]:
        return self._rows.get((dataset, method, metric), {})

    def get(self, dataset: str, method: str, metric: str, setting: str = "") -> Estimate | None:
        return self.by_setting(dataset, method, metric).get(setting)

    def settings(self, metric: str) -> list[str]:
        """Those that any method has, on any dataset."""
        rows = (by_setting for key, by_setting in self._rows.items() if key[2] == metric)
        return list(dict.fromkeys(setting for by_setting in rows for setting in by_setting))

    def by_method(self, dataset: str, metric: str, setting: str = "") -> dict[str, Estimate]:
        rows = {method: self.get(dataset, method, metric, setting) for method in self.methods}
        return {method: row for method, row in rows.items() if row}

    @property
    def whole(self) -> str:
        """The dataset of the rows that are over them all."""
        return self.datasets[0] if len(self.datasets) == 1 else ""

    def panels(self, metric: str) -> dict[str, str]:
        """The datasets that a figure draws, with their titles: of many, their mean or the first."""

        def has_rows(dataset: str) -> bool:
            return any(self.by_setting(dataset, method, metric) for method in self.methods)

        datasets = list(filter(has_rows, self.datasets))
        if len(datasets) > _MOST_PANELS and has_rows(""):
            return {"": f"mean of {len(datasets)} datasets"}
        return {dataset: dataset for dataset in datasets[:_MOST_PANELS]}

    def left_out(self, metric: str) -> str:
        """For the caption of a figure that draws only the first datasets."""
        shown = self.panels(metric)
        is_cut = len(shown) == _MOST_PANELS < len(self.datasets)
        return f" These are the first {len(shown)} of {len(self.datasets)} datasets." * is_cut
