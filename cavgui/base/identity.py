"""Finding a patient's name, ID or birth date in a text, however a file name spells it."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import permutations

Details = Iterable[tuple[str, str]]
"""Labels and values, as in ("Patient name", "Müller Eva")."""
PATIENT_NAME, PATIENT_ID, BIRTH_DATE = "Patient name", "Patient ID", "Birth date"

_LONG = 5
"""A word of this many letters is a giveaway even inside another; a shorter one must stand alone."""

_PLAIN = str.maketrans({"ø": "o", "æ": "a", "œ": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "þ": "th"})
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})
# Particles, titles, and the stand-ins for an animal's or an anonymous name.
_NO_NAMES = {
    "de", "da", "di", "du", "del", "der", "den", "van", "von", "la", "el", "al", "mr", "mrs", "ms", "dr",
    "jr", "rat", "pig", "dog", "cat", "sub", "subj", "case", "test", "anon", "none", "mri", "ct", "id", "no",
}  # fmt: skip


def names_patient(details: Details, text: str) -> bool:
    letters, words, digits = (
        _squeezed(text),
        {*_words(text), *_words(_spelled_out(text))},
        re.sub(r"\D", "", text),
    )
    for label, value in details:
        whole, names = _squeezed(value), _spellings(_words(value)) | _spellings(_words(_spelled_out(value)))
        if label == BIRTH_DATE and len(date := re.sub(r"\D", "", value)) == 8:
            year, month, day = date[:4], date[4:6], date[6:]
            if any(order in digits for order in (date, day + month + year, month + day + year)):
                return True
        if len(whole) >= _LONG and whole in letters:
            return True
        if label == PATIENT_NAME and any(_stands_in(part, words, letters) for part in names):
            return True
    return False


def withheld(details: Details, text: str) -> str:
    """`text` with … for each word or file name that names the patient."""
    details = tuple(details)
    for words in (re.findall(r"[^\W_]+", value) for _, value in details):
        # Word by word, the number would be left of an ID such as STS_002.
        if len(words) > 1 and len("".join(words)) >= _LONG:
            text = re.sub(r"[\W_]".join(words), "…", text, flags=re.IGNORECASE)
    for unit in (r"[^\W_]+", r"[^\s,:/\\]+"):
        text = re.sub(unit, lambda word: "…" if names_patient(details, word[0]) else word[0], text)
    return text


def _spellings(parts: list[str]) -> set[str]:
    """The words of a name, alone and run together with another or with its initial."""
    parts = [part for part in parts if not part.isdigit()][:6]
    names = [part for part in parts if part not in _NO_NAMES and (len(part) > 1 or not part.isascii())]
    joined = {one + other for one, other in permutations(parts, 2) if one in names or other in names}
    initialled = {form for one, other in permutations(names, 2) for form in (one + other[0], other[0] + one)}
    return {*names, *joined, *(form for form in initialled if len(form) > 3)}


def _stands_in(name: str, words: set[str], letters: str) -> bool:
    # Chinese and Japanese have no spaces, and a name has two or three characters.
    long_enough = len(name) >= _LONG or (len(name) > 1 and unicodedata.east_asian_width(name[0]) == "W")
    return name in words or (long_enough and any(name in word for word in words)) or name == letters


def _words(text: str) -> list[str]:
    """Runs of letters or of digits, cut also at a capital as in LiWei."""
    runs = re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFKC", text))
    cut = (part for run in runs for part in re.split(r"(?<=[a-zß-ÿ])(?=[A-ZÀ-Þ])", run) if part != run)
    return [_plain(word) for word in (*runs, *cut)]


def _spelled_out(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_SPELLED_OUT)


def _squeezed(text: str) -> str:
    return _plain(re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text)))


def _plain(word: str) -> str:
    """One spelling for Müller, Mueller and MULLER."""
    decomposed = unicodedata.normalize("NFKD", word.casefold().translate(_PLAIN))
    bare = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return re.sub(r"(?<=[aou])e|(?<=a)a", "", bare) if len(bare) >= _LONG else bare
