"""The field's words for columns, sexes and totals. To teach the reader a word, add it here.

A vocabulary gives each meaning a regular expression, which must match the whole of a cell's `words_of`.
"""

import re
from collections.abc import Mapping

Vocabulary = Mapping[str, str]

_OF_ESTIMATE = r"( (of )?(n|nhat|abundance|estimate|index))?"
_CONFIDENCE = r"(95|percent|ci|cl|conf|confidence|interval|limits?|bound)"
_TOTAL = (
    r"(?!(\S+ ){4})"  # five words would be a remark about a total
    r"(.* )?((sub|grand)?total[est]?|tot|sum|summ[ae]|σ|overall|combined|pooled"
    r"|i ?alt|samtals|gesamt|итого|всего|合計)( .*)?"
    r"|(all|alle|both|whole|entire)( (sub ?)?(areas?|regions?|stocks?|strata|blocks|sexes|years|hunts|population))?"
)

# In a header
YEARS = {
    "year": r"years?|yr|(catch|survey|calendar) year|år|ár",
    "season": r"seasons?|whaling season",
    "first_year": r"(first|start|from) year|year from|from",
    "last_year": r"(last|end|to) year|year to|to",
}
CATCH = (
    r"total|number|whales|(number|no) of whales|(total |(number|no) (of )?)?(whales )?"
    r"(catch|catches|caught|kills?|killed|take|taken|harvest|removals|strikes|struck)( total)?"
)
SEXES = {
    "female": r"f|fem|females?|♀",
    "male": r"m|males?|♂",
    "unknown": r"(sex )?(u|unk|unknowns?|unsexed|not sexed|undetermined|unspecified|not known|\?)( sex)?",
}
ESTIMATE = (
    r"n|n ?hat|n ?best|est|estimates?|total|population( size| estimate)?|(best|point) estimate"
    r"|(total |estimated )?abund(ance)?( est| estimate)?"
)
RELATIVE_ESTIMATE = rf"{ESTIMATE}|index( value)?|relative abundance|cpue|value"
SERIES = r"(index|series)( name| id| no| number)?"
ERRORS = {
    "cv": rf"(percent )?(c ?v|coefficient of variation){_OF_ESTIMATE}( ?percent)?|(n|abundance|estimate) cv",
    "se": rf"(s ?e|sd|std ?err(or)?|standard error){_OF_ESTIMATE}|(n|abundance|estimate) se",
    "lower": rf"({_CONFIDENCE} ?)*(lower|low|lo|lwr|lcl|lci|l95)( ?{_CONFIDENCE})*|2 ?5 percent",
    "upper": rf"({_CONFIDENCE} ?)*(upper|high|hi|upr|ucl|uci|u95)( ?{_CONFIDENCE})*|97 ?5 percent",
    "interval": r"interval|(approx(imate)? )?(95 ?(percent )?)?(ci|confidence (interval|limits))( ?95( percent)?)?",
}
REMARKS = {"remark": r".*(note|comment|remark|source).*|ref.*|id"}
PROSE = {"and", "by", "for", "in", "of", "per", "the", "to", "with"}  # which show a title, as in "Catch by year"

# In a row
TOTALS = {"total": _TOTAL}
CELLS_BY_ROLE = {
    "sex": {**SEXES, "unknown": rf"{SEXES['unknown']}|na|", "both": rf"m f|f m|{_TOTAL}"},
    "minimum": {"yes": r"yes|y|true|t|1|1 0|x|min|minimum", "no": r"no|n|false|f|0|0 0|na|-|"},
    "use": {"fit": "fit", "sla": "sla", "both": "both|na|"},
}
BLANKS = ("", "na", "n/a", "#n/a", "nan", "-", "–", "—", ".", "?")  # in place of a number, in lower case

_UNSEEN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_UNIT = re.compile(r" ?[(\[](whales|animals|individuals|number|no\.?|n|fraction)[)\]]$")


def tidy(cell: str) -> str:
    """A cell's text with single spaces, and without invisible characters."""
    if not cell.isascii():
        cell = cell.translate(_UNSEEN)
    return " ".join(cell.split())


def column_name(cell: str) -> str:
    """A header's cell in lower case, without a unit or a comment mark."""
    name = tidy(cell).removeprefix("ï»¿").lower().removeprefix("# ").strip("'")
    return _UNIT.sub("", name).lstrip("#") or tidy(cell)


def words_of(cell: str) -> str:
    """A cell's words without their punctuation, so that `C.V. (%)` is "c v percent". A bare mark stands as it is."""
    return " ".join(re.findall(r"[^\W_]+|[?♀♂]", column_name(cell).replace("%", " percent "))) or tidy(cell)


def meaning_of(cell: str, vocabulary: Vocabulary) -> str:
    """The first meaning in a vocabulary that a cell has, or else ""."""
    words = words_of(cell)
    for meaning, pattern in vocabulary.items():
        if re.fullmatch(pattern, words):
            return meaning
    return ""
