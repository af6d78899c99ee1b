"""SUMO's floating car data, read as a stream. Only the time window that is wanted is kept."""

import codecs
import math
import re
from array import array
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

import numpy as np

from admitsim.errors import InputError, brief
from admitsim.formats.cells import instant
from admitsim.formats.positions import on_earth, refuse_if_like_degrees
from admitsim.formats.text import MOST_BYTES, OR_WINDOWS, encoding_of, fault, opened, too_large
from admitsim.formats.trace import Trace, TraceOptions, stays_in_frames

MOST_STREAMED_BYTES = 200 * 2**30
MOST_POSITIONS = 50_000_000  # inside the window
MOST_COMPRESSION = 200  # real files shrink about tenfold
_MOST_BETWEEN_ELEMENTS = 16 * 2**20
_MOST_DEPTH = 16
_CHUNK = 2**20
_GEO = re.compile(r"""fcd-output\.geo\s+value\s*=\s*["'](true|1|yes|on|x)["']""", re.IGNORECASE)


def looks_like_xml(path: Path) -> bool:
    with opened(path) as stream:
        head = stream.read(1000)
    return head.decode(encoding_of(head), "ignore").lstrip("\ufeff \t\r\n").startswith("<")


def read_fcd(path: Path, options: TraceOptions, notes: list[str]) -> Trace:
    reader = _Reader(path, options)
    try:
        reader.read()
    except _PastWindow:
        pass
    except expat.ExpatError as error:
        cause = f"the XML is cut short or damaged ({expat.ErrorString(error.code)})"
        raise fault(path, error.lineno, cause) from None
    except UnicodeError as error:
        raise fault(path, None, f"the text is cut short or damaged ({error})") from None
    if not reader.frame_s:
        raise fault(path, None, "the file holds no timestep")
    points = np.frombuffer(reader.points).reshape(-1, 2)
    if reader.geo and options.coordinates == "metres":
        raise fault(path, None, "it was written with fcd-output.geo, but coordinates = 'metres'")
    in_degrees = reader.geo or options.coordinates == "degrees"
    if in_degrees and not on_earth(points).all():
        raise fault(path, None, "x and y should be longitude and latitude, but are out of range")
    if not in_degrees and options.coordinates is None:
        refuse_if_like_degrees(path, points)
    if reader.others:
        notes.append(f"{path.name}: skipped {reader.others:,} elements that carry no movement")
    frame_s = np.array(reader.frame_s)
    frame = np.repeat(
        np.arange(len(frame_s), dtype=np.int32), np.diff([*reader.starts, len(points)])
    )
    stays = stays_in_frames(list(reader.names), frame_s, frame, np.array(reader.nodes), points)
    return Trace(path, "fcd", stays, reader.first_s, reader.frame_s[-1], in_degrees=in_degrees)


def node_name(kind: str, id: str, taken: dict[str, str]) -> str:
    """SUMO lets a person and a vehicle share an id. The later one is then ``person:id``."""
    return id if taken.setdefault(id, kind) == kind else f"{kind}:{id}"


class _PastWindow(Exception):
    """The rest of the file is not needed."""


