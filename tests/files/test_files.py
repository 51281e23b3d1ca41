import errno
import sys
from pathlib import Path

import pytest

from labkit.files import InputError, explain, write_atomically
from labkit.files.text import printable, read_toml


def test_windows_is_not_believed_when_it_calls_a_long_path_missing(monkeypatch):
    def said(name):
        return explain(FileNotFoundError(errno.ENOENT, "No such file", name))

    long = "a" * (299 - len(str(Path.cwd())))
    monkeypatch.setattr(sys, "platform", "win32")
    assert "300 characters, which may be too many for Windows" in said(long)
    assert said("short") == said(None) == "No such file."
    monkeypatch.setattr(sys, "platform", "linux")
    assert said(long) == "No such file."


def test_a_file_that_another_program_holds_is_kept_and_the_user_is_told(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    write_atomically(tmp_path / "report.pdf", b"old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match=r"report\.pdf: Access is denied\. If another program"):
        write_atomically(tmp_path / "report.pdf", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_is_read_without_its_byte_order_mark(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('\ufefftitle = "Très α"'.encode(encoding))
    assert read_toml(tmp_path / "a.toml")[0] == {"title": "Très α"}


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "utf-16-le", "utf-32"])
def test_no_other_encoding_is_guessed(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('title = "Très"'.encode(encoding))
    with pytest.raises(InputError, match=r"a\.toml .* save it as UTF-8"):
        read_toml(tmp_path / "a.toml")


def test_printable_text_keeps_every_letter_and_nothing_that_drives_a_terminal():
    assert printable("Zoë\x1b[2J\u202e例\n\ud800", "_", keep="\n") == "Zoë_[2J_例\n_"
