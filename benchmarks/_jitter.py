"""Where the pickles of the first release look for `Jitter`."""

from benchmarks._analysis.jitter import Jitter

__all__ = ["Jitter"]