class _Reader:
    def __init__(self, path: Path, options: TraceOptions) -> None:
        self.path, self.options = path, options
        self.geo, self.others, self.first_s = False, 0, math.nan
        self.names: dict[str, int] = {}
        self.frame_s: list[float] = []
        self.starts: list[int] = []  # each frame's first row
        self.nodes, self.points = array("i"), array("d")
        self._kinds: dict[str, str] = {}
        self._in_frame: set[str] = set()
        self._depth = self._elements = 0
        self._parser = expat.ParserCreate()
        self._parser.StartDoctypeDeclHandler = self._refuse_entities
        self._parser.CommentHandler = self._comment
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end

    def read(self) -> None:
        idle = 0
        for text in self._chunks():
            before = self._elements
            self._parser.Parse(text, False)
            idle = 0 if self._elements > before else idle + len(text)
            if idle > _MOST_BETWEEN_ELEMENTS:
                raise self._fault("more than 16 MB pass without an element")
            if len(self.nodes) > MOST_POSITIONS:
                raise self._fault(f"over {MOST_POSITIONS:,} positions: take a shorter time window")
        self._parser.Parse("", True)

    def _chunks(self) -> Iterator[str]:
        with opened(self.path) as stream:
            size = self.path.stat().st_size
            most = min(max(MOST_BYTES // 4, MOST_COMPRESSION * size), MOST_STREAMED_BYTES)
            if size > most:
                raise too_large(self.path, most)
            data = stream.read(_CHUNK)
            decoder = codecs.getincrementaldecoder(_encoding(data))(OR_WINDOWS)
            yield decoder.decode(data).lstrip("\ufeff \t\r\n")
            while data := stream.read(_CHUNK):
                if stream.tell() > most:
                    raise too_large(self.path, most)
                yield decoder.decode(data)

    def _fault(self, cause: str) -> InputError:
        return fault(self.path, self._parser.CurrentLineNumber, cause)

    def _refuse_entities(self, *declaration: object) -> None:
        raise self._fault("a DOCTYPE can declare entities, which are not read: remove it")

    def _comment(self, text: str) -> None:
        self.geo |= _GEO.search(text) is not None

    def _end(self, tag: str) -> None:
        self._depth -= 1

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._elements += 1
        if self._depth == 1:
            if tag != "fcd-export":
                raise self._fault(f"the root is {brief(tag)}, where SUMO FCD has 'fcd-export'")
        elif self._depth > _MOST_DEPTH:
            raise self._fault("elements are nested too deeply")
        elif tag in self.options.kinds and self._depth > 2 and self.frame_s:
            self._sighting(tag, attributes)
        elif tag == "timestep":
            self._frame(attributes.get("time", ""))
        elif tag == "fcd-output.geo":  # the configuration, where it is written as metadata
            self.geo |= attributes.get("value") == "true"
        else:
            self.others += 1

    def _frame(self, text: str) -> None:
        try:
            time_s = instant(text.strip())[0]
        except ValueError as error:
            raise self._fault(f"time: {error}") from None
        if not self.frame_s:
            self.first_s = time_s
        elif time_s <= self.frame_s[-1]:
            raise self._fault(f"time goes from {self.frame_s[-1]:g} to {time_s:g}, not forward")
        start_s = self.first_s if self.options.start_s is None else self.options.start_s
        if self.frame_s and self.frame_s[-1] > start_s + self.options.duration_s:
            raise _PastWindow
        if time_s <= start_s:  # the frame before this one is kept for its time alone
            del self.nodes[:], self.points[:], self.frame_s[:-1]
            self.starts = [0] * len(self.frame_s)
            self.names.clear()
        self.frame_s.append(time_s)
        self.starts.append(len(self.nodes))
        self._in_frame.clear()

    def _sighting(self, kind: str, attributes: dict[str, str]) -> None:
        try:
            name = node_name(kind, attributes["id"], self._kinds)
            if self._depth > 3 and "x" not in attributes and self._in_frame:  # a passenger
                x, y = self.points[-2:]
            else:
                x, y = float(attributes["x"]), float(attributes["y"])
        except KeyError as error:
            raise self._fault(f"this {kind} has no {error}") from None
        except ValueError:
            x = y = math.nan
        if not abs(x) + abs(y) < 1e100:
            raise self._fault(f"the position of {brief(name)} is not a pair of finite numbers")
        if name in self._in_frame:
            raise self._fault(f"{brief(name)} appears twice in one timestep")
        self._in_frame.add(name)
        self.nodes.append(self.names.setdefault(name, len(self.names)))
        self.points.append(x)
        self.points.append(y)


def _encoding(head: bytes) -> str:
    """The encoding that the bytes show or else, for a legacy one, that the file declares."""
    declared = re.match(
        rb"""\s*<\?xml[^>]*encoding=["']((?:iso|windows|cp|latin)[\w-]+)""", head, re.I
    )
    try:
        return codecs.lookup(declared[1].decode()).name if declared else encoding_of(head)
    except LookupError:
        return encoding_of(head)
