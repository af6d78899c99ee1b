"""The labels above and beside a matrix, matched by name or number and never by place alone."""

import re
from collections import Counter
from itertools import takewhile

from admitsim.errors import brief, listing
from admitsim.formats import plausible
from admitsim.formats.gains.series import GainFile
from admitsim.formats.tables.totals import names_a_total

_WORDS_FOR = {"transmitters": "tx|trans|src|from", "receivers": "rx|rec|dst|to(?![a-z])"}


def check_labels(file: GainFile, line: int, labels: list[str]) -> None:
    for label, uses in Counter(labels).items():
        if uses > 1:
            cause = f"the name {brief(label)} is used twice among {listing(labels)}"
            raise file.fault(line, f"{cause}. Give each row and each column a name of its own")
        if names_a_total(label):
            cause = f"{brief(label)} is a sum or a mean, not a link: take it out"
            plausible.refuse(file, file.fault(line, cause))


def are_the_same_names(rows: list[str], columns: list[str]) -> bool:
    return sorted(map(str.casefold, rows)) == sorted(map(str.casefold, columns))


def match(rows: list[str], columns: list[str]) -> list[int] | None:
    """Each row's column: by label, or but for case, or by what tells them apart, as rx7 and tx7."""
    for identity in (list, _folded, _numbers, _distinctive_parts):
        of_rows, of_columns = identity(rows), identity(columns)
        if len(set(of_rows)) == len(rows) and set(of_rows) == set(of_columns):
            index = {name: index for index, name in enumerate(of_columns)}
            return [index[name] for name in of_rows]
    return None


def column_of_each_row(file: GainFile, line: int, rows: list[str], columns: list[str]) -> list[int]:
    if order := match(rows, columns):
        if order != sorted(order):
            file.note("the columns are in another order than the rows, and are matched by label")
        return order
    shared = {*_folded(rows)} & {*_folded(columns)}
    only_rows = [label for label in rows if label.casefold() not in shared]
    if shared or _ranks(rows) != _ranks(columns):
        only_columns = [label for label in columns if label.casefold() not in shared]
        raise file.fault(
            line,
            f"rows {listing(map(brief, only_rows), 5)} cannot be matched with columns "
            f"{listing(map(brief, only_columns), 5)}. "
            "Give each link's row and column the same name or number",
        )
    file.note(
        f"rows and columns share no names or numbers, so they are paired in order, as "
        f"{brief(rows[0])} is with {brief(columns[0])}"
    )
    return list(range(len(rows)))


def check_lone_labels(file: GainFile, labels: list[str]) -> None:
    """With labels on one side only, the other side can only be taken to have the same order."""
    ranks = _ranks(labels)
    if ranks != sorted(ranks):
        file.note(
            f"the labels {listing(labels, 4)} are not in the order of their numbers, and the side "
            "with no labels is taken to be in the same order"
        )


def role_of_rows(corner: str, rows: list[str] | None, columns: list[str] | None) -> str | None:
    """What the labels say that the rows are, if they say."""

    def all_name(role: str, labels: list[str] | None) -> bool:
        return bool(labels) and all(re.match(_WORDS_FOR[role], n, re.I) for n in labels or [])

    for role in _WORDS_FOR:
        if all_name(role, [corner]) or all_name(role, rows):
            return role
    return "transmitters" if all_name("receivers", columns) else None


def _folded(labels: list[str]) -> list[str]:
    return [label.casefold() for label in labels]


def _numbers(labels: list[str]) -> list[str]:
    """The numbers in each label, without leading zeros."""
    return [" ".join(re.findall(r"0*(\d+)(?:\.0+$)?", label)) for label in labels]


def _distinctive_parts(labels: list[str]) -> list[str]:
    """Each label without the start and the end that all of them share."""
    backward = [rest[::-1] for rest in _without_common_start(_folded(labels))]
    return [part[::-1] for part in _without_common_start(backward)]


def _without_common_start(labels: list[str]) -> list[str]:
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*labels, strict=False))
    length = len(list(shared))
    return [label[length:] for label in labels]


def _ranks(labels: list[str]) -> list[int]:
    """The indices of the labels, in order of their numbers. With no numbers, as they stand."""
    numbers = [[(len(each), each) for each in found.split()] for found in _numbers(labels)]
    indices = range(len(labels))
    return sorted(indices, key=numbers.__getitem__) if all(numbers) else list(indices)
