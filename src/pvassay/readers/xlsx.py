"""What calamine does not tell of an .xlsx: its size before it is loaded, error cells and leading zeros."""

import re
from collections.abc import Iterator
from io import BytesIO
from xml.etree import ElementTree
from zipfile import ZipFile

from pvassay.errors import InputError
from pvassay.readers import limits

_ADVICE = "Export the table as CSV."
_STYLES_BYTES = 30 * limits.MEGABYTE
_STRINGS_BYTES = 200 * limits.MEGABYTE
_FILLED = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*+(?<!/)>""")
_VALUE = rb"[^>]*+(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>"
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*? t="e"' + _VALUE)


class Package:
    def __init__(self, content: bytes) -> None:
        self._zip = ZipFile(BytesIO(content))
        sizes = {part.filename: part.file_size for part in self._zip.infolist()}
        limits.enforce(sum(sizes.values()), limits.WORKBOOK_BYTES, "bytes in an unpacked workbook", _ADVICE)
        limits.enforce(sizes.get("xl/sharedStrings.xml", 0), _STRINGS_BYTES, "bytes of text", _ADVICE)
        if "xl/workbook.xml" not in sizes:
            raise InputError("it is a zip archive, but not an .xlsx workbook. Unpack it, or export CSV.")
        targets = {
            link.get("Id"): link.get("Target", "") for link in self._tree("xl/_rels/workbook.xml.rels")
        }
        self._parts = {}
        for sheet in self._tree("xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
            target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
            self._parts[sheet.get("name")] = target[1:] if target.startswith("/") else f"xl/{target}"
        self._digits = self._zero_padded_styles() if "xl/styles.xml" in sizes else {}

    def shown_cells(self, sheet: str) -> dict[int, dict[int, str]]:
        """By row and column, the errors and zero-padded numbers as Excel shows them.

        Refuses a sheet whose filled cells span too large a rectangle: calamine allocates all of it.
        """
        styles = b"|".join(self._digits)
        padded = re.compile(rb'<c r="([A-Z]+)(\d+)" s="(' + styles + rb')"(?![^>]* t="[^n])' + _VALUE)
        shown: dict[int, dict[int, str]] = {}
        height = width = 0
        for piece in self._pieces(self._parts[sheet]):
            if filled := _FILLED.findall(piece):
                letters, rows = zip(*filled, strict=True)
                height = max(height, *map(int, set(rows)))
                width = max(width, *(_position(each) + 1 for each in set(letters)))
            limits.enforce(
                height * width,
                limits.WORKBOOK_CELLS,
                f"cells between A1 and the last filled cell of sheet {sheet!r}",
                f"Delete stray cells far from the table. Or: {_ADVICE}",
            )
            for column, row, text in _ERROR.findall(piece) if b't="e"' in piece else []:
                shown.setdefault(int(row) - 1, {})[_position(column)] = text.decode()
            for column, row, style, text in padded.findall(piece) if styles else []:
                if text.isdigit() and len(text) <= 15:
                    digits = text.decode().zfill(self._digits[style])
                    shown.setdefault(int(row) - 1, {})[_position(column)] = digits
        return shown

    def _tree(self, part: str) -> ElementTree.Element:
        limits.enforce(self._zip.getinfo(part).file_size, _STYLES_BYTES, f"bytes in {part}", _ADVICE)
        return ElementTree.fromstring(self._zip.read(part))

    def _zero_padded_styles(self) -> dict[bytes, int]:
        styles = self._tree("xl/styles.xml")
        digits = {
            form.get("numFmtId"): len(form.get("formatCode", ""))
            for form in styles.iterfind("{*}numFmts/{*}numFmt")
            if re.fullmatch("00+", form.get("formatCode", ""))
        }
        forms = [style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {b"%d" % at: digits[form] for at, form in enumerate(forms) if form in digits}

    def _pieces(self, part: str) -> Iterator[bytes]:
        rest = b""
        with self._zip.open(part) as stream:
            while chunk := stream.read(2**22):
                piece, end, rest = (rest + chunk).rpartition(b"c>")
                limits.enforce(len(rest), limits.LINE_BYTES, "bytes in one cell", _ADVICE)
                yield piece + end


def _position(letters: bytes) -> int:
    position = 0
    for letter in letters:
        position = position * 26 + letter - ord("A") + 1
    return position - 1
