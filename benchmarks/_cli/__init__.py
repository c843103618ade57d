"""The command line. Each command imports what it needs when it runs, so `--help` is quick."""

import signal
import sys

import typer

from benchmarks._core.errors import InputError, say

from . import authoring, catalogue, compare, rank, results, run
from .output import guarded_output

app = typer.Typer(
    help="Benchmark methods that debias tree-based variable importance in mixed data.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(results.report)
app.command()(results.merge)
app.command()(results.verify)
app.command("list")(catalogue.show)
app.command()(catalogue.fetch)
app.command()(authoring.new)
app.command()(authoring.check)
app.command()(compare.compare)
app.command()(compare.pack)
app.command()(rank.rank)


def main() -> None:
    # Batch systems stop jobs with the first, and a terminal that closes sends the second.
    for stop in filter(None, (signal.SIGTERM, getattr(signal, "SIGHUP", None))):
        if signal.getsignal(stop) != signal.SIG_IGN:  # as under nohup
            signal.signal(stop, signal.default_int_handler)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with guarded_output():
            app()
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(2)
    except BrokenPipeError:
        pass
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        # CPython takes an interrupt that passed through an `exec` as unhandled, and would end by
        # the signal in place of our status. The next `exec` makes it forget.
        exec("")
