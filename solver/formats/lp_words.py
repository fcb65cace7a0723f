"""The vocabulary of the LP format, shared by its reader and its writer."""

import re

SENSES = ("maximize", "minimize")
SECTION_WORDS = {
    word: section
    for section, words in {
        "maximize": "max maximize maximise maximum",
        "minimize": "min minimize minimise minimum",
        "constraints": "st s.t. st. s.t",
        "bounds": "bound bounds",
        "general": "gen general generals int integer integers",
        "binary": "bin binary binaries",
        "semi-continuous": "semi semis semicontinuous",
        "sos": "sos sos1 sos2",
        "piecewise": "pwl pwlobj",
        "end": "end",
    }.items()
    for word in words.split()
}
SECTION_PHRASES = {
    "subject to": "constraints",
    "such that": "constraints",
    "s. t.": "constraints",
    "lazy constraints": "extra constraints",
    "user cuts": "extra constraints",
    "general constraints": "general constraints",
    "semi-continuous": "semi-continuous",
    "semi-integer": "semi-continuous",
    "semi continuous": "semi-continuous",
}
PHRASE_PATTERN = re.compile(
    "({})(?![^\\s:\\\\])(?:[^\\S\\n]*:)?".format(
        "|".join(r"[^\S\n]+".join(map(re.escape, phrase.split())) for phrase in SECTION_PHRASES)
    ),
    re.IGNORECASE | re.ASCII,
)
PHRASE_STARTS = {re.split("[ -]", phrase)[0] for phrase in SECTION_PHRASES}
NUMBER_WORDS = {"inf", "infinity", "nan"}
RESERVED = {*SECTION_WORDS, *PHRASE_STARTS, *NUMBER_WORDS, "free"}
# Lawful names that a person more likely meant as something else.
ARITHMETIC = re.compile(
    r"^[^(\[]*[/,]|^[|%]|^[$€£][\d.]|!$|[²³–—×·⋅∙∗÷⁄¼-¾⅐-⅞]|\([\d.]+[+*][\d.]+\)"
    r"|^(?i:abs|min|max|sum|sqrt|log|ln|exp)\("
)

# HiGHS cannot read a row with two sides, so it is written as `row` and `row~upper`.
UPPER_HALF = "~upper"
