"""From a class list to marks, with the files that really come back."""

import copy
import json
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import openpyxl
import pandas as pd
import pytest
from lessons import FOLDER
from nbclient import NotebookClient

import stepstress as ss
from stepstress._app.assignments.class_list import read_class_list
from stepstress._app.assignments.marking import RENAMED, RENAMED_WITHOUT_NAME
from stepstress._app.assignments.owners import Owners
from stepstress._app.assignments.submissions import Submission
from stepstress._app.command import main
from stepstress.course import answer_key, assignment_data, hand_in, mark_assignments
from stepstress.course._assignment import ANSWERS
from stepstress.course._assignment_mistakes import common_mistakes
from stepstress.course._hand_in import RECORD

RELEASE = Path(__file__).parents[1] / "release"
SEEDS = {"Ann Lee": 11, "Ann Lee Smith": 12, "José Müller": 13, "=A/B": 14, "007": 15, "student-1": 16}
SEEDS |= {"student-12": 17, "王伟": 18}


@pytest.fixture(scope="module")
def assigned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    rows = [f"{name},{seed}" for name, seed in SEEDS.items()]
    (folder / "class.csv").write_text("\n".join(["name,seed", *rows]), encoding="utf-8")
    assert main(["assign", str(folder / "class.csv"), str(folder / "out")]) == 0
    return folder / "out"


class Class:
    def __init__(self, assigned, folder):
        self.assigned, self.folder = assigned, folder

    def notebook(self, student, answers=None, time=1):
        """A student's copy, as if its answers cell had been run. By default, every answer is right."""
        notebook = json.loads((self.assigned / "students" / f"{student.replace('/', '_')}.ipynb").read_bytes())
        answers = answer_key(SEEDS[student]).to_dict() if answers is None else answers
        record = {"format": 1, "answers": answers, "time": time}
        notebook["cells"][-1]["outputs"] = [{"output_type": "display_data", "data": {RECORD: record}, "metadata": {}}]
        return notebook

    def send(self, name, content):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")

    def marks(self):
        return mark_assignments(self.folder, self.assigned / "answer_key.csv")


@pytest.fixture
def students(assigned, tmp_path):
    return Class(assigned, tmp_path)


def test_a_copy_shows_one_seed_and_no_lint_comment(assigned):
    notebook = nbformat.read(assigned / "students" / "Ann Lee.ipynb", 4)
    nbformat.validate(notebook)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert [line.split()[2] for line in code.splitlines() if line.startswith("seed =")] == ["11"]
    assert "noqa" not in code
    assert list(answer_key(1).index) == list(ANSWERS)
    assert [name for name in ANSWERS if f'"{name}": ...,' not in notebook.cells[-1].source] == []


def test_a_students_real_run_is_marked_and_no_code_is_run_again(students, tmp_path):
    notebook = nbformat.read(students.assigned / "students" / "Ann Lee.ipynb", 4)
    cell, witness = notebook.cells[-1], tmp_path / ".ran"
    typed = {"2 slope": "fit.params['load']", "3 mean life in use": "fit.mean_life({'load': 1})['estimate']"}
    typed |= {"2 intercept": f"{answer_key(11)['2 intercept']:.3g}", "6 statistic": "'large'", "6 p-value": "7"}
    for name, code in typed.items():
        cell.source = cell.source.replace(f'"{name}": ...', f'"{name}": {code}')
    cell.source = f"fit = ss.fit(data, 'load')\nopen({str(witness)!r}, 'w').close()\n{cell.source}"
    NotebookClient(notebook, kernel_name="python3").execute()
    witness.unlink()
    students.send("final version.ipynb", nbformat.writes(notebook))
    row = students.marks().loc["Ann Lee"]
    assert (row["total"], row["remarks"], row["2 slope"], row["6 p-value"]) == (3, RENAMED_WITHOUT_NAME, 1, 0)
    assert not witness.exists()


def test_hand_in_says_what_is_missing_and_not_what_is_right(capsys):
    for value in (answer_key(1)["2 slope"], 99):
        hand_in({"2 slope": value, "2 intercept": [1, 2], "6 p-value": np.nan, "2 slop": 1, "7 change time": ...})
    right, wrong = capsys.readouterr().out.splitlines()
    assert right == wrong
    assert right.startswith('1 of 23 answers recorded. Not a single finite number, so not recorded: "2 intercept", "6')
    assert 'Not the name of an answer, so not recorded: "2 slop". Still missing: "1 failures, step 1"' in right
    assert '"7 change time"' in right


