"""The principal soil of a log's description, by the conventions that logs follow."""

import re
import unicodedata

# The formulas for Vs know only sand and clay.
SOIL_TYPES = {"gravel": "sand", "sand": "sand", "silt": "clay", "clay": "clay", "peat": "clay", "rock": "rock"}

_NOUNS = {  # rock comes first, so that sandstone is not sand
    "rock": "(?:sand|silt|clay|mud|lime|iron|grit|marl|dolo)[ -]?stone|rock|shale|slate|chalk|coal|conglomerate|breccia"
    "|granite|diorite|gabbro|basalt|andesite|dacite|rhyolite|dolerite|dolomite|gneiss|schist|phyllite|quartzite|tuff"
    "|gr[ae]ywacke|argillite|serpentinite|[一-龥ァ-ヶー]{0,12}岩(?![塊片屑砕ず])盤?|土丹|チャート",
    "gravel": "gravel|cobble|boulder|(?-i:[Bb]allast)|(?:礫|れき|レキ)(?:質土|質$)?|砂利|玉石|砾|卵石",
    "sand": "sand|砂(?:質土|質$)?|まさ土?|マサ土?|しらす|シラス",
    "silt": "silt|シルト(?:質土|質$)?|粉土",
    "peat": "peat|organic soil|腐植(?:質?土)?|有機質土|泥炭|ピート",
    "clay": "clay|loam|mud|cohesive soil|粘土(?:質土|質$)?|粘性土|黏土|ローム|淤泥",
}
# A soil's noun is no principal soil where it describes another, or names what the layer merely contains.
_NOT_PRINCIPAL = (
    r"[a-z質质混状]|まじ|を[挟含伴]|の?薄層|分|風化土|-(?:rich|bound|like)"
    r"|[ -](?:size|lens|band|parting|pocket|lamin[ae]e?\b|seam|fragment|content|vein|nodule|stringer|inclusion|trace)"
)
_NOUN = re.compile(
    "(?>" + "|".join(f"(?P<{soil}>(?:{nouns})s?)" for soil, nouns in _NOUNS.items()) + f")(?!{_NOT_PRINCIPAL})",
    re.IGNORECASE,
)
_ADJECTIVE = re.compile(
    r"(gravel|sand|silt|clay|peat)(?:ly|e?y)(?: (?:soil|fill|ground|topsoil|deposit|layer|material)s?)?[\s\d]*$",
    re.IGNORECASE,
)
_SECONDARY = re.compile(r"\b(?:with|w/|trace|some|little|minor|occasional|rare|containing|recovered)", re.IGNORECASE)
_END_OF_PHRASE = rf"{_SECONDARY.pattern}|\bof\b"
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]?")
_SENTENCE_END = re.compile(r"\.(?!\d)|[;。]")
_REMARK = re.compile(r"\s*\w+ (?:is|are)\b", re.IGNORECASE)  # as in "Sand is fine."
_WEATHERED = re.compile(r"\b(?:weathered|decomposed)", re.IGNORECASE)
_USCS = re.compile(r"\b(?:[GS][WPMC]|[CMO][LIH]|P[Tt])\b")
_PLASTICITY_OF_CODES = {"ML": 5, "OL": 10, "CL": 15, "MI": 15, "OI": 15, "CI": 25, "MH": 25, "OH": 25, "CH": 40}
_JAPANESE_SYMBOL = re.compile(r"[ABD]([gsmcp])-?\d*")  # alluvial, fill or diluvial, and then the soil
_BY_LETTER = {"G": "gravel", "S": "sand", "M": "silt", "C": "clay", "O": "clay", "P": "peat"}


def _agreed(soils: list[str]) -> str | None:
    """Return the first soil if all are of one type, as sand and gravel are. Sand and clay have no one answer."""
    return soils[0] if len({SOIL_TYPES[soil] for soil in soils}) == 1 else None


def _in_capitals(text: str) -> list[re.Match[str]]:
    """Find the soils' nouns that are written in capitals."""
    return [noun for noun in _NOUN.finditer(text) if noun[0].isupper()]


