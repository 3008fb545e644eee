"""The data sets of statistical packages."""

import io

from fourfold.errors import MissingExtraError
from fourfold.files import cells


def is_transport(content: bytes) -> bool:
    return content.startswith(b"HEADER RECORD*******LIB")


def read(content: bytes) -> dict[str, list[str]]:
    try:
        import pyreadstat
    except ImportError:
        raise MissingExtraError.for_feature("reading a SAS transport file", "readstat") from None
    columns, _ = pyreadstat.read_xport(io.BytesIO(content), output_format="dict")
    return {name: list(map(cells.text, values)) for name, values in columns.items()}
