import os
from pathlib import Path

import pytest

from dgcc import storage
from dgcc.errors import InputError


def write(target, text, **options):
    with storage.atomic_folder(target, **options) as folder:
        (folder / "file").write_text(text)


@pytest.mark.parametrize("exchange", [True, False])
def test_a_folder_is_replaced_and_nothing_is_left_beside_it(tmp_path, monkeypatch, exchange):
    if not exchange:
        monkeypatch.setattr(storage, "_exchange", lambda *_: False)
    write(tmp_path / "out", "old")
    write(tmp_path / "out", "new", replace=True)
    assert (tmp_path / "out" / "file").read_text() == "new"
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_folder_is_not_replaced_unasked(tmp_path):
    write(tmp_path / "out", "old")
    with pytest.raises(InputError, match="already exists"):
        write(tmp_path / "out", "new")
    assert (tmp_path / "out" / "file").read_text() == "old"


def test_a_stop_between_two_renames_is_undone(tmp_path, monkeypatch):
    write(tmp_path / "out", "old")
    rename = Path.rename

    def stop_at_the_second(path, target):
        if path.name == "new":
            raise KeyboardInterrupt
        return rename(path, target)

    monkeypatch.setattr(storage, "_exchange", lambda *_: False)
    monkeypatch.setattr(Path, "rename", stop_at_the_second)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "out", "new", replace=True)
    storage.recover(tmp_path / "out")
    assert (tmp_path / "out" / "file").read_text() == "old"


def test_only_old_drafts_are_swept(tmp_path):
    old, recent = tmp_path / ".out.partial-a", tmp_path / ".out.partial-b"
    old.mkdir()
    recent.mkdir()
    os.utime(old, (0, 0))
    write(tmp_path / "out", "new")
    assert (old.exists(), recent.exists()) == (False, True)


def test_a_path_under_a_file_is_a_clear_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write"):
        write(tmp_path / "file" / "out", "new")
