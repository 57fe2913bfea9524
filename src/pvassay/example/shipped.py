"""The copy of the example study that ships with the package."""

from importlib.resources import as_file, files
from pathlib import Path

from pvassay.errors import SettingsError


def copy_to(folder: str | Path) -> Path:
    """Put the example study into `folder`, which may be new or hold it already, and return that.

    Raises SettingsError, before anything is written, rather than replace a file or join another study.
    """
    folder = Path(folder)
    with as_file(files("pvassay.data") / "example") as source:
        shipped = {folder / p.relative_to(source): p.read_bytes() for p in source.rglob("*") if p.is_file()}
    settings = folder / "study.toml"
    try:
        taken = [path for path, own in shipped.items() if path.exists() and path.read_bytes() != own]
        if not settings.exists():
            taken += [path for path in folder.glob("inbox/*/*") if path not in shipped]
        if taken:
            raise SettingsError(f"{min(taken)} exists and is not the example's. Name a new folder.")
        for path, content in shipped.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise SettingsError(
            f"Cannot write {error.filename}: {error.strerror}. Name another folder."
        ) from None
    return folder
