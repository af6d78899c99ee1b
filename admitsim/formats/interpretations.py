"""The one way to choose among readings of a file: on evidence and saying so, or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from admitsim.errors import listing
from admitsim.formats.file import File, TableKeys

Meaning = TypeVar("Meaning")


@dataclass(frozen=True)
class Interpretation(Generic[Meaning]):
    """One answer to a question about a file, such as which column holds the ids.

    ``setting`` is the key that would choose it. ``objection`` is the evidence that rules it out,
    worded to follow its ``name``, as in "is empty".
    """

    value: Meaning
    name: str
    setting: str
    objection: str | None = None


def choose(
    file: File[TableKeys],
    what: str,
    readings: Sequence[Interpretation[Meaning]],
    line: int | None = None,
) -> Meaning:
    """The one reading that stands, with a note on the others. Several, or none, are an error."""
    standing = [each for each in readings if not each.objection]
    evidence = listing(f"{each.name} {each.objection}" for each in readings if each.objection)
    if not standing:
        cause = f"nothing can be {what}: {evidence}"
        raise file.fault(line, f"{cause}. Correct the file, or choose as in {readings[0].setting}")
    if len(standing) > 1:
        choices = (f"{each.name} ({each.setting})" for each in standing)
        raise file.fault(line, f"{what} is not settled. Choose with a key: {listing(choices)}")
    if evidence:
        file.note(f"{what} is taken to be {standing[0].name}, since {evidence}")
    return standing[0].value
