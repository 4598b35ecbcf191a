"""With perspective, the data, the box and the probe agree with a pinhole camera."""
import itertools

import numpy as np
import pytest

import spheres
from screen import where

pytest_plugins = ["screen"]
CORNERS = np.array(list(itertools.product([-1, 1], repeat=3)))
CENTRE = np.array([260, 255])  # of the viewport


@pytest.fixture(autouse=True)
def job(lab):
    return spheres.start(lab)


def pinhole(points, azimuth, elevation):
    """Where points of the cube from -1 to 1 appear, in units of its side, from three sides away."""
    turn, tilt = np.radians([azimuth, elevation])
    towards = np.array([np.cos(tilt) * np.cos(turn), np.cos(tilt) * np.sin(turn), np.sin(tilt)])
    right = np.array([-np.sin(turn), np.cos(turn), 0])
    return np.stack([points @ right, -points @ np.cross(towards, right)], -1) * 3 / (6 - points @ towards)[:, None]


def pixels_of(points, angles, zoom=1, pan=(0, 0)):
    """The whole cube fits 350 by 300 pixels."""
    scale = zoom * (np.array([175, 150]) / np.abs(pinhole(CORNERS, *angles)).max(axis=0)).min()
    return (CENTRE + (pinhole(np.array(points), *angles) + [-pan[0], pan[1]]) * scale).astype(int)


@pytest.mark.parametrize("camera, angles", [("-60,24", (-60, 24)), ("z", (-90, 90))])
def test_particles_and_the_box_are_where_a_pinhole_camera_sees_them(screen, camera, angles):
    view = "corners", "--perspective", f"--camera={camera}", "--point-size", 7, "--zoom", 0.9, "--pan", "0.1,-0.05"
    expected = pixels_of(CORNERS, angles, 0.9, (0.1, -0.05))
    pixels, _ = screen.shoot(*view, "--range=-9:-8")
    dots = np.argwhere(pixels[:, :500, 0].astype(int) - pixels[:, :500, 2] > 30)[:, ::-1]
    nearest = np.linalg.norm(dots[:, None] - expected, axis=2).argmin(axis=1)
    for i, corner in enumerate(expected):
        assert dots[nearest == i].mean(axis=0) == pytest.approx(corner, abs=1.5)
    middles = [(a + b) / 2 for a, b in itertools.combinations(CORNERS, 2) if np.abs(a - b).sum() == 2]
    for x, y in pixels_of(middles, angles, 0.9, (0.1, -0.05)):
        assert not where(pixels[y - 1:y + 2, x - 1:x + 2], pixels[0, 0]).all()
    assert screen.shoot(*view, "--probe", "{},{}".format(*expected[2]))[1]["probe"].startswith("n = 2 at (-1, 1, -1)")


def test_the_probe_finds_the_cell_under_the_pixel(screen):
    view = "--perspective", "--camera=-60,40", "--slice", "z=-0.5", "--zoom", 1.3, "--pan", "0,-0.2"
    for point in (0.85, -0.9, -0.5), (-0.8, 0.9, -0.5):
        probe = "{},{}".format(*pixels_of([point], (-60, 40), 1.3, (0, -0.2))[0])
        assert f"at {point}" in screen.shoot("ball", *view, "--probe", probe)[1]["probe"]
    told = screen.shoot("bricks", *view, "--colour-by", "cell_r", "--probe", probe)[1]["probe"]
    assert np.array(told.split("(")[1].split(")")[0].split(", "), float) == pytest.approx(point, abs=0.02)


def test_the_slabs_of_a_volume_are_in_order_both_above_and_below_the_eye(screen):
    view = "slope", "--volume", "--opacity", 0.3, "--perspective", "--camera=20,2.5", "--pan", "0,0.05"
    one, four = (screen.shoot(*view, processes=count)[0][60:450].astype(int) for count in (1, 4))
    assert (np.ptp(one, axis=2) > 40).mean() > 0.1 and (np.abs(one - four).max(axis=2) > 24).sum() <= 40


def test_flat_data_from_the_front_does_not_change(screen):
    assert (screen.shoot("tiles", "--perspective")[0][60:] == screen.shoot("tiles")[0][60:]).all()
