"""Saying which points were not made here, in the same words in every table and figure."""

from collections.abc import Container, Iterable
from dataclasses import dataclass

from fringebench.report.rows import Row, grouped

_WORDS = {"published": "published, not measured here", "precomputed": "precomputed, not decoded here"}
# These have the same sign in every figure of a paper. Each source of reused points takes one of the others.
_FIXED_SIGNS = {_WORDS["precomputed"]: "†", _WORDS["published"]: "‡"}
_SIGNS = "*§¶"


def origin_words(row: Row) -> str:
    """Where a point came from; nothing if it was made here."""
    if row.get("origin") == "reused":
        return f"taken over from {row.get('reused_from') or 'earlier results'}"
    return _WORDS.get(row.get("origin", ""), "")


@dataclass(frozen=True)
class Footnotes:
    signs: dict[str, str]  # what follows a codec's name
    notes: dict[str, str]  # what each sign says

    def sign(self, codec: str) -> str:
        return self.signs.get(codec, "")

    def only(self, codecs: Container[str]) -> "Footnotes":
        """Those on these codecs, with the same signs."""
        signs = {codec: sign for codec, sign in self.signs.items() if codec in codecs}
        used = ",".join(signs.values()).split(",")
        return Footnotes(signs, {sign: words for sign, words in self.notes.items() if sign in used})


def _in_part(words: str, points: list[Row]) -> str:
    planes = {row["plane"] for row in points if origin_words(row) == words}
    if all(origin_words(row) == words for row in points if row["plane"] in planes):
        return f"{planes.pop()} plane {words}"
    return f"partly {words}"


def footnotes_on(points: Iterable[Row]) -> Footnotes:
    signs: dict[str, str] = {}
    by_words: dict[str, str] = {}
    for (codec,), own in grouped(points, "codec").items():
        said = list(dict.fromkeys(map(origin_words, own)))
        for words in filter(None, said):
            if len(said) > 1:
                words = _in_part(words, own)
            repeats, index = divmod(len(by_words.keys() - _FIXED_SIGNS), len(_SIGNS))
            sign = by_words.setdefault(words, _FIXED_SIGNS.get(words, _SIGNS[index] * (repeats + 1)))
            signs[codec] = f"{signs[codec]},{sign}" if codec in signs else sign
    return Footnotes(signs, {sign: words for words, sign in by_words.items()})
