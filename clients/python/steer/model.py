"""Writes model files, for wirings that are too large or too regular to type.

    model = steer.Model("tissue")
    cells = model.component("cell", "cell.xml", "./cell", instances=100, process="cells")
    model.grid(cells, (10, 10), (1, 0), "to_east", "from_west", periodic=True)
    model.save("tissue.xml")

`steer check` then finds what is wrong with one.
"""
import itertools
import math
import numbers
import operator
import os
import xml.etree.ElementTree as xml
from pathlib import Path
from typing import Any, Iterable, Mapping, Optional, Sequence, Union

from .error import Error

Filter = Union[str, Mapping[str, Any]]  # "compress", or {"use": "scale", "factor": 0.01}


def _text(value: Any) -> str:
    if isinstance(value, bool) or getattr(value, "dtype", None) == "bool":
        return "true" if value else "false"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value))
    if isinstance(value, Iterable) and not isinstance(value, (str, bytes)):
        return " ".join(map(_text, value))
    text = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
    if not text.isprintable():
        raise Error(f"{text!r} has a control character, which a model cannot hold. Remove it.")
    return str(text)


def _cell(value: Any) -> str:
    text = _text(value)
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text


def _element(tag: str, **attributes: Any) -> xml.Element:
    return xml.Element(tag, {name.rstrip("_").replace("_", "-"): _text(value)
                             for name, value in attributes.items() if value is not None})


class Component:
    """A component, or a set in which `cells[3]` is an instance. `cells.port("level")` names a port."""

    def __init__(self, name: str, instances: Optional[int] = None) -> None:
        self.name = name
        self.instances = instances

    def __getitem__(self, index: int) -> "Component":
        if self.instances is None or not -self.instances <= operator.index(index) < self.instances:
            raise IndexError(f"{self.name} has no instance {index}. It has {self.instances or 'none'}.")
        return Component(f"{self.name}[{index % self.instances}]")

    def __len__(self) -> int:
        return self.instances or 1

    def port(self, name: str) -> str:
        return f"{self.name}.{name}"


class Model:
    """Keyword arguments are the attributes of the model file's elements."""

    def __init__(self, name: str) -> None:
        self._root = _element("model", id=name)

    def _add(self, tag: str, filters: Sequence[Filter] = (), **attributes: Any) -> xml.Element:
        element = _element(tag, **attributes)
        for one in [filters] if isinstance(filters, (str, Mapping)) else filters:
            element.append(_element("filter", **({"use": one} if isinstance(one, str) else one)))
        self._root.append(element)
        return element

    def component(self, name: str, description: Any, command: str, *, instances: Optional[int] = None,
                  settings: Optional[Mapping[str, Any]] = None, texts: Optional[Mapping[str, Any]] = None,
                  stage_in: Sequence[Any] = (), stage_out: Sequence[Any] = (), **attributes: Any) -> Component:
        """`settings` are for scalars, and `texts` for steer_setting. In a set, a list has a value for each instance.

        A staged file is a name, or a pair of its name and where it goes.
        """
        children = []
        for kind, values in (("ref", settings), ("id", texts)):
            for key, value in (values or {}).items():
                is_a_list = instances is not None and isinstance(value, Iterable) and not isinstance(value, str)
                each: list[tuple[Any, Any]] = list(enumerate(value)) if is_a_list else [(None, value)]
                if is_a_list and len(each) != instances:
                    raise Error(f"{key} has {len(each)} values, and {name} has {instances} instances. Give one each.")
                children += [_element("setting", **{kind: key}, value=one, instance=index) for index, one in each]
        for tag, files in (("stage-in", stage_in), ("stage-out", stage_out)):
            for file in files:
                source, target = file if isinstance(file, tuple) else (file, None)
                children.append(_element(tag, file=source, to=target))
        self._add("component", id=name, description=description, command=command, instances=instances,
                  **attributes).extend(children)
        return Component(name, instances)

    def setting(self, scalar: str, value: Any) -> None:
        """Sets the scalar in every component that has it, unless the component has its own setting."""
        self._add("setting", ref=scalar, value=value)

    def source(self, name: str, *, value_columns: Any = None, **attributes: Any) -> Component:
        """`value_columns` may be a list of headings, or of numbers from 1."""
        if isinstance(value_columns, Iterable) and not isinstance(value_columns, str):
            value_columns = ", ".join(map(_cell, value_columns))
        self._add("source", id=name, value_columns=value_columns, **attributes)
        return Component(name)

    def sink(self, name: str, **attributes: Any) -> Component:
        self._add("sink", id=name, **attributes)
        return Component(name)

    def mapper(self, name: str, use: str, **attributes: Any) -> Component:
        self._add("mapper", id=name, use=use, **attributes)
        return Component(name)

    def connect(self, output: str, input: str, filters: Sequence[Filter] = (), **attributes: Any) -> None:
        self._add("conduit", filters, from_=output, to=input, **attributes)

    def publish(self, output: str, topic: str, filters: Sequence[Filter] = ()) -> None:
        self._add("publish", filters, port=output, topic=topic)

    def subscribe(self, input: str, topic: str, filters: Sequence[Filter] = (), **attributes: Any) -> None:
        self._add("subscribe", filters, port=input, topic=topic, **attributes)

    def leave_open(self, port: str) -> None:
        self._add("open", port=port)

    def ring(self, members: Component, output: str, input: str, shift: int = 1, **conduit: Any) -> None:
        """Connects each instance to the one that is `shift` further on, and the last ones to the first."""
        self.connect(members.port(output), members.port(input), shift=shift, wrap=True, **conduit)

    def grid(self, members: Component, shape: Sequence[int], step: Sequence[int], output: str, input: str,
             periodic: Union[bool, Sequence[bool]] = False, **conduit: Any) -> None:
        """Connects each instance to the one a `step` away, such as (1, 0), in a grid whose axis 0 is the fastest.

        At an edge that is not periodic, the ports are left open.
        """
        wraps = [periodic] * len(shape) if isinstance(periodic, bool) else periodic
        if math.prod(shape) != len(members) or not len(shape) == len(step) == len(wraps):
            raise Error(f"{members.name} has {len(members)} instances, and the grid has the shape {tuple(shape)} and "
                        f"the step {tuple(step)}. Give a cell for each instance, and a number for each axis.")
        cells = [cell[::-1] for cell in itertools.product(*map(range, reversed(shape)))]
        numbers = {cell: number for number, cell in enumerate(cells)}
        moved = [tuple((at + by) % size if wrap else at + by for at, by, size, wrap in zip(cell, step, shape, wraps))
                 for cell in cells]
        self.network(members, [(i, numbers[to]) for i, to in enumerate(moved) if to in numbers], output, input,
                     **conduit)

    def network(self, members: Component, edges: Iterable[Sequence[int]], output: str, input: str,
                **conduit: Any) -> None:
        """Connects the first instance of each edge to the second. Ports that no edge has are left open."""
        pairs = [(members[edge[0]], members[edge[1]]) for edge in edges]
        for sender, receiver in pairs:
            self.connect(sender.port(output), receiver.port(input), **conduit)
        for side, port in enumerate((output, input)):
            used = {pair[side].name for pair in pairs}
            for index in range(len(members)):
                if members[index].name not in used:
                    self.leave_open(members[index].port(port))

    def __str__(self) -> str:
        xml.indent(self._root)
        return xml.tostring(self._root, encoding="unicode") + "\n"

    def save(self, file: Union[str, "os.PathLike[str]"]) -> Path:
        """The model's paths and commands are relative to the folder of `file`."""
        path = Path(file)
        path.write_text(str(self), encoding="utf-8")
        return path
