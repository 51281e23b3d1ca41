"""Pictures come from the notebook and its folder, and from nowhere else."""

import io
import socket

import PIL.Image
import pytest

from labkit.content import images
from labkit.content.images import Pictures
from labkit.content.tree import Image, Problem
from tests.report.making import encoded, picture, report, report_of, save, text

RED, GREEN, BLUE = (255, 0, 0), (0, 128, 0), (0, 0, 255)
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30">{}</svg>'


def pasted(source, name, colour):
    return text(source, attachments={name: {"image/png": encoded(picture(colour))}})


def test_every_way_of_including_a_picture(tmp_path):
    folder = tmp_path / "mes données"
    colours = [(25 * n, 0, 0) for n in range(9)]
    cells = [
        pasted("![a](attachment:image.png)", "image.png", colours[0]),
        pasted("![a](attachment:image.png)", "image.png", colours[1]),
        pasted("![a](attachment:my%20scan.png)", "my scan.png", colours[2]),
        pasted("![a](attachment:my scan (1).png)", "my scan (1).png", colours[3]),
        pasted('<img src="attachment:é 1.png" width="50%">', "é%201.png", colours[4]),
        text(f"![a](data:image/png;base64,{encoded(picture(colours[5]))})"),
        text("![a](<scans/page é.gif>)"),
        text(r'<img src="scans\misnamed.jpg" height=20>'),
        text("| a |\n|---|\n| ![a](./scans/../b.webp?raw=true) |"),
        text("![a](drawing.svg) " + SVG.format('<text y="20">inline</text>')),
    ]
    path = save(folder / "my work.ipynb", cells)
    (folder / "scans").mkdir()
    (folder / "scans" / "page é.gif").write_bytes(picture(colours[6], kind="GIF"))
    (folder / "scans" / "misnamed.jpg").write_bytes(picture(colours[7]))
    (folder / "b.webp").write_bytes(picture(colours[8], kind="WEBP", lossless=True))
    (folder / "drawing.svg").write_text(SVG.format('<text y="20">vector</text>'), encoding="utf-8")
    pdf = report(path)
    assert pdf.warnings == ()
    assert [image.getpixel((5, 5)) for image in pdf.images] == colours
    assert "vector" in pdf.text
    assert "inline" in pdf.text


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_a_photograph_is_turned_upright_and_reduced(kind):
    sideways = PIL.Image.new("RGB", (3000, 1000), BLUE)
    sideways.paste(RED, (0, 0, 1500, 1000))
    exif = PIL.Image.Exif()
    exif[0x0112] = 6  # to be turned clockwise, which takes the left half to the top
    stream = io.BytesIO()
    sideways.save(stream, kind, exif=exif)
    upright = PIL.Image.open(io.BytesIO(images.from_bytes(stream.getvalue(), "photo").content))
    assert upright.size == (800, 2400)
    assert upright.getpixel((400, 100)) == pytest.approx(RED, abs=5)
    assert not upright.getexif()


def test_a_sixteen_bit_scan_keeps_its_greys():
    stream = io.BytesIO()
    PIL.Image.new("I;16", (4, 4), 2**15).save(stream, "TIFF")
    loaded = images.from_bytes(stream.getvalue(), "scan")
    assert PIL.Image.open(io.BytesIO(loaded.content)).getpixel((0, 0)) == (128, 128, 128)


def test_unusable_pictures_are_marked_and_the_rest_survives(tmp_path):
    (tmp_path / "cut.png").write_bytes(picture()[:60])
    (tmp_path / "flat.svg").write_text(SVG.replace("90", "0"), encoding="utf-8")
    (tmp_path / "good.jpg").write_bytes(picture(GREEN, kind="JPEG"))
    (tmp_path / "phone.heic").write_bytes(b"\0\0\0\x18ftypheic")
    reasons = {
        "scan.png": "was not found",
        "attachment:gone.png": "is not attached",
        "cut.png": "is damaged",
        "flat.svg": "is damaged",
        "phone.heic": "is in HEIC format",
    }
    pdf = report_of(
        tmp_path, *(text(f"before ![]({name}) ![](good.jpg) after") for name in reasons)
    )
    assert len(pdf.warnings) == len(reasons)
    for number, (name, reason) in enumerate(reasons.items(), 1):
        assert f"before [Image not shown: {name}] after" in pdf.text
        assert f"”: the image “{name}” {reason}" in pdf.warnings[number - 1]
    assert pdf.descriptions == ["good.jpg"] * len(reasons)


def test_a_remote_picture_is_never_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/plot.png"
        pdf = report_of(tmp_path, text(f"![]({address})"))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert f"[Image not shown: {address}]" in pdf.text
    assert "was not fetched" in pdf.warnings[0]


def test_no_file_outside_the_folder_is_read(tmp_path):
    private, folder = tmp_path / "private.png", tmp_path / "lab"
    private.write_bytes(picture())
    folder.mkdir()
    linking = SVG.format(f'<image href="{private.as_posix()}"/>')
    (folder / "linking.svg").write_text(linking, encoding="utf-8")
    addresses = ["../private.png", "%2E%2E/private.png", r"..\private.png", str(private)]
    for address in (*addresses, private.as_uri()):
        assert "outside the notebooks' folder" in Pictures(folder).load(address).warning
    assert "links to other files" in Pictures(folder).load("linking.svg").warning
    assert isinstance(Pictures(folder, root=tmp_path).load("../private.png"), Image)
    assert isinstance(Pictures().load(str(private)), Problem)


def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    (tmp_path / "private.png").write_bytes(picture())
    (tmp_path / "lab").mkdir()
    try:
        (tmp_path / "lab" / "link.png").symlink_to(tmp_path / "private.png")
        (tmp_path / "lab" / "link.png").stat()  # Wine only pretends to make one
    except OSError:
        pytest.skip("this account cannot make symbolic links")
    assert "outside" in Pictures(tmp_path / "lab").load("link.png").warning


def test_size_limits(monkeypatch):
    monkeypatch.setattr(images, "MAX_PIXELS", 1000)
    assert "megapixels" in images.from_bytes(picture(), "big").warning
    monkeypatch.setattr(images, "MAX_IMAGE_BYTES", 10)
    assert "MB" in images.from_bytes(picture(), "big").warning