@pytest.mark.parametrize(
    ("student", "name"),
    [
        ("Ann Lee", "leeann_4471_99120_assignment-1.ipynb"),
        ("Ann Lee Smith", "Ann Lee Smith_123_assignsubmission_file_/work.ipynb"),
        ("José Müller", "Springs_MULLER, Jose_attempt_2027-01-02.ipynb.txt"),
        ("student-1", "student-1 (2).ipynb"),
        ("student-12", "student-12.ipynb"),
        ("王伟", "17_王伟_file.ipynb"),
        ("007", "007.ipynb"),
        ("=A/B", "=A_B.ipynb"),
    ],
)
def test_a_renamed_file_is_found_by_its_name_alone_and_by_its_content_alone(students, student, name):
    students.send(name, "{")
    assert students.marks().at[student, "file"] == name
    (students.folder / name).unlink()
    students.send("Untitled.ipynb", students.notebook(student))
    students.send(".ipynb_checkpoints/Untitled-checkpoint.ipynb", students.notebook(student, {}))
    marks = students.marks()
    assert list(marks.index) == list(SEEDS)
    assert (marks.at[student, "total"], marks.at[student, "remarks"]) == (23, RENAMED_WITHOUT_NAME)
    assert marks.drop(student)["total"].isna().all()
    assert set(marks.drop(student)["remarks"]) == {"No file was found for this student."}


def test_the_later_of_two_submissions_is_marked(students):
    students.send("a.ipynb", students.notebook("Ann Lee", {"2 slope": answer_key(11)["2 slope"]}, time=9))
    students.send("b.ipynb", students.notebook("Ann Lee", time=5))
    students.send("Ann Lee 2.ipynb", "{")
    students.send("Ann Lee.pdf", "%PDF")
    row = students.marks().loc["Ann Lee"]
    assert (row["total"], row["file"]) == (1, "a.ipynb")
    assert (
        'Not used: "Ann Lee 2.ipynb" (The notebook is damaged, and cannot be read.), "b.ipynb" (total 23)'
        in row["remarks"]
    )
    assert 'not a notebook: "Ann Lee.pdf"' in row["remarks"]


def test_a_copy_of_another_students_notebook_is_remarked_on_in_both_rows(students):
    students.send("mullerjose_1_2_Ann Lee.ipynb", students.notebook("Ann Lee"))
    students.send("leeann_3_4_Ann Lee.ipynb", students.notebook("Ann Lee"))
    marks = students.marks()
    assert marks.at["Ann Lee", "total"] == 23
    assert marks.at["Ann Lee", "remarks"] == f"{RENAMED} José Müller returned a notebook with this student's seed."
    assert marks.at["José Müller", "total"] < 6
    assert "wrong seed, 11, which belongs to Ann Lee" in marks.at["José Müller", "remarks"]
    assert "the total would be 23" in marks.at["José Müller", "remarks"]


def edited(old, new):
    return lambda notebook: json.dumps(notebook).replace(old, new)


def with_outputs(*outputs):
    return lambda notebook: (
        notebook | {"cells": [*notebook["cells"][:-1], notebook["cells"][-1] | {"outputs": outputs}]}
    )


@pytest.mark.parametrize(
    ("spoil", "words", "total"),
    [
        (with_outputs(), "was not run", None),
        (with_outputs({"output_type": "error", "ename": "NameError"}), "gave an error", None),
        (lambda notebook: json.dumps(notebook)[:-300], "damaged", None),
        (edited('"format": 1', '"format": 2'), "newer version", None),
        (edited('\\"2 slope\\": ...', '\\"2 slope\\": -5.5'), 'changed "2 slope" but did not run', 23),
        (edited("n = 40", "n = 90"), "n = 90", 23),
        (edited("for seed 11.", "for seed 1."), "wrong seed, 1, which belongs to no student", 23),
    ],
)
def test_what_went_wrong_is_in_the_students_row(students, spoil, words, total):
    students.send("work.ipynb", spoil(students.notebook("Ann Lee")))
    row = students.marks().loc["Ann Lee"]
    assert words in row["remarks"]
    assert row["total"] == total if total else np.isnan(row["total"])


