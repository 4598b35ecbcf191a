"""A field is not copied into one that lies elsewhere."""
import random

import pytest

from coupled import Coupled

AXIS = '<field id="xs" type="float" dimension="1"/>'


def pair(lab, sender, receiver, codes=("", ""), filters=()):
    model = Coupled(lab)
    programs = ("u[:] = range(8); sim.send_field('out', 0)", "say(refusal(sim.receive_field, 'in')); say(u)")
    for name, port, grid, code, program in zip("ab", ("out", "in"), (sender, receiver), codes, programs):
        model.add(name, f"u = np.zeros(8); sim.publish('u', u)\n{code}\n{program}", f'<{port} id="{port}" field="u"/>',
                  f'<data><field id="u" type="double" dimension="1" {grid}/>{AXIS}</data>')
    model.connect("a.out", "b.in", filters=list(filters))
    return model


COPIED = {"b": [None, list(range(8))]}


@pytest.mark.parametrize("sender, receiver, words", [
    ('origin="100000" spacing="2"', 'spacing="2"', "a.out has cells from 100000 in steps of 2, and b.in has cells"),
    ('spacing="2" length-units="km"', 'spacing="2" length-units="m"', "in steps of 2 km"),
    ('spacing="1e-9"', 'spacing="2e-9"', "in steps of 2e-09"),
    ('spacing="1"', 'spacing="1" centring="point"', "has points from 0"),
    ('length-units="deg"', 'length-units="m"', 'has its lengths in "deg"')])
def test_descriptions_that_differ_are_refused_before_anything_starts(lab, sender, receiver, words):
    errors = pair(lab, sender, receiver).failure()
    assert words in errors and 'use="by-index"' in errors


def test_a_conduit_that_goes_by_index_copies_whatever_the_places(lab):
    assert pair(lab, 'origin="100000"', 'origin="0"', filters=[{"use": "by-index"}]).results() == COPIED


def test_a_field_that_does_not_say_where_it_lies_fits_any(lab):
    assert pair(lab, 'origin="100000"', "").results() == COPIED


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("receiver, code", [
    ("", "sim.publish_grid('u', [({shift} + 3) * 1e3 * {unit}], [1e3 * {unit}])"),
    ('coordinates="xs"', "xs = (({shift} + 3 + np.arange(9)) * 1e3 * {unit}).astype('f4'); sim.publish('xs', xs)")])
def test_places_that_programs_publish_are_compared_at_any_scale_and_in_any_units(lab, seed, receiver, code):
    unit = 10.0 ** random.Random(seed).randint(-30, 30)
    for shift in 0, 0.5:
        codes = f"sim.publish_grid('u', [3 * {unit}], [{unit}])", code.format(shift=shift, unit=unit)
        results = pair(lab, 'length-units="km"', receiver + ' length-units="m"', codes).results()
        if shift == 0:
            assert results == COPIED
        else:
            (_, message), field = results["b"]
            assert "the field lies elsewhere than that of a.out: on axis 0, the index 0" in message
            assert field == [0] * 8