def _before(nouns: list[re.Match[str]], stop_words: str, sentence: str) -> list[re.Match[str]]:
    """Keep the nouns that come before the first of the stop words that follows the first noun."""
    stop = re.compile(stop_words, re.IGNORECASE).search(sentence, nouns[0].end())
    return [noun for noun in nouns if not stop or noun.start() < stop.start()]


def _next_word(noun: re.Match[str]) -> int:
    """Return the place at which the word after a noun starts."""
    end = noun.end()
    return end + 1 if noun.string.startswith((" ", "_"), end) else end


def _soils_in(sentence: str) -> list[str]:
    """Return the principal soils: those in capitals, or else those of the first clause that has any."""
    after_mixture = re.split("混じ?り|まじり", sentence)[-1]  # 砂・礫混じり粘土 is a clay
    if _NOUN.search(after_mixture):
        sentence = after_mixture
    nouns = list(_NOUN.finditer(sentence))
    if not nouns:
        first_clause = _SECONDARY.split(sentence)[0].split(",")[0]
        adjective = _ADJECTIVE.search(first_clause)
        return [adjective[1].lower()] if adjective else []
    capitals = _in_capitals(sentence)
    if capitals and not sentence.isupper():
        # What follows "GRAVEL of" or "CLAY with" is secondary, even in capitals. But "sand with CLAY" names both.
        earlier = [noun for noun in nouns if _SECONDARY.search(sentence, noun.end(), capitals[0].start())]
        nouns = earlier + _before(capitals, _END_OF_PHRASE, sentence)
    elif _SECONDARY.search(sentence, 0, nouns[0].start()):
        return []
    else:
        nouns = _before(nouns, f"{_END_OF_PHRASE}|[,、]", sentence)
    if not re.search("互層|interbed|alternat", sentence, re.IGNORECASE):
        # Of two nouns side by side, as in "boulder clay" or 砂礫, the second is the soil.
        starts = {noun.start() for noun in nouns}
        nouns = [noun for noun in nouns if _next_word(noun) not in starts]
    return [str(noun.lastgroup) for noun in nouns]


def _has_become_soil(rock: str, rest: str) -> bool:
    """This is true of "Weathered mudstone: gravel", and not of "Weathered limestone: clay infilled joints"."""
    ends_in_soil = any(noun.end() == len(rest) for noun in _NOUN.finditer(rest))
    return bool(_WEATHERED.search(rock)) and ends_in_soil and not _in_capitals(rock)


def principal_soil(description: str) -> str | None:
    """Return one of `SOIL_TYPES`, or None if the words name no soil, or both a coarse and a fine one.

    The first sentence that names a soil decides. Codes come next. Brackets usually hold a formation, such as
    (OXFORD CLAY), so they come last.
    """
    text = " ".join(unicodedata.normalize("NFKC", description[:1000]).split())
    for sentence in _SENTENCE_END.split(_BRACKETS.sub(" ", text)):
        label, _, rest = sentence.strip().partition(":")
        soils = [] if _REMARK.match(sentence) else _soils_in(label)
        if soils == ["rock"] and _has_become_soil(label, rest):
            soils = _soils_in(rest) or soils
        # A label may be the soil, as in "SAND: brown", or its origin, as in "LONDON CLAY: Dense SAND".
        if not soils or _in_capitals(_SECONDARY.split(rest)[0]):
            soils += _soils_in(rest)
        if soils:
            return _agreed(soils)
    codes = _USCS.findall(text.upper() if len(text) <= len("sp-sm") else text)  # a lone code may be in lower case
    if codes:
        return _agreed([_BY_LETTER[code[0]] for code in codes])
    if symbol := _JAPANESE_SYMBOL.fullmatch(text):
        return _BY_LETTER[symbol[1].upper()]
    return _agreed([soil for words in _BRACKETS.findall(text) if not words.isupper() for soil in _soils_in(words)])


def first_soil(descriptions: list[str]) -> str | None:
    """Return the principal soil of the first description that has one."""
    return next(filter(None, map(principal_soil, descriptions)), None)


def plasticity_of_code(description: str) -> float | None:
    """Return a round plasticity index for a fine soil's USCS code, from within its part of Casagrande's chart."""
    indices = [_PLASTICITY_OF_CODES.get(code, 0) for code in _USCS.findall(description)]
    return sum(indices) / len(indices) if indices and all(indices) else None
