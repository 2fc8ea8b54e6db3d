"""From a path or standard input to bytes, and from bytes to lines of text."""

import codecs
import re
import sys
from pathlib import Path

from auditor.errors import InputError

MAX_FILE_BYTES = 100 * 1024 * 1024
MAX_LINES = 3_000_000  # blank ones included
MAX_LINE_CHARS = 100_000

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# From the stand-ins that "surrogateescape" leaves for bytes that are not UTF-8.
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
CONTROL = re.compile(r"[\x00-\x08]")


def quoted(text: str) -> str:
    """A user's text for a message: short, on one line, and with no terminal escapes."""
    return repr(text if len(text) <= 80 else text[:79] + "…")


def source_name(source: Path | str) -> str:
    name = str(source)
    if name == "-":
        return "standard input"
    return name if name.isprintable() and name else repr(name)


def read_bytes(source: Path | str) -> bytes:
    name = source_name(source)
    try:
        if str(source) == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
        elif Path(source).is_dir():
            raise InputError(f"{name} is a folder, not a file.")
        else:
            with open(source, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"The file {name} does not exist.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name}: {cause}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_FILE_BYTES >> 20} MB.")
    return data


def read_text(source: Path | str, limit: int) -> str:
    """A small file of text, however it was saved."""
    name, data = source_name(source), read_bytes(source)
    if len(data) > limit:
        raise InputError(f"{name} is larger than the limit of {limit // 1_000_000} MB.")
    text = data.decode(*_codec(data)).translate(_WINDOWS_1252).replace("\ufeff", "")
    if CONTROL.search(text) or text.startswith("%PDF-"):
        raise InputError(f"{name} is not a text file.")
    return re.sub(r"\r\r?\n|\r", "\n", text.rstrip("\x1a"))


def decode_lines(data: bytes, name: str, strays: bool = False) -> tuple[list[str], set[int]]:
    """The lines, and the numbers of those that are not Unicode and were read as Windows-1252.

    With `strays`, control characters in what is otherwise text are left for the caller.
    """
    text = data.decode(*_codec(data))
    kinds = sum(chr(code) in text for code in range(9))
    if kinds > (3 if strays else 0) or text.startswith("%PDF-") or (kinds and not text.strip("\0")):
        raise InputError(f"{name} is not a text, CSV or .xlsx file: it holds binary data.")
    # CR CR LF is what a CSV writer leaves in a file opened as text on Windows.
    text = text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{name} has more than the limit of {MAX_LINES:,} lines.")
    lines = text.replace("\ufeff", "").split("\n")
    guessed = set()
    for index, line in enumerate(lines):
        if len(line) > MAX_LINE_CHARS:
            raise InputError(
                f"{name}, line {index + 1} is longer than the limit of "
                f"{MAX_LINE_CHARS:,} characters."
            )
        try:
            line.encode()
        except UnicodeEncodeError:
            lines[index] = line.translate(_WINDOWS_1252)
            guessed.add(index + 1)
    return lines, guessed


def _codec(data: bytes) -> tuple[str, str]:
    for bom, codec in _BOMS.items():
        if data.startswith(bom):
            return codec, "replace"
    # With no mark, UTF-16 shows by the zero byte of each ASCII character.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(data[:4096]) // 8):
        return "utf-16-be" if even > odd else "utf-16-le", "replace"
    return "utf-8", "surrogateescape"
