"""Values and files as people write them, and those that are past a limit."""
import numpy as np
import pytest

from lab import finish
from serving import serve


def test_a_value_gives_the_clean_result_or_names_the_cause(lab):
    serve(lab, '<scalar id="x" type="double"/><scalar id="n" type="int"/><scalar id="on" type="bool"/>',
          "scalar('x', 0) + scalar('n', 0, 'int32') + scalar('on', 0, 'bool')", writable=["x", "n", "on"])
    client = lab.connect()
    for word, value in [("x=1e-3", 1e-3), ("x=2d-3", 2e-3), ("x=3D-3", 3e-3), (" x = +.5 ", 0.5), ("x=5.", 5),
                        ("n=1e3", 1000), ("n=\t-7\r", -7), ("on=TRUE", True), ("on=.false.", False)]:
        lab.steer("set", word)
        assert client.get(word.split("=")[0].strip()) == value, word
    for word, cause in [("x=0,5", "decimal point"), ("n=1.5", "whole"), ("n=1 000", '"1 000"'), ("x=nan", "finite"),
                        ("x=", "x"), ("x=" + "9" * 10**5, "x"), ("on=vrai", '"vrai"')]:
        errors = lab.refusal("set", word)
        assert cause in errors and len(errors) < 1000, word
    assert dict(client.get("x", "n", "on")) == {"x": 5, "n": -7, "on": False}


def test_an_npy_file_of_any_version_order_and_name_is_written(lab):
    serve(lab, '<field id="u" type="double" dimension="2"/>', "field('u', np.zeros((2, 3)))", writable=["u"])
    client = lab.connect()
    for number, order, dtype in [(1, "C", ">f8"), (2, "F", "<f8"), (3, "F", ">f8")]:
        values = np.array(np.arange(6).reshape(2, 3) + number, dtype, order=order)
        with open(lab.folder / "début d'été.npy", "wb") as file:
            np.lib.format.write_array(file, values, (number, 0))
        lab.steer("set", "u=@début d'été.npy")
        assert np.array_equal(client.get("u"), values)


def npy(header):
    return b"\x93NUMPY\x02\x00" + len(header).to_bytes(4, "little") + header.encode()


@pytest.mark.parametrize("command, make, cause", [
    ("check FILE", None, "larger than the limit"),
    ("check FILE", lambda: b"<simulation id='a'><htg>" + b"<task id='a'>" * 10**5 + b"</task>" * 10**5
     + b"</htg></simulation>", "32"),
    ("check FILE", lambda: b'<!DOCTYPE simulation [<!ENTITY a "&a;&a;">]><simulation id="&a;"/>', "&a;"),
    ("set u=@FILE", None, "not an .npy file"),
    ("set u=@FILE", lambda: npy("{'descr':'<f8','fortran_order':False,'shape':(99999999999,9999999999)}"),
     "do not make"),
    ("set u=@FILE", lambda: npy("{'descr':'<f8','fortran_order':False,'shape':(" + "1," * 10**7 + ")}"), "header"),
    ("status --contact FILE", None, "larger than the limit")], ids=range(7))
def test_a_file_past_a_limit_is_refused_under_a_cap_on_memory_and_time(lab, command, make, cause):
    if make:
        (lab.folder / "file").write_bytes(make())
    words = command.replace("FILE", "file" if make else "/dev/zero").split()
    said = "".join(finish(lab.start("sh", "-c", 'ulimit -d 300000; ulimit -t 10; exec "$@"', "sh", "steer", *words), 1))
    assert cause in said and len(said) < 10**5
