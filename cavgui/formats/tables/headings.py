"""What a column's heading says that it holds."""

import re
from enum import StrEnum
from functools import lru_cache

from cavgui.formats.tables.spelling import folded
from cavgui.formats.tables.unit_words import area_unit_in, is_unit, length_unit_in


class Role(StrEnum):
    """What a column holds. The values are what users type."""

    SPECIMEN = "specimen"
    GROUP = "group"
    STRUCTURE = "structure"
    SLICE = "slice"
    POSITION = "position"
    AREA = "area"
    COUNT = "points"
    PERIOD = "distance"
    POINT_AREA = "point-area"
    IGNORE = "ignore"
    UNKNOWN = "unknown"
    """Only while a table is being guessed."""


ROLES = tuple(role for role in Role if role is not Role.UNKNOWN)
NAMING = (Role.GROUP, Role.SPECIMEN, Role.STRUCTURE)
PLACING = (Role.SLICE, Role.POSITION)
MEASURED = (Role.AREA, Role.COUNT)


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d])(?:{words})(?![^\W\d])")


_AREA_WORDS = (
    r"[aá]reas?|csa|\w*fl(?:ä|ae)chen?|alan(?:ı|i|lar)?|aires?|surface|superficie|εμβαδ[οό]ν?|площадь"
)
_AREA = re.compile(rf"{_any_word(_AREA_WORDS).pattern}|面积|面積")
SLICE_WORDS = (
    r"slices?|sections?|slabs?|sect?|schnitte?|schicht|kesit|coupe|corte|secci[oó]n|sezione"
    r"|τομ[ηή]|срез|切片|层"
)
SLIDE_WORDS = r"slide|block|slab|objektträger|lame|lam"
SPECIMEN_WORDS = (
    r"specimen|animal|subject|subj?|sample|patient|participant|case|donor|mouse|rat|sheep|pig|piglet|rabbit"
    r"|monkey|fish|embryo|pup|tier|maus|ratte|probe|hayvan|denek|souris|sujet|sujeto|rata|rat[oó]n|动物"
)
NUMBER_WORDS = r"no|nr|num|number|nummer|numarası|index|idx|id|n|n°|i|#"
_OF_IT = rf"(?: ?(?:{NUMBER_WORDS}|name|code|label))?"
_SLICE = re.compile(
    rf"(?:(?:mri? )?(?:{SLICE_WORDS}|image|frame|row) ?(?:{NUMBER_WORDS})?"
    rf"|(?!id$)(?:{NUMBER_WORDS})|unnamed 0)"
)
_POSITION = _any_word(
    r"positions?|pos|location|depth|z|bregma|coordinate|offset|distance|konum|pozisyon|posici[oó]n|位置"
)
_PERIOD = re.compile(
    rf"(?:(?:{SLICE_WORDS}) )?(?:spacing|period|interval|step|distance)"
    rf"(?: between (?:{SLICE_WORDS}))?(?: t)?"
    r"|t|schichtabstand|schnittabstand"
)
_POINT_AREA = re.compile(r"area (?:per|of a|of one) point|point area|^a p$|^ap$")
_COUNT = _any_word(r"points?|counts?|hits|punkte|nokta|^σ?pi?$")
_PIXELS = _any_word(r"pixels?|px|voxels?")
_SPECIMEN = re.compile(rf"(?:{SPECIMEN_WORDS}){_OF_IT}|id")
_GROUP = re.compile(
    rf"(?:\w+ )?(?:group|treatment|condition|genotype|cohort|diet|strain"
    rf"|\w*gruppe|grup[oe]?|groupe|组别){_OF_IT}"
)
_STRUCTURE = re.compile(
    rf"(?:brain )?(?:structure|organ|region|side|hemisphere|laterality|class|classification|struktur|seite"
    rf"|taraf|côté|lado){_OF_IT}"
)
_NO_AREA = re.compile(r"%|\^3|[mμ]m3|fraction|percent|cumul|running|ratio\b|× ?t\b")
_OTHER = _any_word(
    r"vol(?:ume)?|thickness|perim(?:eter)?|length|width|height|weight|mass|age|intensity|diameter|time|date"
    r"|status|notes?|comments?|remarks?|total|sum|mean|average|median|sd|std|stddev|sem|min|max|ce|cv"
    r"|intden|rawintden|feret\w*|minferet|circ|solidity|centroid|axis|bw"
)
_IMAGEJ_ONLY = re.compile(r"(?:[xy]m?|b[xy]|mode|major|minor|angle|skew|kurt|ar|round|ch|label|group)")
_SUMMARY = re.compile(
    r"=(?:sum|subtotal|average)\(.*|[σ∑].{0,6}|合计|总计|合計|平均|(?:(?:grand|sub) ?)?"
    r"(?:totals?|totale|sum|summe|somme|suma|gesamt\w*|toplam|σ[υύ]νολο|итого"
    r"|mean|average|avg|mittelwert|ortalama"
    r"|median|sd|std|stdev|stddev|sem|min|max|minimum|maximum|volume|volumen|hacim|ce)(?![\w.-]).*"
)
_EXPORTED_AREA = re.compile(r"(.+) area \([^()]+\)", re.IGNORECASE | re.DOTALL)


