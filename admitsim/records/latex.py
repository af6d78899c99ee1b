"""Tables of text as LaTeX, for the booktabs package."""

import re
import textwrap
from collections.abc import Iterable, Sequence

_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "#$%&_{}"}
    | {mark: f"{{{mark}}}" for mark in "[*"}  # after \\ they would be read as its arguments
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
        "−": "$-$",
        "δ": r"$\delta$",
        "\n": " ",
        "\r": " ",
    }
)


def latex_table(header: Sequence[str], rows: Iterable[Sequence[object]], numbers_from: int) -> str:
    """A ``tabular`` in which every cell is text, never markup."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    columns = "l" * numbers_from + "r" * (len(header) - numbers_from)
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        line(map(_stacked, header)),
        r"\midrule",
    ]
    for row in rows:
        names, numbers = row[:numbers_from], row[numbers_from:]
        signed = (re.sub(r"^-", "−", str(cell)) for cell in numbers)
        lines.append(line(str(cell).translate(_ESCAPES) for cell in (*names, *signed)))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _stacked(heading: str) -> str:
    """A long heading on several lines, so that the table fits a page."""
    lines = [
        line.translate(_ESCAPES) for line in textwrap.wrap(heading, 14, break_long_words=False)
    ]
    return lines[0] if len(lines) == 1 else r"\shortstack{" + r"\\".join(lines) + "}"
