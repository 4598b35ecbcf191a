"""Fails if folders of the source include each other in a loop, at any level. Usage: folder_loops.py FOLDER..."""
import graphlib
import re
import sys
from collections import defaultdict
from pathlib import Path


def main(*folders):
    uses = defaultdict(set)
    for source in (path for folder in folders for path in Path(folder).rglob("*.[ch]pp")):
        for header in map(Path, re.findall(r'^#include "(.+/.+)"', source.read_text(), re.M)):
            # The two folders that lie side by side. A folder's own files count as one more, called ".".
            ours, theirs = (*source.parent.parts, "."), (*header.parent.parts, ".")
            depth = next((n for n, (one, other) in enumerate(zip(ours, theirs), 1) if one != other), None)
            if depth:
                uses["/".join(ours[:depth])].add("/".join(theirs[:depth]))
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as loop:
        return f"These folders include each other: {', '.join(loop.args[1])}. Move what they share to one of them."
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
