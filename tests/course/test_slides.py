"""The lessons' slide types, and the notebook that a lecture is made from."""

import re

import nbformat
import pytest
from lessons import FOLDER, cells_of, each_of, exercises_in, is_panel
from nbconvert import SlidesExporter

from stepstress._app.command import main
from stepstress._app.lecture import as_slides
from stepstress._app.lecture.choosing import chosen_lecture, lectures_in

LECTURES = list(lectures_in(FOLDER))
MOST_WORDS = 100


def kind(cell):
    return cell.metadata.slideshow.slide_type


def slides_of(path):
    slides = []
    for cell in cells_of(path):
        if kind(cell) == "slide":
            slides.append([])
        if kind(cell) not in ("skip", "notes"):
            slides[-1].append(cell)
    return slides


def test_there_are_seven():
    assert [path.name[1] for path in LECTURES] == list("1234589")
    assert chosen_lecture("04", FOLDER) == chosen_lecture("4", FOLDER) == LECTURES[3]


@each_of(LECTURES)
def test_a_lecture_has_its_question_panels_figures_formulas_and_points(path):
    cells, slides = cells_of(path), slides_of(path)
    texts = ["\n".join(cell.source for cell in slide if cell.cell_type == "markdown") for slide in slides]
    assert "?**" in "".join(texts[:2])
    assert "Points to remember" in "".join(texts[-2:])
    assert sum("$$" in text for text in texts) >= 3
    assert any("ss.plots." in cell.source for slide in slides for cell in slide)
    for at, cell in enumerate(cells):
        if is_panel(cell):
            assert [kind(one) for one in cells[at - 1 : at + 2]] == ["slide", "slide", "notes"]
            assert cells[at - 1].source.startswith("**Predict first:**")
    assert {kind(cells[one.place + step]) for one in exercises_in(cells) for step in (-1, 0, 1)} == {"skip"}
    for text in texts:
        assert len(re.findall(r"[A-Za-z][\w'-]*", re.sub(r"(?s)\$+.+?\$+", "x", text))) <= MOST_WORDS, text


def test_nbconvert_finds_the_same_slides():
    page, _ = SlidesExporter().from_filename(str(LECTURES[1]))
    assert len(re.findall(r"<section ?>\s*<section", page)) == len(slides_of(LECTURES[1]))


@pytest.mark.parametrize(
    ("markdown", "shown"),
    [
        ("It is 293 K. So $a$.\nWhy? **This.**", "It is 293 K.\n\nSo $a$.\n\nWhy?\n\n**This.**"),
        ("See I. H. Khamis (in 1995. Or later), **here. Too** and $1. A$ or `a. B`.", None),
        ("Moves:\n\n1. Drag it. Look.\n2. Stop.\n\n- One. Two.\n  Three. Four.\n\n| A. B | c |", None),
    ],
)
def test_only_plain_sentences_are_put_on_their_own_lines(markdown, shown):
    cell = nbformat.v4.new_markdown_cell(markdown, metadata={"slideshow": {"slide_type": "slide"}})
    assert as_slides(nbformat.v4.new_notebook(cells=[cell])).cells[-1].source == (shown or markdown)


@pytest.mark.parametrize(
    ("choice", "words"),
    [("6", "1, 2, 3, 4, 5, 8, 9"), (FOLDER / "glossary.ipynb", "has no slides"), (__file__, "not a notebook")],
)
def test_a_wrong_choice_is_explained(choice, words, capsys):
    assert main(["lecture", str(choice)]) == 1
    assert words in capsys.readouterr().err
