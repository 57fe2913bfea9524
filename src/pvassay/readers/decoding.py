"""A text file's bytes as pieces of UTF-8 that end at line ends, whatever its packing and encoding."""

import codecs
import gzip
import re
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path

from pvassay.errors import InputError
from pvassay.notes import Note
from pvassay.readers import limits
from pvassay.readers.messages import by_setting

PIECE_BYTES = 4 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_HIGH_RUN = re.compile(rb"([A-Za-z]?)([\x80-\xff]+)(?=([A-Za-z]?))")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("pvassay-cp1252", _as_cp1252)


class TextFile:
    """The encoding is settled by a byte-order mark, else by the first piece that is not plain ASCII."""

    def __init__(self, path: Path, code_page: str | None) -> None:
        self.path = path
        self.encoding: str | None = None
        self.share_done = 0.0
        self.notes: dict[str, Note] = {}
        self._code_page = code_page
        with path.open("rb") as raw:
            self.gzipped = raw.read(2) == b"\x1f\x8b"

    def pieces(self) -> Generator[bytes, None, None]:
        rest = b""
        for chunk in self._narrow_chunks():
            # A carriage return at the very end may be half of a Windows line end.
            end = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
            limits.enforce(len(rest), limits.LINE_BYTES, "bytes in one line", "Is this a table?")
            if end:
                yield self._as_utf8(b"".join((rest, memoryview(chunk)[:end])))
                rest = chunk[end:]
            else:
                rest += chunk
        if rest:
            limits.enforce(len(rest), limits.LINE_BYTES, "bytes in one line", "Is this a table?")
            yield self._as_utf8(rest)

    def _chunks(self) -> Iterator[bytes]:
        size, unpacked = self.path.stat().st_size, 0
        with self.path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if self.gzipped else raw
            try:
                while chunk := stream.read(PIECE_BYTES):
                    unpacked += len(chunk)
                    if unpacked > max(limits.GZIP_FREE_BYTES, limits.GZIP_RATIO * raw.tell()):
                        raise InputError(
                            f"it is over the limit for a gzip, which may unpack to {limits.GZIP_RATIO} "
                            "times its size. Unpack it first."
                        )
                    self.share_done = min(raw.tell() / max(size, 1), 1.0)
                    yield chunk
            except (EOFError, gzip.BadGzipFile, zlib.error):
                raise InputError("the gzip is cut off or damaged. Copy the file again.") from None

    def _narrow_chunks(self) -> Iterator[bytes]:
        """The chunks without a byte-order mark, and in an encoding whose line ends are single bytes."""
        wide = None
        for position, chunk in enumerate(self._chunks()):
            if position == 0:
                mark, encoding = _declared(chunk)
                chunk, self.encoding = chunk[len(mark) :], encoding or self.encoding
                if encoding and encoding.startswith(("utf-16", "utf-32")):
                    wide = codecs.getincrementaldecoder(encoding)("replace")
                elif _is_binary(chunk[:4096]):
                    raise InputError("it is not text, an Excel workbook or Parquet. Export it as CSV.")
            yield wide.decode(chunk).encode() if wide else chunk
        if wide and wide.getstate()[0]:
            raise InputError("it ends in the middle of a character, so it was cut off. Copy the file again.")

    def _as_utf8(self, piece: bytes) -> bytes:
        if piece.isascii() or (self.encoding or "").startswith(("utf-16", "utf-32")):
            return piece
        if self.encoding in (None, "utf-8") and _decodes(piece, "utf-8"):
            self.encoding = "utf-8"
            return piece
        if self.encoding is None:
            self.encoding = self._code_page or _guess(piece)
            if not self._code_page and self.encoding != "utf-8":
                self._note(f"The text is not Unicode and was read as {self.encoding}.")
        if not _decodes(piece, self.encoding):
            self._note(f"Some characters are not {self.encoding} and were read as cp1252.")
        return piece.decode(self.encoding, "pvassay-cp1252").encode()

    def _note(self, what: str) -> None:
        message = f"{what} If names look wrong, name the code page. {by_setting('encoding', 'NAME')}"
        usual = self.encoding in ("cp1252", "gb18030")
        self.notes[what] = Note("encoding-guessed", message, "info" if usual else "warning")


def _declared(start: bytes) -> tuple[bytes, str | None]:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return mark, encoding
    sample = start[:4096]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) / 6, 5 * min(even, odd)):
        return b"", "utf-16-be" if even > odd else "utf-16-le"
    return b"", None


def _is_binary(sample: bytes) -> bool:
    return sample.startswith(b"%PDF") or len(_CONTROL.findall(sample)) > len(sample) / 40


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _guess(piece: bytes) -> str:
    """Tell the code page from the few words that are not ASCII, where statistical detectors fail.

    Western text has lone accents and signs, or a pair of letters within a word; Chinese has byte pairs.
    """
    lines = list(dict.fromkeys(line for line in piece.splitlines() if not line.isascii()))[:2000]
    sample = b"\n".join(line[:2000] for line in lines)
    runs = {run: bool(before or after) for before, run, after in _HIGH_RUN.findall(sample)} or {b"": False}
    if sum(_decodes(run, "utf-8") for run in runs) * 2 >= len(runs) and not _decodes(piece, "gb2312"):
        return "utf-8"
    western = sum(
        len(run) == 1 or (len(run) <= 3 and in_word and run.decode("cp1252", "replace").isalpha())
        for run, in_word in runs.items()
    )
    if western * 2 > len(runs) or (western * 2 == len(runs) and not _decodes(piece, "gb18030")):
        return "cp1252"
    # Russian lower case pairs up into characters that Chinese hardly uses.
    leads = [byte for run in runs for byte in run[::2]]
    if sum(byte >= 0xE0 for byte in leads) * 5 > len(leads) * 2 and all(
        min(run) >= 0xA8 for run in runs if run
    ):
        return "cp1251"
    if _decodes(piece, "gb18030") and sum(_decodes(run, "gb2312") for run in runs) * 2 >= len(runs):
        return "gb18030"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["cp1252", "gb18030", "cp1251", "cp932", "cp949", "big5"]).best()
    return best.encoding if best else "cp1252"