def test_a_file_of_no_student_gets_its_own_row(students):
    students.send("scan.pdf", "%PDF")
    students.send("lesson.ipynb", (FOLDER / "primer.ipynb").read_text(encoding="utf-8"))
    remarks = students.marks()["remarks"]
    assert "scan.pdf" in remarks["(no student) other files"]
    assert "not the assignment" in remarks["(no student) lesson.ipynb"]


def test_no_damage_to_a_notebook_stops_the_marking(students):
    rng, whole = np.random.default_rng(1), students.notebook("Ann Lee")
    whole["cells"] = [whole["cells"][at] for at in (1, 2, -1)]
    for number in range(300):
        notebook = part = copy.deepcopy(whole)
        while True:
            place = list(part)[rng.integers(len(part))] if isinstance(part, dict) else rng.integers(len(part))
            if rng.random() < 0.2 or not (isinstance(part[place], dict | list) and part[place]):
                break
            part = part[place]
        part[place] = [None, 1, "x", [], {}, [1], float("nan"), 10**400][rng.integers(8)]
        students.send(f"Ann Lee {number}.ipynb", notebook)
    assert "There are 300 submissions" in students.marks().at["Ann Lee", "remarks"]


def test_the_tolerances_are_those_of_check_and_mistakes_are_named(students):
    key, table = answer_key(11), assignment_data(11).table
    no_survivors = ss.fit(ss.LifeData(table[table["failed"] == 1], assignment_data(11).profile), "load")
    answers = {
        "1 failures, step 1": key["1 failures, step 1"] + 0.01,
        "2 intercept": key["2 intercept"] * 1.009,
        "2 slope": -key["2 slope"],
        "3 mean life in use": no_survivors.model.mean_life({"load": 1}),
        "3 Wald upper": key["3 profile upper"],
        "5 share surviving": 1 - key["5 share surviving"],
        "6 Weibull shape": key["6 Weibull shape"] * 1.0301,
        "7 change time": float(f"{key['7 change time']:.2g}"),
    }
    students.send("work.ipynb", students.notebook("Ann Lee", answers))
    row = students.marks().loc["Ann Lee"]
    assert list(row[list(answers)]) == [0, 1, 0, 0, 0, 0, 0, 1]
    comments = dict(comment.split(": ", 1) for comment in row["mistakes"].split(" | "))
    assert "sign" in comments["2 slope"]
    assert "right-censored springs were left out" in comments["3 mean life in use"]
    assert "profile-likelihood limit" in comments["3 Wald upper"]
    assert "proportion failing" in comments["5 share surviving"]
    assert comments["6 Weibull shape"].endswith("is not right.")
    assert comments["6 statistic"] == "not answered."


def test_the_mistakes_exist_for_any_seed():
    for seed in range(15):
        mistakes = common_mistakes(assignment_data(seed, n=20), answer_key(seed, n=20))
        assert np.isfinite([value for named in mistakes.values() for value in named.values()]).all()


def test_the_command_writes_text_as_text_and_replaces_no_marks(students, capsys):
    students.send("work.ipynb", students.notebook("=A/B"))
    output = students.folder.with_suffix(".csv")
    for _ in range(2):
        assert main(["mark", str(students.folder), str(students.assigned), "-o", str(output)]) == 0
    assert "Marked 1 of 8 students" in capsys.readouterr().out
    assert output.read_bytes() == output.with_stem(f"{output.stem}_2").read_bytes()
    marks = pd.read_csv(output, index_col="student", dtype=str, keep_default_na=False)
    assert (marks.at["'=A/B", "total"], marks.at["007", "total"]) == ("23", "")


def test_a_key_that_a_spreadsheet_saved_again_gives_the_same_marks(students, tmp_path_factory):
    students.send("work.ipynb", students.notebook("José Müller"))
    table = pd.read_csv(students.assigned / "answer_key.csv", dtype={"student": str})
    saved = tmp_path_factory.mktemp("keys") / "key.csv"
    table.assign(group="Monday").to_csv(saved, sep=";", decimal=",", index=False, encoding="utf-16")
    assert mark_assignments(students.folder, saved).equals(students.marks())
    table.assign(**{"2 slope": "#REF!"}).to_csv(saved, index=False)
    with pytest.raises(ss.DataError, match='"2 slope" for Ann Lee is "#REF!"'):
        mark_assignments(students.folder, saved)
    with pytest.raises(ss.DataError, match="not an answer key"):
        mark_assignments(students.folder, students.assigned.parent / "class.csv")


