"""CSV and TSV files, in whatever encoding and with whatever separator they were saved."""

import codecs
import csv
import io
import re
from array import array
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from planner.io.choices import choice, question, refusal
from planner.io.files.sheets import MOST_CELLS, MOST_ROWS, Row, Sheet, check_extent, tidy
from planner.support.errors import InputError, Note
from planner.support.i18n import Setting, _, verbatim

_MARKS = {  # The longer marks start like the shorter, so they come first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")  # Excel's CSV for Windows, MS-DOS and Macintosh
_USUAL_LETTERS = re.compile("[éèêëàâçîïôöùûüáíóúãõñ’\xa0]|(?<![a-z])[ÉÈ]")
_SEPARATORS = "\t;,|"
_SAMPLE_BYTES = 200_000
_SAMPLE_ROWS = 200


def read_text(file: str, content: bytes, encoding: str | None) -> Sheet:
    text, notes = _decode(file, content, encoding)
    if "\0" in text.rstrip("\0") or re.match(r"\s*(<[!?a-zA-Z]|%PDF|[\[{]\s*[\[{\"])", text):
        mend = _("Open it in a spreadsheet program, and save it as .xlsx or .csv.")
        raise refusal(verbatim(file), _("It is not a table that can be read."), mend)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    return _split(file, text, declared[1] if declared else _separator(text), notes)


def _decode(file: str, content: bytes, encoding: str | None) -> tuple[str, tuple[Note, ...]]:
    if encoding := encoding or _wide_encoding(content):
        try:
            return content.decode(encoding).lstrip("\ufeff"), ()
        except (LookupError, ValueError) as error:
            cause = _("It cannot be read in the encoding {encoding}.", encoding=encoding)
            mend = _(
                "Save it as CSV UTF-8, or name its encoding, as in {encoding}.",
                encoding=Setting("encoding", "cp1252"),
            )
            others = (choice(name, encoding=name) for name in ("utf-8", *_CODE_PAGES))
            offered = [each for each in others if each.label != encoding]
            raise InputError(question(verbatim(file), cause, offered, mend)) from error
    content = content.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return _undo_double_encoding(content.decode("utf-8")), ()
    sample = b" ".join(re.findall(rb".?[\x80-\xff]+", content[: 10 * _SAMPLE_BYTES]))
    page = max(_CODE_PAGES, key=lambda p: len(_USUAL_LETTERS.findall(sample.decode(p, "replace"))))
    text = _(
        "{file} is not in UTF-8, and was read as {encoding}. If accented names look wrong, name "
        "the encoding with {setting}.",
        setting=Setting("encoding"),
        file=file,
        encoding=page,
    )
    lines = (_decode_line(line, page) for line in content.splitlines(keepends=True))
    return "".join(lines), (Note("encoding", text),)


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, from the byte-order mark or from the zeros in every other byte."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and start.count(0) < 0.6 * len(start):
            return encoding
    return None


def _decode_line(line: bytes, code_page: str) -> str:
    """A file that several people have added to may be UTF-8 in some lines only."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode(code_page, "replace")


def _undo_double_encoding(text: str) -> str:
    """Excel opens UTF-8 as a code page, and then saves "Décès" as "DÃ©cÃ¨s"."""
    if "Ã" in text:
        with suppress(UnicodeError):
            return text.encode("cp1252").decode("utf-8").lstrip("\ufeff")
    return text


def _separator(text: str) -> str:
    """The one that cuts the most lines into the same number of fields, and into more fields."""

    def merit(separator: str) -> float:
        widths: Counter[int] = Counter()
        reader = csv.reader(io.StringIO(text[:_SAMPLE_BYTES], newline=None), delimiter=separator)
        with suppress(csv.Error):
            widths.update(len(row) for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1)
        return max((rows * (20 + min(width, 10)) for width, rows in widths.items()), default=0)

    return max(_SEPARATORS, key=merit)


def _split(file: str, text: str, separator: str, notes: tuple[Note, ...]) -> Sheet:
    check_extent(verbatim(file), max(text.count("\n"), text.count("\r")), 1)
    source = io.StringIO(text.rstrip("\0\x1a"), newline=None)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    cell = lru_cache(maxsize=1 << 16)(_cell)  # Repeated values then share their memory.
    rows: list[Row] = []
    lines, widths = array("l"), array("l")
    line, width, position, most_rows = 1, 0, 0, MOST_ROWS
    try:
        for fields in reader:
            if reader.line_num > line:
                _check_quotes(source, position, separator)
            rows.append(tuple(map(cell, fields)))
            lines.append(line)
            widths.append(len(fields))
            line, position = reader.line_num + 1, source.tell()
            if len(fields) > width or line > most_rows:
                width = max(width, len(fields))
                most_rows = min(MOST_ROWS, MOST_CELLS // width) if width else MOST_ROWS
                check_extent(verbatim(file), len(rows), width)
    except csv.Error as error:
        place = _("{file}, line {line:d}", file=file, line=line)
        cause = _("A quotation mark opens here and is not closed, or a field is far too long.")
        raise refusal(place, cause, _("Close the quotation or remove it.")) from error
    if min(widths, default=0) < width:
        rows = [row + (None,) * (width - len(row)) for row in rows]
    return Sheet(file, "", rows, lines=lines, widths=widths, notes=notes)


def _check_quotes(source: io.StringIO, start: int, separator: str) -> None:
    """Reads a row of several lines again, strictly: a stray quotation mark swallows rows."""
    source.seek(start)
    next(csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True))


def _cell(field: str) -> str | None:
    """Exports write ="007" to keep text as text."""
    protected = field.startswith('="') and re.fullmatch(r'="(.*)"', field)
    return tidy(protected[1] if protected else field)
