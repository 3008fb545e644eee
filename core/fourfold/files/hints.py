"""Values that may not mean what they would be taken for, and flags that can be pasted."""

import re
import shlex
from collections.abc import Collection

from fourfold.files.cells import code_key

_SYNONYMS = (
    {"yes", "y", "true", "t", "1"},
    {"no", "n", "false", "f", "0"},
    {"dead", "died", "death", "deceased"},
    {"positive", "pos", "+"},
    {"negative", "neg", "-"},
    {"placebo", "pbo"},
)
_MISSING_CODE = re.compile(
    r"-[789]+|9{2,}[78]?|7{2,}|8{2,}|\?+|--+|\.[a-z]|#[a-z/0]+[!?]|n\.?[adkr]\.?|unk|miss(ing)?"
    r"|unknown|refused|don'?t know|not (known|done|recorded|reported|available|assessed)"
    r"|no data|ltfu|lost( to follow.?up)?"
)
# These are ordinary values too, as in a column of 1 and -1, or a score out of 10.
_PERHAPS_MISSING = {"-1", "9", "-", "–", "—"}


def flag(name: str, value: str) -> str:
    """A flag with its value, as a shell must be given it."""
    if value.startswith("-") and not re.fullmatch(r"-\d+(\.\d+)?", value):
        value = " " + value  # or it would be taken for a flag; the space is dropped on reading
    return f"--{name} {shlex.quote(value)}"


def assignment(name: str, column: str, value: str) -> str:
    # Punctuation does not matter in a column's name, and an "=" would end it.
    return flag(name, f"{column.replace('=', ' ')}={value}")


def is_missing_code(value: str) -> bool:
    return bool(_MISSING_CODE.fullmatch(code_key(value)))


def missing_codes(others: Collection[str]) -> list[str]:
    """Of the values that the user did not name, those that usually stand for a missing one."""
    codes = {value for value in others if is_missing_code(value)}
    doubtful = _PERHAPS_MISSING.intersection(others)
    if len(others) - len(codes) - len(doubtful) == 1:  # the other category is there without them
        codes |= doubtful
    return [value for value in others if value in codes]


def alike(one: str, other: str) -> bool:
    """Whether two values may be ways to write the same, as Y and Yes, or low-dose and low dose."""
    short, long = sorted(map(_letters, (one, other)), key=len)
    if short == long or any({short, long} <= words for words in _SYNONYMS):
        return True
    is_initial = len(short) == 1 and len(long) > 2 and long.isalpha() and long.startswith(short)
    return is_initial and not (is_missing_code(one) or is_missing_code(other))


def _letters(value: str) -> str:
    """The value without its case, or the marks between and after its words."""
    return re.sub(r"(?<=[^\W\d])([\s_.-]+(?=\w)|[.*!]+$)", "", value.casefold())