def test_the_stored_keys_and_notebooks_are_still_marked(tmp_path):
    """A key and a student's copy from 1.2.0, and a returned notebook with answers in format 1."""
    shutil.copy(RELEASE / "1.2.0" / "assignment_student.json", tmp_path / "old.ipynb")
    shutil.copy(RELEASE / "1.3.0" / "assignment_returned.json", tmp_path / "student-2.ipynb")
    marks = mark_assignments(tmp_path, RELEASE / "1.2.0" / "answer_key.csv")
    assert "version 1.2" in marks.at["student-1", "remarks"]
    assert (marks.at["student-2", "total"], marks.at["student-2", "remarks"]) == (23, "")


def test_a_late_student_is_added_and_nothing_else_changes(assigned, tmp_path, capsys):
    folder = shutil.copytree(assigned, tmp_path / "out")
    (folder / "students" / "007.ipynb").unlink()
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    (tmp_path / "class.csv").write_text("\n".join(["name", *SEEDS, "student-60"]), encoding="utf-8")
    assert main(["assign", str(tmp_path / "class.csv"), str(folder)]) == 0
    key = folder / "answer_key.csv"
    assert key.read_bytes().startswith(before.pop(key))
    assert {path: path.read_bytes() for path in before} == before
    assert list(mark_assignments(folder / "students", key)["file"])[-1] == "student-60.ipynb"
    assert "for seed 15." in (folder / "students" / "007.ipynb").read_text(encoding="utf-8")
    for text, words in {"name\nAnn Lee\nNew": "another class", "name,id\nAnn Lee,1\nAnn Lee,2": "may be"}.items():
        (tmp_path / "class.csv").write_text(text)
        assert main(["assign", str(tmp_path / "class.csv"), str(folder)]) == 1
        assert words in capsys.readouterr().err


