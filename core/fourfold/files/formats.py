"""Telling a file's format by its first bytes. Its name is never looked at."""

import contextlib
import enum
import io
import re
import zipfile
import zlib

from fourfold.errors import InputError


class Format(enum.Enum):
    """The formats that are read, and what a message calls each."""

    TEXT = "text"
    WORKBOOK = "a workbook"
    TRANSPORT = "a SAS transport file"
    SAS = "a SAS data set"
    STATA = "a Stata file"
    SPSS = "an SPSS file"
    PARQUET = "a Parquet file"


_SIGNATURES = {
    Format.WORKBOOK: rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    Format.TRANSPORT: rb"HEADER RECORD\*{7}LIB",
    Format.SAS: rb"\x00{12}\xc2\xea\x81\x60",
    # Before Stata 13, a file starts with its version, its byte order and a 1.
    Format.STATA: rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    Format.SPSS: rb"\$FL[23]",
    # A column of text may be headed PAR1 too, but no control character follows that.
    Format.PARQUET: rb"PAR1[\x00-\x08\x0e-\x1f]",
}

_R_DATA = rb"(RD[XAB][23]\n)?(X\n\x00\x00\x00|B\n[\x02\x03]\x00)|RDA[23]\nA\n"
_NOT_READ = {
    _R_DATA: (
        "R data (.rds or .RData); load it in R, and save the data frame with "
        'write.csv(data, "data.csv", row.names = FALSE)'
    ),
    rb"\x1f\x8b": "compressed with gzip; unpack it first, as with gunzip",
    rb"BZh\d1AY&SY": "compressed with bzip2; unpack it first, as with bunzip2",
    rb"\xfd7zXZ\x00": "compressed with xz; unpack it first, as with unxz",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it first, as with unzstd",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive; unpack it, and give the data file that it holds",
    rb"\*\*COMPRESSED\*\*|LIB CONTROL ": (
        "a SAS CPORT file, which only SAS can read; restore it with PROC CIMPORT, and give the "
        ".sas7bdat file"
    ),
    rb"\x00{12}\xc2\xea\x81\x63": (
        "a SAS catalog of formats, which holds no data; give the .sas7bdat file"
    ),
    rb".{0,200}ASCII SPSS PORT FILE": "an SPSS portable file; save it from SPSS as .sav",
    rb".{36}ENCRYPTEDSAV": "an encrypted SPSS file; save it from SPSS without a password",
    rb"PARE.{0,200}\x00": "an encrypted Parquet file; save it without encryption",
    rb"(\xef\xbb\xbf)?\s*(<\?xml.*)?<COCHRANE_REVIEW": (
        "a RevMan 5 review (.rm5); export its data and analyses from RevMan as CSV"
    ),
    rb"ARROW1\x00|FEA1\x00": "an Arrow or Feather file; save it as Parquet or CSV",
    rb"%PDF-\d": "a PDF document; copy its table into a spreadsheet, and save that as CSV",
}
_START = 1000  # bytes, in which every signature lies


def identify(content: bytes) -> Format:
    """The format. One that is known but not read is an error that says how to convert it."""
    start = content[:_START]
    if start.startswith(b"PK") and _is_plain_zip(content):
        raise InputError(
            "the file is a zip archive, not a workbook; unpack it, and give the data file that "
            "it holds"
        )
    for found, signature in _SIGNATURES.items():
        if re.match(signature, start):
            return found
    if re.match(_R_DATA, inner := _gunzipped_start(content)):  # R gzips its files by default
        start = inner
    for signature, words in _NOT_READ.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"the file is {words}")
    return Format.TEXT


def _is_plain_zip(content: bytes) -> bool:
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):  # perhaps a damaged workbook
        return False
    return not any(name.lower().startswith(("xl/", "xl\\", "content.xml")) for name in names)


def _gunzipped_start(content: bytes) -> bytes:
    """The first bytes of what a gzip file holds, and none for any other file."""
    with contextlib.suppress(zlib.error):
        return zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(content, _START)
    return b""
