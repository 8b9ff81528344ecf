"""When two names that people typed mean the same group or animal, and when a cell means nothing."""

import re

from cavgui.formats.tables.spelling import folded, name_key

# Not "none", "null", "ND" or "-", which can name a treatment, a genotype or a diet.
_NO_VALUE = ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "?", ".")
_ERROR_VALUE = re.compile(r"#[a-z/]+0?[!?]|#nv|err:\d+")
# Not "same" or "do", which can name a condition or a strain.
_DITTO = re.compile(r"[-–— ]*(?:[\"'“”„‘’′″〃]+|,,|//)[-–— ]*|ditto\.?|do\.|idem|(?:same )?as above")
# After a word for time, a hyphen is a minus.
_HYPHEN_BEFORE_NUMBER = re.compile(r"\b(?!(?:d|day|t|w|week)-)([^\W\d_]+)-(?=\d)")


def is_no_value(cell: str) -> bool:
    return folded(cell) in _NO_VALUE or bool(_ERROR_VALUE.fullmatch(folded(cell)))


def is_ditto(cell: str) -> bool:
    return bool(_DITTO.fullmatch(cell.strip().casefold()))


def plain_spelling(name: str) -> str:
    """The same for “Sham op” and “sham_op”, and for “rat-01” and “Rat1”.

    Signs stay, as in “Cre-” and “day -7”, and so does whatever stands between two digits.
    """
    text = re.sub(r"(?<![\d.,])0+(?=\d)", "", name_key(name))
    text = _HYPHEN_BEFORE_NUMBER.sub(r"\1", text)
    text = re.sub(r"^(\d+)\.0$", r"\1", text)
    text = re.sub(r"(?<=[^\W_])-(?=[^\W\d_])", "", text)
    return re.sub(r"(?<=\D)[ _]+|[ _]+(?=[^\d _])", "", text)
