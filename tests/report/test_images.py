"""The quick ways of saving a figure give what the plain ways give."""

import os
import sys
import time

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from awmp.core.errors import AwmpError
from awmp.report.images import DPI, save_images
from awmp.report.side_by_side import side_by_side
from awmp.report.style import house_style

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the calls are made in turn")


def translucent_figure():
    """Its horizontal axis has the factor 1e7 beside its ticks."""
    with house_style():
        figure = Figure((3, 2), facecolor=(1, 0.9, 0.5, 0.4))
        panel = figure.subplots()
        panel.plot([0, 3e7], [0, 1])
    return figure


def test_a_png_has_the_pixels_and_resolution_of_matplotlibs_own(tmp_path):
    plain = translucent_figure()
    with house_style():
        plain.savefig(tmp_path / "plain.png", dpi=DPI, bbox_inches=plain.get_tightbbox().padded(0.1))
    save_images(translucent_figure(), "", tmp_path / "ours")
    with Image.open(tmp_path / "ours.png") as ours:
        ours.verify()  # each chunk's checksum
    with Image.open(tmp_path / "ours.png") as ours, Image.open(tmp_path / "plain.png") as theirs:
        assert ours.info["dpi"] == theirs.info["dpi"]
        assert np.array_equal(ours, theirs)


def test_a_figure_can_be_saved_twice(tmp_path):
    figure = translucent_figure()
    for name in ("first", "second"):
        save_images(figure, "A caveat.", tmp_path / name)
    assert (tmp_path / "first.png").read_bytes() == (tmp_path / "second.png").read_bytes()


def test_results_come_in_order():
    calls = [lambda number=number: number**2 for number in range(20)]
    assert side_by_side(calls, 3) == [number**2 for number in range(20)]
    assert side_by_side([], 3) == []


def here_and_elsewhere(call, mark):
    """The results of two calls, of which the first waits until the second has begun."""

    def wait():
        while not mark.exists():
            time.sleep(0.01)
        return os.getpid()

    def second():
        mark.touch()
        return call()

    return side_by_side([wait, second], 2)


@on_linux
def test_this_process_makes_the_first_call_while_a_copy_makes_another(tmp_path):
    here, elsewhere = here_and_elsewhere(os.getpid, tmp_path / "mark")
    assert here == os.getpid() != elsewhere


@on_linux
@pytest.mark.parametrize(("call", "error"), [(lambda: 1 / 0, ZeroDivisionError), (lambda: os._exit(1), AwmpError)])
def test_a_copys_failure_or_death_is_reported(tmp_path, call, error):
    with pytest.raises(error):
        here_and_elsewhere(call, tmp_path / "mark")