def test_assign_prints_no_warning(tmp_path, monkeypatch):
    monkeypatch.setenv("PYDEVD_DISABLE_FILE_VALIDATION", "1")  # an old ipykernel's debugger prints its own
    (tmp_path / "class.csv").write_text("name\nstudent-1")
    done = subprocess.run(
        [sys.executable, "-m", "stepstress", "assign", "class.csv"], cwd=tmp_path, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_lecturers_own_notebook_and_columns_are_kept_and_the_nearest_key_is_used(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.ipynb").write_bytes((FOLDER / "assignment.ipynb").read_bytes().replace(b"n = 40", b"n = 80"))
    key = Path("resit", "answer_key.csv")
    for names in ("a", "a\nb"):
        if key.exists():
            pd.read_csv(key).assign(notes="ill").to_csv(key, index=False)
        Path("class.csv").write_text(f"name\n{names}")
        assert main(["assign", "class.csv", "resit", "--notebook", "mine.ipynb"]) == 0
    table = pd.read_csv(key, keep_default_na=False)
    assert list(table["notes"]) == ["ill", ""]
    assert table.at[1, "2 slope"] == pytest.approx(answer_key(table.at[1, "seed"], 80)["2 slope"], rel=1e-5)
    assert main(["mark", "resit/students"]) == 0
    assert Path("resit", "marks.csv").exists()


@pytest.mark.parametrize(
    ("path", "seed", "owner"),
    [
        ("Wei Wang_71_file/a.ipynb", 2, "Wei Wang (b)"),
        ("Wei Wang_71_file/a.ipynb", 3, None),  # one of them has copied, and Olga keeps her own marks
        ("Wei Wang (a).ipynb", 3, "Wei Wang (a)"),
        ("to mark/Olga Berg.ipynb", 3, "Olga Berg"),
        ("mark.ipynb", 3, "Mark"),
        ("to mark/final.ipynb", 3, "Olga Berg"),
        ("Springs_mark_attempt_1.ipynb", 3, "Mark"),
    ],
)
def test_names_that_are_shared_or_are_common_words(path, seed, owner):
    owners = Owners({"Wei Wang (a)": 1, "Wei Wang (b)": 2, "Olga Berg": 3, "Mark": 4})
    assert owners.of(Submission(Path(path), seed=seed)) == owner


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
@pytest.mark.parametrize("folder", ["new/springs", "."])
def test_git_would_publish_neither_the_key_nor_the_names(folder, tmp_path):
    subprocess.run(["git", "init", "-q", tmp_path], check=True)
    (tmp_path / ".gitignore").write_text("*.log")
    (tmp_path / "notes.md").touch()
    (tmp_path / "build.log").touch()
    ss.course.write_assignments(FOLDER / "assignment.ipynb", {"first": 1}, tmp_path / folder)
    status = subprocess.check_output(["git", "status", "--short", "--untracked-files"], cwd=tmp_path, text=True)
    assert status.split() == ["??", ".gitignore", "??", "notes.md"]


NAMES = ["Zoë Åberg", "Ann Lee", "NA"]


@pytest.mark.parametrize(
    ("text", "encoding", "names"),
    [
        ("name\nZoë Åberg\nAnn Lee\nNA", "utf-8", NAMES),
        ("\r\n Name ,\r\nZoë  Åberg ,\r\n\r\nAnn\u00a0Lee,\r\nNA,\r\n,\r\n", "utf-8-sig", NAMES),
        ("sep=;\nName;Vorname;Note\nÅberg;Zoë;1,3\nLee;Ann;2,0\nNA;;", "cp1252", NAMES),
        ("Surname\tFirst name\tID number\rÅberg\tZoë\t1\rLee\tAnn\t2\rNA\t\t3", "utf-16", NAMES),
        ('ID,Student,Section\n1,"Lee, Ann","a; b"\n2,"Lee, Bo",c', "utf-8", ["Lee, Ann", "Lee, Bo"]),
        ("name\nLee, Ann\nLee, Bo", "utf-8", ["Lee, Ann", "Lee, Bo"]),
        ("name,id\nWei Li,07\nwei li,08\nBo,09", "utf-8", ["Wei Li (07)", "wei li (08)", "Bo"]),
        ("Nome;Cognome\nMarco;Rossi\nMarco;Neri", "utf-8", ["Marco Rossi", "Marco Neri"]),
        ("First name,Last name,Groups\nAnn,Lee,A; B", "utf-8", ["Ann Lee"]),
        (
            "name,ID number,email\nBo,,a@example.org\nBo,,b@example.org",
            "utf-8",
            ["Bo (a@example.org)", "Bo (b@example.org)"],
        ),
        ("student id\n0071\n0072", "utf-8", ["0071", "0072"]),
    ],
)
def test_class_lists_as_people_save_them(text, encoding, names, tmp_path):
    (tmp_path / "class.csv").write_bytes(text.encode(encoding))
    assert list(read_class_list(tmp_path / "class.csv")) == names


def test_a_workbook_a_named_column_and_a_list_with_no_header(tmp_path):
    book = openpyxl.Workbook()
    for row in (["no.", "Opiskelija", "Seed"], [1, "Ann Lee", 5], [2, 20271234]):
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    assert read_class_list(tmp_path / "class.xlsx", ["opiskelija"]) == {"Ann Lee": 5, "20271234": None}
    (tmp_path / "class.csv").write_text("\n".join(NAMES), encoding="utf-8")
    with pytest.warns(ss.FitWarning, match='The first is "Zoë Åberg"'):
        assert list(read_class_list(tmp_path / "class.csv")) == NAMES
    (tmp_path / "class.csv").write_text('Student,Quiz\n,Manual Posting\n Points Possible,5\nBo,\n"Student, Test",')
    with pytest.warns(ss.FitWarning, match="is not a student"):
        assert list(read_class_list(tmp_path / "class.csv")) == ["Bo"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("name\n", "no students"),
        ("name\nAnn\nBo\nann", 'rows 2 and 4: both are "ann"'),
        ("name,id\nAnn,1\n,2", "row 3: the name is empty"),
        ("name,id\nLee, Ann,1", "row 2: there are more cells"),
        ('name\n"Ann\nBo\nCy', "row 2: a cell has several lines"),
        ("name,seed\nAnn,1.5", 'the seed "1.5"'),
        ("name,seed\nAnn,1\nBo,1", "Ann and Bo have the same seed"),
        ("a,b,c\n1,2,3", "--column"),
        ("name\n" + "\n".join(f"s{number}" for number in range(2001)), "more than 2,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_class_list_is_explained_and_writes_nothing(text, words, tmp_path, capsys):
    (tmp_path / "class.csv").write_text(text)
    assert main(["assign", str(tmp_path / "class.csv"), str(tmp_path / "out")]) == 1
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
