from labkit.cli import main
from tests.masters import MASTERS, student_path


def test_start_copies_every_student_notebook_and_no_solution(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["start", "--no-launch"]) == 0
    copied = {path.stem: path.read_bytes() for path in tmp_path.glob("3f3-lab/**/*.*")}
    assert copied == {name: student_path(name).read_bytes() for name in MASTERS}


def test_start_restores_what_is_missing_and_overwrites_nothing(tmp_path, capsys):
    folder = tmp_path / "mon labo é"
    main(["start", str(folder), "--no-launch"])
    (folder / "01_histograms.ipynb").write_text("my work")
    (folder / "02_jacobians.ipynb").unlink()
    main(["start", str(folder), "--no-launch"])
    assert (folder / "01_histograms.ipynb").read_text() == "my work"
    assert (folder / "02_jacobians.ipynb").exists()
    assert "Copied 1 notebook;" in capsys.readouterr().out


def test_a_file_in_the_way_is_bad_input(tmp_path, capsys):
    (tmp_path / "lab").write_text("")
    assert main(["start", str(tmp_path / "lab"), "--no-launch"]) == 2
    assert "is a file" in capsys.readouterr().err
