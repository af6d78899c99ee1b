"""The files that a SUMO configuration names."""

from pathlib import Path
from xml.parsers import expat

from admitsim.formats.text import fault, read_text

_INPUTS = ("net-file", "route-files", "additional-files", "weight-files", "load-state")


def sumo_inputs(path: Path) -> list[Path]:
    found: list[Path] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag in _INPUTS:
            names = attributes.get("value", attributes.get("v", "")).split(",")
            found.extend((path.parent / name.strip()).resolve() for name in names if name.strip())

    def refuse(*declaration: object) -> None:
        raise fault(path, parser.CurrentLineNumber, "a DOCTYPE is not read: remove it")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse
    try:
        parser.Parse(read_text(path, []), True)
    except expat.ExpatError as error:
        cause = f"not a SUMO configuration ({expat.ErrorString(error.code)})"
        raise fault(path, error.lineno, cause) from None
    return found
