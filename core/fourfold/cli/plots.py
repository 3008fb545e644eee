"""The flags of plots, their files, and the plot of an HTML page."""

import argparse
import io
import os
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import fourfold as ff
from fourfold.cli import arguments
from fourfold.errors import InputError
from fourfold.plot import canvas, evaluations, intervals, rows

_TYPES = (".png", ".svg", ".pdf")

# Text stays text, ids are the same in every run, and there is no date.
_SVG_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "fourfold"}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", type=_path, metavar="PATH", help="also draw to a PNG, SVG or PDF file"
    )
    parser.add_argument(
        "--title", dest="plot_title", type=_title, metavar="TEXT", help="the plot's title, or none"
    )


def configure_forest(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--margin",
        dest="plot_margin",
        type=lambda text: tuple(map(arguments.number, text.split(":"))),
        metavar="VALUE",
        help="mark a margin on the plot; two go as --margin -0.1:0.1",
    )
    parser.add_argument(
        "--order",
        dest="plot_order",
        choices=rows.ORDERS,
        help="sort the plot's rows, greatest first or by label; default: as in the data",
    )


def _title(text: str) -> str | bool:
    return False if text == "none" else text


def _options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of a plot that the user's flags give."""
    given = {name: getattr(args, f"plot_{name}", None) for name in ("title", "margin", "order")}
    return {name: value for name, value in given.items() if value is not None}


def _path(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in _TYPES:
        raise argparse.ArgumentTypeError(f"{text!r} must end in {', '.join(_TYPES)}")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {str(path.parent)!r}")
    return path


def plotter(args: argparse.Namespace) -> Callable[..., None]:
    """A function that draws a result for --plot. A missing extra is reported here, before any work
    is done."""
    path, options = args.plot, _options(args)
    if path is None:
        if options and args.format != "html":
            raise InputError(f"--{next(iter(options))} goes with --plot or --format html")
        return lambda plotted, **more: None
    pyplot = _pyplot()

    def save(plotted: object, **more: Any) -> None:
        paged, figures = path.suffix.lower() == ".pdf", []
        try:
            figures = list(_figures(plotted, options | more, paged=paged))
            if paged:
                from matplotlib.backends.backend_pdf import PdfPages

                with PdfPages(path) as file:
                    for figure in figures:
                        file.savefig(figure, dpi=130)
            else:
                figures[0].savefig(path, dpi=130)
        except OSError as error:
            raise InputError(f"cannot write {str(path)!r}: {error.strerror or error}") from None
        finally:
            for figure in figures:
                pyplot.close(figure)

    return save


def svgs(plotted: object, args: argparse.Namespace) -> list[str]:
    """A report's plot as elements of a page, one for each sheet. The user's matplotlibrc has no
    effect on them."""
    pyplot, found = _pyplot(), []
    with pyplot.style.context(["default", _SVG_STYLE]), warnings.catch_warnings():
        # The browser draws the letters, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for figure in _figures(plotted, _options(args), paged=True):
            figure.savefig(file := io.StringIO(), format="svg", dpi=130, metadata=_NO_METADATA)
            pyplot.close(figure)
            # Within HTML, an SVG needs no prologue and no namespaces.
            attributes, _, content = file.getvalue().partition("<svg")[2].partition(">")
            found.append("<svg" + re.sub(r' xmlns\S*"', "", attributes) + ">" + content.rstrip())
    return found


def _figures(plotted: Any, options: dict[str, Any], *, paged: bool) -> Iterator[Any]:
    """One figure; or with `paged`, one for each panel of a long forest plot."""
    binned = isinstance(plotted, ff.Evaluation) and evaluations.is_scattered(plotted)
    if isinstance(plotted, list) and paged:
        yield from intervals.pages(plotted, **options)
    elif isinstance(plotted, list):
        yield ff.plot.forest(plotted, **options).figure
    elif binned and "smooth" not in options:
        yield ff.plot.panels(plotted, **options)[0].figure
    else:
        plotted.plot(**options)
        yield canvas.pyplot().gcf()


def _pyplot() -> Any:
    # A notebook's shell names a backend that may not be installed here, and a file needs none.
    named = os.environ.pop("MPLBACKEND", None)
    try:
        pyplot = canvas.pyplot()
    finally:
        os.environ.update({} if named is None else {"MPLBACKEND": named})
    pyplot.switch_backend("agg")
    return pyplot
