"""The tree of a nested file, with line numbers and within the limits, and the XML parser that builds one."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from pymoo_resnet.errors import InputError
from pymoo_resnet.network.limits import check_count, check_nesting
from pymoo_resnet.network.readers.text import Text


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, Any]
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def find(self, *path: str) -> Iterator["Element"]:
        """The elements that a path of tags leads to."""
        for child in self.children:
            if child.tag == path[0]:
                yield from child.find(*path[1:]) if path[1:] else [child]

    def text_at(self, *path: str) -> str | None:
        return next((element.text for element in self.find(*path)), None)


class Tree:
    """Counts elements as they open, so that a file past a limit is refused before the rest is parsed."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.root = Element("", 1, {})
        self.open = [self.root]
        self._counts = Counter[str]()

    def push(self, tag: str, line: int, attributes: dict[str, Any]) -> None:
        where = self.text.at(line)
        check_nesting(len(self.open), where)
        for kind in {"element", "link" if tag == "edge" else tag}:
            self._counts[kind] += 1
            check_count(kind, self._counts[kind], where)
        element = Element(tag, line, attributes)
        self.open[-1].children.append(element)
        self.open.append(element)


class _XmlBuilder:
    """Takes the parser's events. It drops namespaces, since files often leave them out."""

    def __init__(self, text: Text) -> None:
        self.tree = Tree(text)
        self.parser = DefusedXMLParser(target=self)
        self._pieces: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._keep_text()
        self.tree.push(tag.rpartition("}")[2], self.parser.parser.CurrentLineNumber, attributes)

    def data(self, piece: str) -> None:
        self._pieces.append(piece)

    def end(self, tag: str) -> None:
        self._keep_text()
        self.tree.open.pop()

    def _keep_text(self) -> None:
        element = self.tree.open[-1]
        element.text = element.text or "".join(self._pieces).strip()
        self._pieces.clear()


def parse_xml(text: Text) -> Element:
    """The root element. Entities are refused: they can fill the memory, or read other files."""
    builder = _XmlBuilder(text)
    # The text is decoded already, and without its declaration it may start with blank lines.
    content = re.sub(r"\A(\s*)<\?xml\s[^>\n]*>", r"\1", text.content)
    try:
        builder.parser.feed(content)
        builder.parser.close()
    except DefusedXmlException:
        where = text.at(builder.parser.parser.CurrentLineNumber)
        raise InputError(f"{where}: XML entities are not accepted. Write out their text") from None
    except ParseError as error:
        cause = str(error).partition(": line")[0]
        raise InputError(f"{text.at(error.position[0])}: the XML is damaged or cut short ({cause})") from None
    return builder.tree.root.children[0]
