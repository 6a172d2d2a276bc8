"""The folder in which the page keeps one outbreak. Each file is replaced whole or not at all.

    outbreak.json     the format's version, the workbook's name, and the step last visited
    NAME.xlsx         the workbook, which is the store. Excel may change it at any time
    draft.json        what was typed and is not in the workbook yet
    versions/N.xlsx   each state of the workbook. The highest number is the present one
    plans/N/          run.json, the workbook that it was made from, its reports, and page.json

Nothing in it names this computer, so it can be copied to another.
"""

import io
import os
import re
import shutil
import sys
import zipfile
import zlib
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, Field, ValidationError

from planner.io.files.loading import file_content
from planner.io.files.sheets import check_bytes
from planner.io.files.spreadsheets import damaged
from planner.io.updating.update import refuse_if_in_use
from planner.support.errors import InputError, OutputError, Problem
from planner.support.i18n import _, verbatim
from planner.support.safe_writing import explained, replace_files
from planner.support.version import FOLDER_FORMAT_VERSION
from planner.web.files import File

Model = TypeVar("Model", bound=BaseModel)

ABOUT, _DRAFT, _UNDONE = "outbreak.json", "draft.json", "-undone"
_LATEST_KEPT = 100  # Versions. Of earlier ones, the last of each day is kept.
_LONGEST_NAME = 40  # Windows allows 260 characters for a whole path.
_WORKBOOK = r"(?!~)[\w ().-]{1,70}\.[xX][lL][sS][xX]"
_OURS = re.compile(
    rf"{_WORKBOOK}|(outbreak|draft)\.json|versions/\d{{1,9}}({_UNDONE})?\.xlsx"
    r"|plans/\d{1,9}/(run\.json|page\.json|input\.xlsx|plan\.(pdf|xlsx|json))"
)
_MY_DOCUMENTS = 5  # CSIDL_PERSONAL


class _Marked(BaseModel):
    format_version: int = FOLDER_FORMAT_VERSION


class About(_Marked):
    workbook: str = Field(pattern=r"^[\w ().-]+$")
    title: str = ""
    step: str = "counts"
    language: str | None = None


class Entry(BaseModel):
    """Typed text. `was` is what the workbook held there at the time, if that matters."""

    text: str
    language: str
    was: str | None = None


class Draft(BaseModel):
    """By the name of each field. `questions` are what-ifs not yet asked, by the plan in view."""

    entries: dict[str, Entry] = {}
    questions: dict[int, dict[str, Entry]] = {}


def usual_home() -> Path:
    """PLANNER_HOME, or else `planner` in the user's documents."""
    if given := os.environ.get("PLANNER_HOME"):
        return Path(given).expanduser()
    documents = Path.home() / "Documents"
    if sys.platform == "win32":  # They are often elsewhere, as with OneDrive.
        import ctypes

        found = ctypes.create_unicode_buffer(260)
        if not ctypes.windll.shell32.SHGetFolderPathW(None, _MY_DOCUMENTS, None, 0, found):
            documents = Path(found.value)
    return documents / "planner"


def folders_in(home: Path) -> list["Folder"]:
    """The one that was used last comes first."""
    found = [Folder(path.parent) for path in home.glob(f"[!.]*/{ABOUT}")]
    return sorted(found, key=lambda folder: folder.changed, reverse=True)


def read_json(path: Path, model: type[Model]) -> Model | None:
    try:
        return model.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None


