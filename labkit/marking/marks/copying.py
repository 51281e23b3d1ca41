"""Point out written answers that are nearly the same. It is for a person, and changes no mark."""

import functools
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from labkit.course.model import Course
from labkit.marking.marks.gradebook import Gradebook, Row
from labkit.marking.marks.sources import Sources
from labkit.notebook.model import Item

_FEWEST_PHRASES, _FEWEST_IF_WHOLE, _LEAST_SHARE = 20, 8, 0.5
# A formula that this many students have written is one that everyone must write.
_COMMON_FORMULA = 4
# A phrase is followed to only this many other answers, which keeps the cost linear.
_NEIGHBOURS = 2
_MATHS = "$"
# Rougher than JupyterLab's rules, which would take most of a run. The limit keeps the cost linear.
_FORMULA = re.compile(
    r"(\$\$.{1,1000}?\$\$|\$(?<!\\\$)[^$]{1,1000}\$|\\[([].{1,1000}?\\[)\]]"
    r"|\\begin\{.{1,1000}?\\end\{\w+\*?\})",
    re.DOTALL,
)
_SPACING_AND_DELIMITERS = re.compile(r"\\(?:left|right|q?quad|[,;:! ()[\]])|[\s{}$]")
_WORD = re.compile(r"\w+")
Phrase = tuple[str, str, str]


@dataclass(frozen=True)
class Pair:
    """`share` is the part of the shorter answer's phrases that are also in the other."""

    item: Item
    rows: tuple[Row, Row]
    share: float


def similar_pairs(book: Gradebook, item: Item) -> list[Pair]:
    texts = [row.record.texts.get(item.name, "") for row in book.rows]
    found = closest(texts, _handed_out(book.folder.course, item.notebook)) if any(texts) else []
    return [Pair(item, (book.rows[i], book.rows[j]), share) for i, j, share in found]


def outside_matches(book: Gradebook, item: Item, sources: Sources) -> dict[str, tuple[str, float]]:
    """By student's key, name the source that an answer is nearly the same as, and their share."""
    texts = [row.record.texts.get(item.name, "") for row in book.rows]
    if not any(texts) or not (outside := sources.of(item.name)):
        return {}
    every = _phrases_of(
        [*map(_words, outside.values()), *_words_of(tuple(texts))],
        _handed_out(book.folder.course, item.notebook),
    )
    theirs, holders = dict(zip(outside, every, strict=False)), defaultdict(list)
    for name, phrases in theirs.items():
        for phrase in phrases:
            holders[phrase].append(name)
    found = {}
    for row, own in zip(book.rows, every[len(outside) :], strict=True):
        near = {name for phrase in own & holders.keys() for name in holders[phrase][:_NEIGHBOURS]}
        shares = {
            name: _share(own, theirs[name], is_source=True) for name in outside if name in near
        }
        if any(shares.values()):
            found[row.student.key] = max(shares.items(), key=lambda each: each[1])
    return found


def closest(texts: Sequence[str], handed_out: str) -> list[tuple[int, int, float]]:
    """Pair each answer with the one most like it, if that is nearly the same. Closest first."""
    phrases = _phrases_of(_words_of(tuple(texts)), handed_out)
    holders: dict[Phrase, list[int]] = defaultdict(list)
    best: dict[int, tuple[float, int]] = {}
    for k, own in enumerate(phrases):
        others: list[int] = []
        for phrase in own:
            held = holders[phrase]
            others += held[-_NEIGHBOURS:]
            held.append(k)
        for other in set(others):
            if share := _share(own, phrases[other]):
                for one, partner in ((k, other), (other, k)):
                    best[one] = max(best.get(one, (0, 0)), (share, partner))
    pairs = {(min(k, other), max(k, other), share) for k, (share, other) in best.items()}
    return sorted(pairs, key=lambda pair: (-pair[2], pair))


def _share(one: set[Phrase], other: set[Phrase], *, is_source: bool = False) -> float:
    """Give the part of the shorter that is in both, or 0 if that could be chance."""
    shared = len(one & other)
    # However short a source is, all of it word for word is no accident.
    is_whole = is_source and shared == len(other) >= _FEWEST_IF_WHOLE
    share = shared / min(len(one), len(other))
    return share if is_whole or (shared >= _FEWEST_PHRASES and share >= _LEAST_SHARE) else 0


def _phrases_of(words: list[list[str]], handed_out: str) -> list[set[Phrase]]:
    used = Counter(chain.from_iterable(map(set, words)))
    common = {word for word, count in used.items() if count >= _COMMON_FORMULA}
    common = {word for word in common.union(_given_words(handed_out)) if word.startswith(_MATHS)}
    given = _phrases(_given_words(handed_out), common)
    return [_phrases(each, common) - given for each in words]


def _words(text: str) -> list[str]:
    """A formula is one word, however it is spaced."""
    prose, *rest = _FORMULA.split(text)
    words = _WORD.findall(prose.casefold())
    for formula, prose in zip(rest[::2], rest[1::2], strict=True):
        words += [
            _MATHS + _SPACING_AND_DELIMITERS.sub("", formula),
            *_WORD.findall(prose.casefold()),
        ]
    return words


@functools.lru_cache(maxsize=1)  # a question's answers are compared twice, one after the other
def _words_of(texts: tuple[str, ...]) -> list[list[str]]:
    return [_words(text) for text in texts]


@functools.lru_cache(maxsize=1)  # a notebook's questions come one after another
def _given_words(handed_out: str) -> list[str]:
    return _words(handed_out)


def _phrases(words: list[str], common: set[str]) -> set[Phrase]:
    kept = [word for word in words if word not in common]
    return set(zip(kept, kept[1:], kept[2:], strict=False))


@functools.lru_cache(maxsize=32)
def _handed_out(course: Course, notebook: str) -> str:
    return "\n\n".join(cell.source for cell in course.handed_out[notebook].cells)
