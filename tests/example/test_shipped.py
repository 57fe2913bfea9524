import pytest

from pvassay.errors import SettingsError
from pvassay.example import copy_to


def test_copying_twice_touches_nothing(tmp_path):
    settings = copy_to(tmp_path / "new" / "study") / "study.toml"
    written = settings.stat().st_mtime_ns
    copy_to(settings.parent)
    assert settings.stat().st_mtime_ns == written
    assert not settings.is_symlink()


@pytest.mark.parametrize("name", ["study.toml", "README.md", "inbox/flash/mine.csv"])
def test_a_users_own_folder_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(SettingsError, match="is not the example's"):
        copy_to(tmp_path)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_a_file_in_the_folders_place_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(SettingsError, match=r"Cannot write .*taken"):
        copy_to(tmp_path / "taken")
