"""A SUMO configuration, and every file that SUMO will read because of it."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from admitsim.formats.text import declared_code_page, fault, opened

# The options that name input files, with their synonyms. Each may list several between commas.
_INPUT_OPTIONS = {
    *("net-file", "net", "n"),
    *("route-files", "routes", "r"),
    *("additional-files", "additional", "a"),
    *("weight-files", "weights", "w"),
    *("device.fcd-replay.files", "device.fcd-replay.file"),
    "load-state",
    "astar.landmark-distances",
    "fcd-output.filter-edges.input-file",
}
# Within those files, the elements that name one more, and the attribute that does.
_NAMING = {"include": "href", "rerouter": "file", "variableSpeedSign": "file", "calibrator": "file"}
_CONTAINER = "container"
_WORTH_PARSING = re.compile(f"<({'|'.join([*_NAMING, _CONTAINER])})".encode())
_CHUNK = 2**20


@dataclass(frozen=True)
class _Mention:
    """An attribute that names files. Its element starts at byte ``offset``, in UTF-8."""

    offset: int
    attribute: str
    files: list[Path]


class Configuration:
    """Reading one follows every name in it, and in the files that it names.

    Attributes:
        files: itself first, and then each file that SUMO will read.
        options: the text of each option that it sets.
        has_containers: some file defines a container, or a flow of them.
    """

    def __init__(self, path: Path) -> None:
        self.options: dict[str, str] = {}
        self.has_containers = False
        self._mentions = {path: self._read_options(path)}
        self.files = [path]
        for file in self.files:  # which grows as we go
            if file not in self._mentions:
                self._mentions[file] = self._read_input(file)
            for mention in self._mentions[file]:
                for named in mention.files:
                    if not named.is_file():
                        raise fault(file, None, f"it names {named}, and there is no such file")
                    if named not in self.files:
                        self.files.append(named)

    def portable(self, file: Path) -> bytes:
        """A file's content, with each name in it made relative, so that a copy of them all runs."""
        if not self._mentions[file]:
            return file.read_bytes()
        with opened(file) as stream:
            content = stream.read()
        if code_page := declared_code_page(content):
            content = content.decode(code_page).encode()
        for mention in reversed(self._mentions[file]):
            names = [Path(os.path.relpath(each, file.parent)).as_posix() for each in mention.files]
            value = quoteattr(",".join(map(quote, names) if file == self.files[0] else names))
            attribute = re.compile(rb"\s%b\s*=\s*(\"[^\"]*\"|'[^']*')" % mention.attribute.encode())
            if found := attribute.search(content, mention.offset):
                escaped = value.encode("ascii", "xmlcharrefreplace")
                content = content[: found.start(1)] + escaped + content[found.end(1) :]
        return content.decode().encode(code_page) if code_page else content

    def _read_options(self, path: Path) -> list[_Mention]:
        mentions = []

        def element(tag: str, attributes: dict[str, str], offset: int) -> None:
            attribute = "value" if "value" in attributes else "v"
            text = self.options[tag] = _with_environment(attributes.get(attribute, ""))
            if tag in _INPUT_OPTIONS:
                names = [unquote(name.strip()) for name in text.split(",") if name.strip()]
                files = [_resolved(os.path.expanduser(name), path) for name in names]  # noqa: PTH111
                mentions.append(_Mention(offset, attribute, files))

        _parse(path, element)
        return [mention for mention in mentions if mention.files]

    def _read_input(self, path: Path) -> list[_Mention]:
        mentions = []

        def element(tag: str, attributes: dict[str, str], offset: int) -> None:
            self.has_containers |= tag in (_CONTAINER, f"{_CONTAINER}Flow")
            if tag in _NAMING and (name := attributes.get(_NAMING[tag])):
                mentions.append(_Mention(offset, _NAMING[tag], [_resolved(name, path)]))

        if _is_worth_parsing(path):
            _parse(path, element)
        return mentions


def _with_environment(text: str) -> str:
    return re.sub(r"\$\{([^}]+)\}", lambda found: os.environ.get(found[1], ""), text)


def _resolved(name: str, named_in: Path) -> Path:
    """Links are not followed, since SUMO looks for a file's own names beside the link."""
    return Path(os.path.normpath(named_in.parent / name))


def _is_worth_parsing(path: Path) -> bool:
    """A city's routes take seconds to parse, and seldom name a file."""
    with opened(path) as stream:
        overlap = b""
        while chunk := stream.read(_CHUNK):
            if _WORTH_PARSING.search(overlap + chunk):
                return True
            overlap = chunk[-32:]
    return False


def _parse(path: Path, element: Callable[[str, dict[str, str], int], None]) -> None:
    def refuse(*declaration: object) -> None:
        raise fault(path, parser.CurrentLineNumber, "a DOCTYPE is not read: remove it")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: element(tag, given, parser.CurrentByteIndex)
    parser.StartDoctypeDeclHandler = refuse
    try:
        with opened(path) as stream:
            code_page = declared_code_page(stream.read(200))
            stream.seek(0)
            if code_page:  # expat itself knows none of several bytes to a character
                parser.Parse(stream.read().decode(code_page), True)
            else:
                parser.ParseFile(stream)
    except (UnicodeError, LookupError) as error:
        cause = f"it is not in the encoding that it declares ({error}). Save it as UTF-8"
        raise fault(path, None, cause) from None
    except expat.ExpatError as error:
        cause = f"not XML that SUMO can read ({expat.ErrorString(error.code)})"
        raise fault(path, error.lineno, cause) from None
