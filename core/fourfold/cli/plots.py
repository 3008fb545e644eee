"""The --plot flag, and the plot of an HTML page."""

import argparse
import io
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fourfold as ff
from fourfold.errors import InputError
from fourfold.plot import canvas, evaluations

_TYPES = (".png", ".svg", ".pdf")

# Text stays text, ids are the same in every run, and there is no date.
_SVG_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "fourfold"}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", type=_path, metavar="PATH", help="also draw to a PNG, SVG or PDF file"
    )


def _path(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in _TYPES:
        raise argparse.ArgumentTypeError(f"{text!r} must end in {', '.join(_TYPES)}")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {str(path.parent)!r}")
    return path


def plotter(args: argparse.Namespace) -> Callable[..., None]:
    """A function that draws a result for --plot. A missing extra is reported here, before
    any work is done."""
    if (path := args.plot) is None:
        return lambda plotted, **options: None
    pyplot = _pyplot()

    def save(plotted: object, **options: Any) -> None:
        try:
            _draw(plotted, **options)
            pyplot.savefig(path, dpi=130)
        except OSError as error:
            raise InputError(f"cannot write {str(path)!r}: {error.strerror or error}") from None
        finally:
            pyplot.close()

    return save


def svg(plotted: object) -> str:
    """A report's plot as an element of a page. It does not depend on the user's matplotlibrc."""
    pyplot, file = _pyplot(), io.StringIO()
    with pyplot.style.context(["default", _SVG_STYLE]), warnings.catch_warnings():
        # The browser draws the letters, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        try:
            _draw(plotted)
            pyplot.savefig(file, format="svg", dpi=130, metadata=_NO_METADATA)
        finally:
            pyplot.close()
    # Within HTML, an SVG needs no prologue and no namespaces.
    attributes, _, content = file.getvalue().partition("<svg")[2].partition(">")
    return "<svg" + re.sub(r' xmlns\S*"', "", attributes) + ">" + content.rstrip()


def _draw(plotted: Any, **options: Any) -> None:
    if isinstance(plotted, list):
        ff.plot.forest(plotted)
    elif isinstance(plotted, ff.Evaluation) and evaluations.is_scattered(plotted) and not options:
        ff.plot.panels(plotted)
    else:
        plotted.plot(**options)


def _pyplot() -> Any:
    # A notebook's shell names a backend that may not be installed here, and a file needs none.
    named = os.environ.pop("MPLBACKEND", None)
    try:
        pyplot = canvas.pyplot()
    finally:
        os.environ.update({} if named is None else {"MPLBACKEND": named})
    pyplot.switch_backend("agg")
    return pyplot
