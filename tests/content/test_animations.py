"""An animation leaves one frame and a note."""

import io
import subprocess

import PIL.Image
import pytest
from matplotlib.animation import FuncAnimation
from matplotlib.figure import Figure

from labkit.content import tree
from labkit.content.images import Pictures
from labkit.content.outputs import from_outputs
from labkit.notebook.reading import parse_output
from tests.report.making import code, encoded, picture, report_of, shown, text

COLOURS, BLUE = ("red", "green", "blue"), (0, 0, 255)
NOTE = "one frame of an animation"
MP4 = b"\0\0\0\x18ftypmp42"
VIDEO = f'<video controls><source src="data:video/mp4;base64,{encoded(MP4)}">No video.</video>'


def player():
    figure = Figure(figsize=(1, 1))
    axes = figure.add_axes((0, 0, 1, 1))
    return FuncAnimation(figure, axes.set_facecolor, COLOURS).to_jshtml()


def film(kind):
    first, *rest = (PIL.Image.new("RGB", (40, 30), colour) for colour in COLOURS)
    stream = io.BytesIO()
    first.save(stream, kind, save_all=True, append_images=rest, lossless=True)
    return stream.getvalue()


def assert_last_frame(pdf):
    assert [image.getpixel((5, 5)) for image in pdf.images] == [BLUE]
    assert pdf.text.count(NOTE) == 1
    (warning,) = pdf.warnings
    assert "an animation is shown by one frame" in warning


def test_matplotlibs_player(tmp_path):
    pdf = report_of(tmp_path, code("a", shown({"text/html": f"<p>Before</p>{player()}After"})))
    assert_last_frame(pdf)
    assert "Before" in pdf.text
    assert "After" in pdf.text
    assert "Reflect" not in pdf.text


def test_the_figure_of_an_animation_is_not_shown_again(tmp_path):
    outputs = shown({"text/html": player()}), shown({"image/png": encoded(picture())})
    source = "fig = plt.figure()\nHTML(FuncAnimation(fig, f).to_jshtml())"
    assert_last_frame(report_of(tmp_path, code(source, *outputs)))
    assert len(report_of(tmp_path, code(f"plt.close(old)\n{source}", *outputs)).images) == 2


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
def test_an_animated_picture(tmp_path, kind):
    output = shown({f"image/{kind.lower()}": encoded(film(kind))})
    assert_last_frame(report_of(tmp_path, code("a", output)))


def test_a_linked_animation(tmp_path):
    (tmp_path / "a.gif").write_bytes(film("GIF"))
    assert_last_frame(report_of(tmp_path, text("![](a.gif)")))


def test_a_loop_that_redraws(tmp_path):
    frame = shown({"image/png": encoded(picture("blue"))})
    loop = "for k in range(9):\n    clear_output(wait=True)\n"
    assert_last_frame(report_of(tmp_path, code(f"{loop}    plt.show()", frame)))
    assert report_of(tmp_path, code(f"{loop}    print(k)\nplt.show()", frame)).warnings == ()


def test_a_video_is_given_to_ffmpeg_unless_that_is_forbidden(tmp_path, monkeypatch):
    def ffmpeg(command, cwd, **_):
        assert (tmp_path / cwd / command[command.index("-i") + 1]).read_bytes() == MP4
        (tmp_path / cwd / command[-1]).write_bytes(picture("blue", kind="BMP"))

    monkeypatch.setattr("shutil.which", lambda name: name)
    monkeypatch.setattr(subprocess, "run", ffmpeg)
    output = shown({"text/html": VIDEO})
    assert_last_frame(report_of(tmp_path, code("a", output)))
    assert not any(tree.find(tree.Image, from_outputs([parse_output(output)], Pictures(), {})))


@pytest.mark.parametrize("ffmpeg", [None, "gone"])
def test_a_video_that_cannot_be_read_says_what_to_do(tmp_path, monkeypatch, ffmpeg):
    monkeypatch.setattr("shutil.which", lambda _: ffmpeg and str(tmp_path / ffmpeg))
    pdf = report_of(tmp_path, code("a", shown({"text/html": VIDEO})))
    assert "[Animation not shown]" in pdf.text
    assert "to_jshtml()" in pdf.warnings[0]