@lru_cache(maxsize=4096)
def heading_words(heading: str) -> str:
    """The words of a heading, without its unit and punctuation."""
    text = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading))
    if unit := area_unit_in(text) or length_unit_in(text):
        text = re.sub(rf"(?:\bin )?(?<![^\W_]){re.escape(unit.symbol)}(?![^\W_])", " ", text)
    return " ".join(re.sub(r"[^\w#°%]|_", " ", text).split())


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    words = heading_words(heading)
    if _POINT_AREA.search(words):
        return Role.POINT_AREA
    if exported_name(heading):
        return Role.AREA
    if _NO_AREA.search(folded(heading)):
        return Role.IGNORE
    if area_unit_in(heading):
        return Role.AREA
    tests = (
        (_PIXELS.search, Role.IGNORE),
        (_AREA.search, Role.AREA),
        (_SLICE.fullmatch, Role.SLICE),
        (_SPECIMEN.fullmatch, Role.SPECIMEN),
        (_GROUP.fullmatch, Role.GROUP),
        (_STRUCTURE.fullmatch, Role.STRUCTURE),
        (_PERIOD.fullmatch, Role.PERIOD),
        (_POSITION.search, Role.POSITION),
        (_COUNT.search, Role.COUNT),
        (_OTHER.search, Role.IGNORE),
    )
    return next((role for test, role in tests if test(words)), Role.UNKNOWN)


def is_in_pixels(heading: str) -> bool:
    return bool(_PIXELS.search(heading_words(heading))) and not area_unit_in(heading)


def says(words: str, heading: str) -> bool:
    """Whether the heading is one of `words`, as it is or with 'number' or the like after it."""
    return bool(re.fullmatch(rf"(?:mri? )?(?:{words}){_OF_IT}", heading_words(heading)))


def is_imagej_measure(heading: str) -> bool:
    return bool(_IMAGEJ_ONLY.fullmatch(heading_words(heading)))


@lru_cache(maxsize=4096)
def is_summary(cell: str) -> bool:
    """Whether a row's label makes it a total, a mean or the like."""
    return bool(_SUMMARY.fullmatch(folded(cell).rstrip(".")))


def names_a_slice(cell: str) -> bool:
    """Whether it is a label such as 'Slice 3'."""
    return bool(re.fullmatch(rf"(?:{SLICE_WORDS})[ _#.-]*\d{{1,6}}", folded(cell)))


def exported_name(heading: str) -> str | None:
    """The structure in a heading of cavgui's own export, whatever words its name holds."""
    match = _EXPORTED_AREA.fullmatch(heading)
    return match[1] if match and area_unit_in(heading[match.end(1) :]) else None


def specimen_name(heading: str) -> str:
    """The heading without its unit and the word for its measure; empty if nothing else is there."""
    if name := exported_name(heading):
        return name
    words = re.split(r"([(\[（][^()\[\]（）]*[)\]）]|[\s_,;:/]+)", heading)
    kept = [word for word in words if not _is_measure(word)]
    name = " ".join("".join(kept).split()).strip(" _,;:/-").removesuffix(" in")
    if re.fullmatch(r"\(.*\)", name):
        name = name[1:-1]
    return "" if name.casefold() in {"in", "of", "number of", "cross-sectional", "slice", "section"} else name


def _is_measure(word: str) -> bool:
    text = folded(word)
    return bool(area_unit_in(word) or is_unit(word) or _AREA.fullmatch(text) or _COUNT.fullmatch(text))
