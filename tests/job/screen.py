"""The means to read the viewer's pictures, and to work its window. PYTEST_DONT_REWRITE"""
import json
import struct

import numpy as np
import pytest
from PIL import Image

import scenery
from lab import finish, wait_until

LOW, MIDDLE, HIGH = (68, 1, 84), (33, 145, 140), (253, 231, 37)  # of viridis
NOT_FINITE = (255, 0, 255)
NO_RANK = (0x30, 0x35, 0x3f)
SIZE = (640, 480)


def where(pixels, colour, within=6):
    return np.abs(pixels.astype(int) - colour).max(axis=2) <= within


def extent(pixels, colour, least=20, within=6):
    """Left, right, top and bottom edges of a colour, leaving out the colour bar and the panel."""
    rows, columns = np.nonzero(where(pixels[:, :SIZE[0] - 125], colour, within))
    return np.array([columns.min(), columns.max() + 1, rows.min(), rows.max() + 1]) if len(rows) > least else None


def centre(pixels, colour):
    left, right, top, bottom = extent(pixels, colour)
    return f"{(left + right) // 2},{(top + bottom) // 2}"


def load(path):
    return np.array(Image.open(path))


class Screen:
    """An X server whose pixels a test can read, and whose keys and mouse it can work."""

    def __init__(self, lab):
        self.lab = lab
        self.server = lab.start("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-noreset", "-screen", 0, "1000x900x24",
                                "-fbdir", ".")
        self.display = ":" + self.server.read_line().strip()

    def close(self):
        self.server.terminate()
        self.server.wait()

    def view(self, *words, processes=1):
        launcher = ["mpirun", "-n", processes] if processes > 1 else []
        return self.lab.start(*launcher, "steer", "view", "--size", "{}x{}".format(*SIZE), *words, DISPLAY=self.display)

    def shoot(self, *words, processes=1):
        """A screenshot, and what the viewer tells of it."""
        told = finish(self.view("--json", *words, "--screenshot", "a picture.png", processes=processes))[0]
        return load(self.lab.folder / "a picture.png"), json.loads(told)

    def pixels(self):
        dump = (self.lab.folder / "Xvfb_screen0").read_bytes()
        header, colours = struct.unpack_from(">I", dump)[0], struct.unpack_from(">I", dump, 76)[0]
        return np.frombuffer(dump, np.uint8, 900 * 1000 * 4, header + 12 * colours).reshape(900, 1000, 4)[:, :, 2::-1]

    def wait_for(self, condition):
        """The pixels, once they meet the condition."""
        return wait_until(lambda: condition(pixels := self.pixels()) and [pixels])[0]

    def do(self, *words):
        return self.lab.run("xdotool", *words, DISPLAY=self.display)

    def press(self, *keys):
        self.do("mousemove", 5, 5, "key", *keys)

    def title(self):
        return self.do("search", "--class", "steer-view", "getwindowname").strip()


@pytest.fixture
def screen(lab):
    made = Screen(lab)
    yield made
    made.close()


@pytest.fixture
def job(lab):
    return scenery.start(lab)
