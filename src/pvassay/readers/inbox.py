"""Which of an inbox's files are read. No file is opened here."""

import os
from pathlib import Path

from pvassay.schemas.inputs import INPUTS

TEXT_ENDINGS = (".csv", ".tsv", ".txt")
ENDINGS = (*TEXT_ENDINGS, *(f"{ending}.gz" for ending in TEXT_ENDINGS), ".xlsx", ".xlsm", ".xls", ".parquet")

_SYSTEM_NAMES = ("thumbs.db", "desktop.ini", "__macosx")


def inbox_files(inbox: Path) -> tuple[list[tuple[str, Path]], list[tuple[Path, str]]]:
    """List the files to read as (kind, path), and the others as (path, reason), both sorted by path.

    Hidden files and folders and Office lock files are in neither list.
    """
    files, unread = [], []
    for path in _walk(inbox, frozenset()) if inbox.is_dir() else []:
        folder, *below = path.relative_to(inbox).parts
        if not below or folder.lower() not in INPUTS:
            unread.append((path, f"it is not in one of the inbox's folders: {', '.join(INPUTS)}"))
        elif path.is_dir():
            unread.append((path, "the folder cannot be listed, or is a link to a folder above it"))
        elif not path.name.lower().endswith(ENDINGS):
            unread.append((path, f"its name does not end in one of {', '.join(ENDINGS)}"))
        elif not path.is_file():
            unread.append((path, "it is a broken link or not an ordinary file"))
        else:
            files.append((folder.lower(), path))
    return files, unread


def stem(path: Path) -> str:
    """The file's name without its endings, as valid text."""
    name = Path(path.stem if path.suffix.lower() == ".gz" else path.name).stem
    return os.fsencode(name).decode("utf-8", "replace")


def _walk(folder: Path, above: frozenset[Path]) -> list[Path]:
    """The files below `folder`; a folder that cannot be entered stands for itself."""
    if folder.resolve() in above:
        return [folder]
    try:
        entries = sorted(folder.iterdir(), key=lambda entry: entry.name)
    except PermissionError:
        if not above:
            raise
        return [folder]
    found = []
    for entry in entries:
        if not entry.name.startswith((".", "~$")) and entry.name.lower() not in _SYSTEM_NAMES:
            found += _walk(entry, above | {folder.resolve()}) if entry.is_dir() else [entry]
    return found
