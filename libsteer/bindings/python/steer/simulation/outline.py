"""What the binding must know of a description that libsteer has accepted.

The C API takes addresses on trust, so an array's axes are checked against this first.
"""
import codecs
import re
from dataclasses import dataclass, field
from typing import Iterator, Optional

_TYPES = {"double": "float64", "real": "float64", "float": "float32", "char": "int8", "short": "int16", "int": "int32",
          "long": "int64"}
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}
_QUOTED = r""""[^"]*"|'[^']*'"""
# Python's own XML parsers refuse files that libsteer reads, such as one with a blank first line.
_MARKUP = re.compile(rf"<!--.*?-->|<\?.*?\?>|<!(?:{_QUOTED}|[^<>])*|<(/?)([^\s/>]+)((?:{_QUOTED}|[^>])*)>", re.S)


@dataclass(frozen=True)
class Column:
    components: int
    on_cells: bool


@dataclass(frozen=True)
class Datum:
    kind: str
    type: str  # as NumPy calls it, with `real` as a float64
    is_real: bool
    dimension: int
    components: int
    writable: bool
    columns: dict[str, Column]


@dataclass
class _Element:
    name: str
    attributes: dict[str, str]
    parent: Optional["_Element"] = None
    children: list["_Element"] = field(default_factory=list)

    def __getitem__(self, attribute: str) -> str:
        return self.attributes.get(attribute, "")

    def descendants(self) -> Iterator["_Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()


def _decode(raw: bytes) -> str:
    if raw.startswith(codecs.BOM_UTF32_LE) or raw[1:4] == b"\0\0\0":
        return raw.decode("utf-32-le")
    if raw.startswith(b"\0\0"):
        return raw.decode("utf-32-be")
    if raw.startswith(codecs.BOM_UTF16_LE) or raw[1:2] == b"\0":
        return raw.decode("utf-16-le")
    if raw.startswith((codecs.BOM_UTF16_BE, b"\0")):
        return raw.decode("utf-16-be")
    declared = re.search(rb"""encoding\s*=\s*["']([\w.:-]+)""", raw[:200].partition(b"?>")[0])
    name = declared[1].decode().lower() if declared else "ascii"
    is_western = name.startswith("utf") or name.endswith("ascii") or name in ("iso-8859-1", "latin-1")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252" if is_western else name, "replace")


def _expand(reference: "re.Match[str]") -> str:
    name = reference[1]
    if name.startswith("#"):
        return chr(int(name[2:], 16) if name.startswith("#x") else int(name[1:]))
    return _ENTITIES.get(name, reference[0])


def _parse(text: str) -> _Element:
    document = current = _Element("", {})
    for slash, name, rest in _MARKUP.findall(text):
        if slash:
            current = current.parent or document
        elif name:
            attributes = {key: re.sub(r"&(#?\w+);", _expand, re.sub("\r\n|[\t\r\n]", " ", value[1:-1])).strip(" ")
                          for key, value in re.findall(rf"([^\s=]+)\s*=\s*({_QUOTED})", rest)}
            current.children.append(_Element(name, attributes, current))
            if not rest.endswith("/"):
                current = current.children[-1]
    return document


def _datum(element: _Element, writable: bool) -> Datum:
    word = element["type"].lower()
    columns = {column["id"]: Column(int(column["components"] or 1), column["centring"].lower() == "cell")
               for column in element.children}
    return Datum(element.name, _TYPES.get(word, word), word == "real", int(element["dimension"] or 0),
                 int(element["components"] or 1), writable, columns)


def _node_ids(elements: list[_Element]) -> set[str]:
    return {element["ref" if element.name == "call" else "id"] for element in elements}


class Outline:
    def __init__(self, description: bytes = b"") -> None:
        elements = list(_parse(_decode(description)).descendants())
        written = {element["data"] for element in elements if element.name == "writing"}
        written |= {member["ref"] for group in elements if group.name == "group" and group["id"] in written
                    for member in group.children}
        self.data = {element["id"]: _datum(element, element["id"] in written) for element in elements
                     if element.name in ("scalar", "field", "particles", "mesh")}
        self._loops = {element["id"]: element for element in elements if element.name == "loop"}
        self._followers: dict[str, frozenset[str]] = {}

    def followers(self, loop: str) -> frozenset[str]:
        """The nodes whose beginning shows that the program has left this loop."""
        if loop not in self._followers:
            later: set[str] = set()
            element = self._loops.get(loop)
            inside = _node_ids(element.children) if element else set()
            while element and element.parent and element.name == "loop":
                siblings = element.parent.children
                later |= _node_ids(siblings[[sibling is element for sibling in siblings].index(True) + 1:])
                element = element.parent
            self._followers[loop] = frozenset(later - inside)
        return self._followers[loop]
