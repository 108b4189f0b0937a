"""Which legacy code page a text is in, by how ordinary its characters are when it is read in each.

The same bytes are often valid in several code pages. In the wrong one they give rare characters, or words that mix
scripts or cases. So each character past ASCII gets a score from 0 to 1, and the code page with the best mean wins.
"""

import contextlib
import re
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

_COMMON = 1.0
_EVERYDAY = 0.8
"""For the thousands of Chinese characters in daily use. Korean or Cyrillic text often gives such ones by chance."""

_RARE = 0.35
_WEIGHTS = {"koi8_r": 0.92, "cp1253": 0.92}  # Few files are in these, so they need better evidence.
_CLOSE_SCORES = 0.15  # A code page that comes this near the best is worth naming.
_MOST_WORDS = 500  # More would be surer, and slower.

_WORD = re.compile(r"[^\x00-\x40\x5b-\x60\x7b-\x7f]+")
_SIGNS = "\xa0°£€§±²³µ·×–—‘’“”„…«»º½¼¾№"
_LONE_LATIN_LETTERS = "àèéåöóÀÈÉÅÖØø"
_COMMON_CYRILLIC = "оеаинтсрвлкмдпуяыьзіОЕАИНТСРВЛКМДПУЯЫЬЗІ"
_COMMON_GREEK = "αοιετσνηυρπκμλωγςάέίόήύώΑΟΙΕΤΣΝΗΥΡΠΚΜΛΩΓ"  # Words in capitals have no accents.
_COMMON_HANGUL = frozenset(
    "가각간갈감갑강같개객거건검것게격견결경계고곡곳공과관광교구국군굴궤권규균그극근금급기긴길김끝나난날남내너널년노높누는"
    "능니다단달담당대더던데도독동되된됨두드들등디따때또라락란랑래량러레려력련렬령로록료류률르른를름리림마막만많말망매머면"
    "명모목못무문물미민및바박반받발밝방배백버번범법베변별병보복본부북분불브비빈사산삼상새색생서석선설성세소속손쇄수순스습"
    "승시식신실심아안않알암압앞야약양어언얼업없었에여역연열염였영예오온올와완왔외요용우운울움원월위유육율으은을음응의이인"
    "일임입있자작잔장재저적전절점접정제져조족존종좌주죽준중즈증지직진질집차착찰참창책처천철첫청체초총최추축출충취측층치침"
    "카커코크키타탄탈태터테토통퇴투트특파판패편평폐포폭표품프피필하학한할함합항해했행향험현혈협형호화확환활황회횡효후훼흠히"
)


class Guess(NamedTuple):
    """The code pages in which a text is valid, best first."""

    pages: list[str]
    rival: str
    """One that gives other characters than the best, and suits nearly as well; or ``""``."""


def guess_code_page(sample: bytes) -> Guess:
    """Rank the code pages for some whole lines of text that are not ASCII."""
    scores = {}
    texts = {}
    for page, scores_of in _SCORERS.items():
        with contextlib.suppress(UnicodeError):
            texts[page] = sample.decode(page)
            words = [word for word in dict.fromkeys(_WORD.findall(texts[page])) if not word.isascii()]
            of_characters = [score for word in words[:_MOST_WORDS] for score in scores_of(word)]
            scores[page] = _WEIGHTS.get(page, 1) * statistics.fmean(of_characters or [0])
    pages = sorted(scores, key=scores.__getitem__, reverse=True)
    others = [page for page in pages if texts[page] != texts[pages[0]]]
    is_close = others and scores[pages[0]] - scores[others[0]] < _CLOSE_SCORES
    return Guess(pages, others[0] if is_close else "")


def _in_alphabet(score_of_letter: Callable[[str, str], float], word: str) -> Iterator[float]:
    """The scores in a code page of single bytes. A sign is ordinary beside a word, but not within it or in a row."""
    letters = word.strip(_SIGNS)
    signs = len(word) - len(letters)
    is_in_a_row = word.find(letters) > 1 or signs > 2
    yield from [_RARE if is_in_a_row else _COMMON] * signs
    has_one_case = letters.islower() or letters.isupper() or letters.istitle()
    for char in letters:
        if char in "\xa0’–":  # These join words.
            yield _EVERYDAY
        elif not char.isascii():
            yield score_of_letter(char, letters) * (1 if has_one_case else _RARE) if char.isalpha() else 0


def _latin(letter: str, word: str) -> float:
    """Accents stand among plain letters."""
    plain_letters = sum(map(str.isascii, word))
    is_ordinary = 4 * plain_letters >= len(word) or word in _LONE_LATIN_LETTERS
    return _COMMON if is_ordinary and letter not in "ƒÐÞðþ" else _RARE


def _non_latin(common_letters: str, letter: str, word: str) -> float:
    if any(map(str.isascii, word)):
        return 0
    return _COMMON if letter in common_letters else _RARE


def _east_asian(page: str, everyday: bytes, common: Callable[[str], bool] | None, word: str) -> Iterator[float]:
    """The scores in a code page of double bytes. ``everyday`` matches the codes of the characters in daily use."""
    for char in word:
        if common and common(char):
            yield _COMMON
        elif not char.isascii():
            yield _EVERYDAY if re.fullmatch(everyday, char.encode(page)) else _RARE


def _is_kana(char: str) -> bool:
    return "ぁ" <= char <= "ー"


_SCORERS: dict[str, Callable[[str], Iterator[float]]] = {  # Of equal scores, the first wins.
    "cp1252": partial(_in_alphabet, _latin),
    "cp1250": partial(_in_alphabet, _latin),
    "cp1251": partial(_in_alphabet, partial(_non_latin, _COMMON_CYRILLIC)),
    "koi8_r": partial(_in_alphabet, partial(_non_latin, _COMMON_CYRILLIC)),
    "cp1253": partial(_in_alphabet, partial(_non_latin, _COMMON_GREEK)),
    "gb18030": partial(_east_asian, "gb18030", rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", None),
    "cp949": partial(_east_asian, "cp949", rb"[\xa1-\xa3][\xa1-\xfe]", _COMMON_HANGUL.__contains__),
    "cp950": partial(_east_asian, "cp950", rb"[\xa1-\xc6][\x40-\xfe]", None),
    "cp932": partial(_east_asian, "cp932", rb"[\x81\x82\x88-\x98][\x40-\xfc]", _is_kana),
}
