"""A report's content, in the reader's language but in no particular format.

Text is always plain: no renderer reads markup in it. A block that has nothing to show is left out,
and so is a section that has no block left.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal

from planner.reporting.charts import BarChart, Chart, Figure, Map
from planner.reporting.tables import Medium, Table
from planner.support.i18n import calling_regions, current_language, current_region_word, language


@dataclass(frozen=True)
class Paragraph:
    """A "lead" is the conclusion, in large type. `heading` is set in bold before the text."""

    text: str
    style: Literal["body", "lead", "warning", "small"] = "body"
    heading: str = ""
    only: Medium | None = None


@dataclass(frozen=True)
class Bullets:
    items: tuple[str, ...]
    title: str = ""
    only: Medium | None = None


@dataclass(frozen=True)
class KeyFigure:
    """A value that is already written out, what it is, and a line of detail such as its range."""

    value: str
    label: str
    detail: str = ""


@dataclass(frozen=True)
class KeyFigures:
    """Two to four figures, side by side."""

    figures: tuple[KeyFigure, ...]
    only: Medium | None = None


Block = Paragraph | Bullets | KeyFigures | Table | Figure


@dataclass(frozen=True)
class Section:
    """The first section is the summary, and may go without a title.

    With `own_page`, a section is made to fit one page of the PDF, and shares it with no other.
    """

    title: str
    blocks: tuple[Block, ...]
    own_page: bool = False


@dataclass(frozen=True)
class Provenance:
    """What it takes, besides planner's version, to make the same report again.

    `seed` is None where nothing is drawn at random.
    """

    seed: int | None = None
    input_name: str = ""
    input_checksum: str = ""


@dataclass(frozen=True)
class Document:
    """`label` is the user's own title for the work, and is printed on every page."""

    title: str
    subtitle: str
    sections: tuple[Section, ...]
    provenance: Provenance
    label: str = ""
    language: str = field(default_factory=current_language)
    region_word: str = field(default_factory=current_region_word)

    @contextmanager
    def own_words(self) -> Iterator[None]:
        """Within this block, messages take the language and the region word of the document."""
        with language(self.language), calling_regions(self.region_word):
            yield

    def sections_for(self, medium: Medium) -> Iterator[Section]:
        """The sections that have something to show in `medium`, with only those blocks."""
        for section in self.sections:
            blocks = tuple(
                block.for_medium(medium).without_empty_columns()
                if isinstance(block, Table)
                else block
                for block in section.blocks
                if block.only in (None, medium) and has_content(block)
            )
            if blocks:
                yield replace(section, blocks=blocks)


@dataclass(frozen=True)
class Report:
    """Everything that a command has to say. Its files are `name`.pdf, .xlsx and .json.

    `terminal` is the short summary, in which charts are not shown. `data` is the JSON object, with
    English keys; dates and NumPy values may be left as they are, and the versions and the
    provenance are added when it is written.
    """

    name: str
    document: Document
    terminal: tuple[Block, ...]
    data: Mapping[str, object]


def has_content(block: Block) -> bool:
    match block:
        case Paragraph():
            return bool(block.text)
        case Bullets():
            return bool(block.items)
        case KeyFigures():
            return bool(block.figures)
        case Table():
            return bool(block.rows)
        case Chart():
            return bool(block.panels)
        case BarChart():
            return bool(block.bars)
        case Map():
            return bool(block.sites)
