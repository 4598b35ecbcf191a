"""Valid descriptions, made at random, with ids that no language would take as they are."""
import random
from xml.etree.ElementTree import Element, SubElement, tostring

IDS = ["u", "U", "for", "class", "lambda", "errno", "I", "complex", "rank", "size", "step", "side", "ROWS", "int64",
       "connectivity", "graph", "sim", "3d", "_", "温度", "é", "e", "É", "a b", "a-b", "a_b", 'say "hi"', "it's",
       "*/", "/* x", "//", "back\\", "??/", "??!", "%s%n", "{0}", "$(false)", "`false`", "! &", "coding: x",
       "\u202eflip", "\u2028", "x" * 200, "x" * 199 + "y", "é" * 100, '"' * 200, "a long name " * 16 + "ends"]
INTEGERS = {**{f"int{bits}": (-2**(bits - 1), 2**(bits - 1) - 1) for bits in (8, 16, 32, 64)},
            **{f"uint{bits}": (0, 2**bits - 1) for bits in (8, 16, 32, 64)}}
REALS = {"float": (-3.4e38, 3.4e38), "double": (-1.7e308, 1.7e308), "real": (-1e30, 1e30)}
TYPES = [*INTEGERS, *REALS, "complex64", "complex128", "bool"]


def add(parent, tag, **attributes):
    return SubElement(parent, tag, {key: str(value) for key, value in attributes.items() if value is not None})


class Maker:
    """All data can be read, and all interactions happen, at the top of a turn of the loop `time`, if there is one."""

    def __init__(self, seed, serial):
        self.random = random.Random(seed)
        self.serial = serial
        self.root = Element("simulation", id=self.random.choice(IDS[:-5]))
        self.groups = self.ids(self.random.choice([0, 0, 1] if serial else [0, 2, 3]))
        self.data = []
        self.routines = []
        self.node_ids = iter([*self.ids(len(IDS)), *(f"node {number}" for number in range(1000))])

    def ids(self, count):
        return self.random.sample(IDS, count)

    def maybe(self, *choices):
        return self.random.choice([None, *choices])

    def bounds(self, kind):
        if kind in INTEGERS:
            least, most = INTEGERS[kind]
            numbers = [least, least + 1, max(least, -7), 0, 5, most // 2, most // 2 + 1, most - 1, most]
        elif kind in REALS:
            numbers = [*REALS[kind], -2.5, -1e-30, 0, 0.1, 0.3, 1, 1e20]
        else:
            return {}
        low, high = sorted(self.random.choices(numbers, k=2))
        return {"min": self.maybe(low, low), "max": self.maybe(high, high)}

    def add_datum(self, section, name):
        tag = self.random.choice(["scalar"] * 4 + ["field"] * 3 + ["particles", "mesh"])
        datum = add(section, tag, id=name, location=self.maybe(*self.groups))
        self.data.append(datum)
        if tag in ("particles", "mesh"):
            axes = [f"x{axis}" for axis in range(self.random.randint(tag == "mesh", 2))]
            for axis in axes:
                add(datum, "column", id=axis, type=self.random.choice([*REALS, "int16"]), components=self.maybe(2))
            if axes:
                datum.set("position", " ".join(reversed(axes)))
            for column in self.ids(self.random.randint(1, 3)):
                add(datum, "column", id=column + "s" * (column == "connectivity"), type=self.random.choice(TYPES),
                    components=self.maybe(3), units=self.maybe(*IDS),
                    centring=self.maybe("cell") if tag == "mesh" else None)
            return
        kind = self.random.choice(TYPES)
        where = {"distribution": self.maybe("replicated", "located"), "units": self.maybe(*IDS), **self.bounds(kind)}
        if where["distribution"] == "located" and not self.serial:
            where["rank"] = self.maybe(1)
        if tag == "field":
            where.update(dimension=self.random.choice([1, 2, 2, 3, 3, 5, 8]), components=self.maybe(2, 3))
            if self.maybe(None, True):
                axis = f"axis{len(self.data)}"
                self.data.append(add(section, "field", id=axis, type=self.random.choice([*REALS]), dimension=1,
                                     distribution=self.maybe("replicated"), location=datum.get("location")))
                where["coordinates"] = " ".join([axis] * where["dimension"])
        datum.attrib.update({key: str(value) for key, value in {"type": kind, **where}.items() if value is not None})

    def fill(self, node, depth, may_part, location=None):
        node.attrib.update({"access": access} if (access := self.maybe(None, "protected", "accessible")) else {})
        own = [datum for datum in self.data if location is None or datum.get("location") in (None, location)]
        for datum in self.random.sample(own, min(len(own), self.random.randint(0, 2))):
            context = self.random.choice(["out"] * 3 + ["in", "protected"])
            add(node, "data-context", ref=datum.get("id"), context=context)
        if node.tag == "switch":
            for _ in range(self.random.randint(1, 3)):
                self.fill(add(node, "case", id=next(self.node_ids)), depth - 1, may_part, location)
        elif node.tag == "distributed-sections":
            for group in self.random.sample(self.groups, self.random.randint(1, len(self.groups))):
                self.fill(add(node, "section", location=group), depth - 1, False, group)
        else:
            self.add_nodes(node, depth, may_part, location)

    def add_nodes(self, parent, depth, may_part, location=None):
        tags = ["task", "task", "loop", "loop", "switch", "breakpoint"] + ["call"] * 2 * bool(self.routines)
        tags += ["distributed-sections"] * 2 * bool(may_part and self.groups)
        for tag in self.random.choices(tags, k=self.random.randint(0, min(3, max(depth, 0)))):
            if tag == "call":
                add(parent, tag, ref=self.random.choice(self.routines))
                continue
            node = add(parent, tag, id=next(self.node_ids),
                       synchronous=self.maybe(None, "false") if tag in ("loop", "switch") else None)
            if tag != "breakpoint":
                self.fill(node, depth - 1, may_part, location)

    def add_interactions(self):
        section = add(self.root, "interaction")
        interactions = [add(section, "action", id=name, location=self.maybe(*self.groups))
                        for name in self.ids(self.random.randint(0, 3))]
        interactions += [add(section, "writing", data=datum.get("id")) for datum in self.data
                         if datum.tag in ("scalar", "field") and self.maybe(True)]
        for interaction in interactions:
            add(interaction, "point", node="time", position="iterate")

    def make(self):
        if self.groups:
            partition = add(self.root, "process-partition")
            for group in self.groups:
                add(partition, "process-group", id=group)
        section = add(self.root, "data")
        for name in self.ids(self.random.choice([0, 1, 8, 12, 20])):
            self.add_datum(section, name)
        graph = add(self.root, "htg")
        for _ in range(self.random.randint(0, 2)):
            routine = add(graph, "routine", id=next(self.node_ids))
            self.fill(routine, 2, False, "whichever calls it" if self.groups else None)
            self.routines.append(routine.get("id"))
        self.add_nodes(graph, 3, True)
        if self.maybe(True, True, True):
            loop = add(graph, "loop", id="time")
            for _ in range(2):
                self.add_nodes(loop, 4, True)
            self.add_interactions()
        self.add_nodes(graph, 2, True)
        return tostring(self.root, encoding="unicode").replace("><", ">\n<")


def random_description(seed, serial):
    return Maker(seed, serial).make()
