"""XML as a stream of elements, each with its line. Entities are never expanded."""

import codecs
from abc import ABC, abstractmethod
from collections.abc import Iterator
from xml.parsers import expat

from admitsim.errors import InputError
from admitsim.formats.movement.trace import TraceFile
from admitsim.formats.text import (
    MOST_BYTES,
    NOT_UTF8,
    OR_WINDOWS,
    declared_code_page,
    encoding_of,
    opened,
    too_large,
)

MOST_COMPRESSION = 200  # real files shrink about tenfold
MOST_DEPTH = 16
_MOST_BETWEEN_ELEMENTS = 16 * 2**20
_CHUNK = 2**20


class EnoughRead(Exception):
    """Raised by a reader that does not need the rest of the file."""


class XmlReader(ABC):
    """Subclasses handle the elements. ``depth`` is 1 inside the root."""

    most_bytes = MOST_BYTES

    def __init__(self, file: TraceFile) -> None:
        self.file, self.depth = file, 0
        self.parser = expat.ParserCreate()
        self.parser.StartDoctypeDeclHandler = self._refuse_entities
        self.parser.StartElementHandler = self._enter
        self.parser.EndElementHandler = self.end
        self._elements, self._encoding = 0, "utf-8"
        self._decoder = codecs.getincrementaldecoder(self._encoding)()

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    def end(self, tag: str) -> None:
        self.depth -= 1

    def fault(self, cause: str) -> InputError:
        return self.file.fault(self.parser.CurrentLineNumber, cause)

    def read(self) -> None:
        idle = 0
        try:
            for text in self._chunks():
                before = self._elements
                self.parser.Parse(text, False)
                idle = 0 if self._elements > before else idle + len(text)
                if idle > _MOST_BETWEEN_ELEMENTS:
                    raise self.fault("more than 16 MB pass without an element. Export it again")
            self.parser.Parse("", True)
        except EnoughRead:
            pass
        except expat.ExpatError as error:
            cause = f"the XML is cut short or damaged ({expat.ErrorString(error.code)})"
            raise self.file.fault(error.lineno, f"{cause}. Export it again") from None
        except UnicodeError as error:
            raise self.fault(f"the text cannot be decoded ({error}). Save it as UTF-8") from None

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self._elements += 1
        if self.depth > MOST_DEPTH:
            raise self.fault(f"elements are nested over {MOST_DEPTH} deep. Flatten or remove them")
        self.start(tag, attributes)

    def _chunks(self) -> Iterator[str]:
        path = self.file.path
        with opened(path) as stream:
            size = path.stat().st_size
            most = min(max(MOST_BYTES // 4, MOST_COMPRESSION * size), self.most_bytes)
            if size > most:
                raise too_large(path, most)
            data = stream.read(_CHUNK)
            self._encoding = declared_code_page(data) or encoding_of(data)
            self._decoder = codecs.getincrementaldecoder(self._encoding)()
            yield self._decoded(data).lstrip("\ufeff \t\r\n")
            while data := stream.read(_CHUNK):
                if stream.tell() > most:
                    raise too_large(path, most)
                yield self._decoded(data)

    def _decoded(self, data: bytes) -> str:
        """Text that turns out not to be UTF-8 is read as that of a table is."""
        unfinished = self._decoder.getstate()[0]
        try:
            return self._decoder.decode(data)
        except UnicodeDecodeError as error:
            if not self._encoding.startswith("utf-8"):
                before = error.object[: error.start].decode(self._encoding, "replace")
                line = self.parser.CurrentLineNumber + before.count("\n")
                cause = f"the text is not valid {self._encoding.upper()}"
                raise self.file.fault(line, f"{cause}. Save and declare it as UTF-8") from None
        if self.file.encoding:
            self._decoder = codecs.getincrementaldecoder(self.file.encoding)("replace")
        else:
            self._decoder = codecs.getincrementaldecoder(self._encoding)(OR_WINDOWS)
            self.file.note(NOT_UTF8)
        return self._decoder.decode(unfinished + data)

    def _refuse_entities(self, *declaration: object) -> None:
        raise self.fault("a DOCTYPE can declare entities, which are not read: remove it")


class _Root(XmlReader):
    most_bytes = 2**62
    tag = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag
        raise EnoughRead


def root_of(file: TraceFile) -> str | None:
    """The name of the outermost element, or None if the file is not XML."""
    with opened(file.path) as stream:
        head = stream.read(1000)
    if not head.decode(encoding_of(head), "ignore").lstrip("\ufeff \t\r\n").startswith("<"):
        return None
    reader = _Root(file)
    reader.read()
    return local_name(reader.tag)


def local_name(tag: str) -> str:
    return tag.rpartition(":")[2]
