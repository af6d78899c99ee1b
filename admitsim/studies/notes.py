"""The notes of a study's many runs, each given once."""

import re
from collections.abc import Iterable
from contextlib import suppress

_NUMBER = re.compile(r"(?<![\w.'/\\-])\d[\d,.]*(e[+-]?\d+)?")  # but not one within a name


class StudyNotes:
    """Notes that differ only in their numbers are one note, which is quoted from its first run."""

    def __init__(self) -> None:
        self._texts: dict[str, list[str]] = {}
        self._points: dict[str, dict[str, None]] = {}

    def add(self, point: str, notes: Iterable[str]) -> None:
        """``point`` describes the point or arm of the study that has these notes."""
        for note in notes:
            kind = _NUMBER.sub("", note)
            self._texts.setdefault(kind, []).append(note)
            self._points.setdefault(kind, {})[point] = None

    def merged(self, points: int) -> list[str]:
        """A note that not all of the study's ``points`` have says which of them do."""
        notes = []
        for kind, texts in self._texts.items():
            remarks = [] if len(set(texts)) == 1 else [_on_the_figures(texts)]
            if len(where := list(self._points[kind])) < points:
                remarks.append("at " + "; ".join(where if len(where) <= 3 else [*where[:3], "..."]))
            notes.append(f"{texts[0]} ({', '.join(remarks)})" if remarks else texts[0])
        return notes


def _on_the_figures(texts: list[str]) -> str:
    """The quoted run need not be the worst, so this gives the range of the first that varies."""
    remark = "the figures are those of one run"
    numbers = [[each[0].rstrip(",.") for each in _NUMBER.finditer(text)] for text in texts]
    for values in zip(*numbers, strict=False):
        if len(set(values)) > 1:
            with suppress(ValueError):  # such as a version
                least, *_, most = sorted(values, key=lambda each: float(each.replace(",", "")))
                return f"{remark}, whose {values[0]} is from {least} to {most} over the runs"
    return remark