def write_json(path: Path, content: BaseModel) -> None:
    replace_files(path.parent, {path.name: content.model_dump_json(indent=1).encode()})


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def create(cls, home: Path, name: str, workbook: File) -> "Folder":
        folder = cls(_free_name(home, name))
        replace_files(folder.path, {workbook.name: workbook.content})
        folder.keep_version(workbook.content)
        write_json(folder.path / ABOUT, About(workbook=workbook.name))
        return folder

    @property
    def about(self) -> About:
        """If that file is damaged, the workbook beside it is enough."""
        about, marked = read_json(self.path / ABOUT, About), read_json(self.path / ABOUT, _Marked)
        if marked and marked.format_version > FOLDER_FORMAT_VERSION:
            cause = _("It was written by a later release of planner.")
            raise InputError(Problem(verbatim(self.path.name), cause, _("Install that release.")))
        names = (path.name for path in sorted(self.path.iterdir()))
        first = next((name for name in names if re.fullmatch(_WORKBOOK, name)), "planning.xlsx")
        return about or About(workbook=first)

    def note(self, **changes: object) -> None:
        """These are conveniences, so a folder that cannot be written can still be looked at."""
        if (about := self.about.model_copy(update=changes)) != self.about:
            with suppress(OutputError):
                write_json(self.path / ABOUT, about)

    @property
    def changed(self) -> datetime:
        return datetime.fromtimestamp(self.path.stat().st_mtime)

    def workbook(self) -> File:
        """As it is on disk. One that was deleted is its latest version."""
        path = self.path / self.about.workbook
        source = path if path.exists() or not self.versions() else self.versions()[-1]
        return File(path.name, file_content(source))

    def replace(self, old: File, content: bytes) -> None:
        """Refuses if another program has the workbook open, or has saved it since `old`."""
        self.keep_version(old.content)
        self._write(old, content)
        with suppress(OutputError):  # The next change keeps it, or stops.
            self.keep_version(content)

    def _write(self, old: File, content: bytes) -> None:
        refuse_if_in_use(self.path / old.name)
        if self.workbook() != old:
            cause = _("It was saved by another program meanwhile.")
            raise OutputError(Problem(verbatim(old.name), cause, _("Reload the page.")))
        replace_files(self.path, {old.name: content})

    def versions(self, undone: bool = False) -> list[Path]:
        """The earliest first. Those that were undone are kept, but undo passes them by."""
        form = rf"\d+({_UNDONE})?" if undone else r"\d+"
        paths = self.path.glob("versions/*.xlsx")
        return sorted((path for path in paths if re.fullmatch(form, path.stem)), key=number_of)

    def is_new(self, content: bytes) -> bool:
        return not (versions := self.versions()) or file_content(versions[-1]) != content

    def keep_version(self, content: bytes) -> None:
        if not self.is_new(content):
            return
        versions = self.versions(undone=True)
        number = 1 + max(map(number_of, versions), default=0)
        replace_files(self.path / "versions", {f"{number}.xlsx": content})
        with suppress(OSError):
            days = [datetime.fromtimestamp(path.stat().st_mtime).date() for path in versions]
            for at in range(1, len(versions) - _LATEST_KEPT):
                if days[at] == days[at + 1]:
                    versions[at].unlink()

    def undo(self, now: File) -> None:
        self.keep_version(now.content)
        if len(versions := self.versions()) > 1:
            self._write(now, file_content(versions[-2]))
            with explained(versions[-1]):
                versions[-1].rename(versions[-1].with_stem(versions[-1].stem + _UNDONE))

    def draft(self) -> Draft:
        """One that another program holds is an error: taken for empty, it would be overwritten."""
        path = self.path / _DRAFT
        with suppress(ValidationError):
            if path.exists():
                return Draft.model_validate_json(file_content(path))
        return Draft()

    def keep_draft(self, draft: Draft) -> None:
        write_json(self.path / _DRAFT, draft)

    def plans(self) -> list[Path]:
        paths = self.path.glob("plans/*")
        return sorted((path for path in paths if re.fullmatch("[0-9]+", path.name)), key=number_of)

    def new_plan(self) -> Path:
        """A number is never used twice, since it is the plan's address."""
        path = self.path / "plans" / str(1 + max(map(number_of, self.plans()), default=0))
        with explained(path):
            path.mkdir(parents=True)
        return path

    def zipped(self) -> File:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in sorted(self.path.rglob("*")):
                if _OURS.fullmatch(name := path.relative_to(self.path).as_posix()):
                    archive.write(path, f"{self.path.name}/{name}")
        return File(f"{self.path.name}.zip", buffer.getvalue())

    @classmethod
    def unzipped(cls, home: Path, file: File) -> "Folder":
        """Only names that such a folder can hold are taken, so none leads out of it."""
        folder = cls(_free_name(home, Path(file.name).stem))
        try:
            with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
                top = min((n for n in archive.namelist() if n.endswith(ABOUT)), key=len)
                top = top.removesuffix(ABOUT)
                members = {
                    name: member
                    for member in archive.infolist()
                    if member.filename.startswith(top)
                    and _OURS.fullmatch(name := member.filename[len(top) :].replace("\\", "/"))
                }
                check_bytes(verbatim(file.name), sum(m.file_size for m in members.values()) // 5)
                for name in sorted(members, key=ABOUT.__eq__):  # That file makes it an outbreak.
                    path = folder.path / name
                    replace_files(path.parent, {path.name: archive.read(members[name])})
                    with suppress(ValueError, OverflowError):
                        written = datetime(*members[name].date_time).timestamp()
                        os.utime(path, (written, written))
            folder.workbook()
        except BaseException as error:
            shutil.rmtree(folder.path, ignore_errors=True)
            if isinstance(
                error, zipfile.BadZipFile | zlib.error | RuntimeError | EOFError | ValueError
            ):
                raise damaged(file.name) from error
            raise
        return folder


def number_of(path: Path) -> int:
    return int(path.stem.removesuffix(_UNDONE))


def _free_name(home: Path, wanted: str) -> Path:
    name = File.named(re.sub(r"[^\w -]+", " ", wanted)[:_LONGEST_NAME], b"").name
    path, number = home / name, 1
    while os.path.lexists(path):
        path = home / f"{name} ({(number := number + 1)})"
    return path
