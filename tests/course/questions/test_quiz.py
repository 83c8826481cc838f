import pytest
from bs4 import BeautifulSoup

from course import quiz
from course.questions import BANK, shown


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(*arguments, seed="autumn"):
        monkeypatch.setenv("COURSE_SEED", seed)
        quiz.main([*arguments, "--output", str(tmp_path)])
        return tmp_path

    return run


def read(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def texts(papers):
    return [[problem.text for _, problem in paper] for paper in papers]


def test_the_key_answers_the_papers_and_the_papers_give_nothing_away(run):
    folder = run("--chapters", "1-2", "--versions", "3") / "chapters-1-2"
    papers, key = read(folder / "papers.html"), read(folder / "key.html")
    drawn = quiz.draw_papers(quiz.choose([1, 2], None), 3, "autumn")
    rows = [[cell.text for cell in row("td")] for row in key("tr")[1:]]
    for section, row, paper in zip(papers("section"), rows, drawn, strict=True):
        assert row == [shown(problem.answer) for _, problem in paper]
        for item, (_, problem) in zip(section("li"), paper, strict=True):
            asked = BeautifulSoup(problem.text, "html.parser").text
            assert item.text == f"{asked}Answer: "
    assert "autumn" not in str(papers) + str(key)
    assert (folder / papers.script["src"]).exists()


def test_punctuation_stays_on_the_line_of_its_formula(run):
    papers = read(run("--chapters", "9") / "chapters-9" / "papers.html")
    assert r"\(e_1 + e_2\)?" in [span.text for span in papers.select(".whole")]


def test_the_seed_alone_decides_the_numbers():
    questions = quiz.choose([3, 7], None)
    few, more = (texts(quiz.draw_papers(questions, count, "a")) for count in (3, 5))
    assert few == more[:3]
    assert few != texts(quiz.draw_papers(questions, 3, "b"))


def test_a_later_quiz_on_the_same_chapter_has_other_numbers():
    weekly, final = (quiz.draw_papers(quiz.choose(each, None), 1, "a") for each in ([1], [1, 2]))
    assert texts(weekly)[0] != texts(final)[0][:3]


def test_no_two_of_thirty_versions_share_an_answer_with_each_other_or_the_site():
    for column in zip(*quiz.draw_papers(BANK, 30, "a"), strict=True):
        question, answers = column[0][0], {shown(problem.answer) for _, problem in column}
        assert len(answers) == 30, question.name
        assert not answers & {shown(problem.answer) for problem in question.public}


def test_a_shorter_quiz_still_covers_every_chapter():
    assert [each.chapter for each in quiz.choose([1, 2, 10], 4)] == [1, 1, 2, 10]


def test_without_a_seed_it_says_so_and_replaces_no_key(run, capsys):
    key = run("--chapters", "4") / "chapters-4" / "key.html"
    before = key.read_text("utf-8")
    folder = run("--chapters", "4", seed="")
    assert key.read_text("utf-8") == before
    assert "Practice quiz" in read(folder / "practice-4" / "papers.html").h1.text
    assert "COURSE_SEED is not set" in capsys.readouterr().out


@pytest.mark.parametrize("typed", ["1-3,7", "7, 1 – 3", "1 2 3 7,", "1-2,2-3,7"])
def test_chapters_as_people_type_them(typed):
    assert quiz.read_chapters(typed) == [1, 2, 3, 7]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *((["--chapters", bad], "from 1 to 19") for bad in ("", "0", "4-1", "1-20", "one", "1-")),
        (["--chapters", "1", "--versions", "0"], "give 1 to 500"),
        (["--chapters", "1", "--versions", "501"], "give 1 to 500"),
        (["--chapters", "1-4", "--questions", "3"], "at least 4"),
        (["--chapters", "1", "--questions", "9"], "have 3"),
    ],
)
def test_a_bad_request_is_refused_and_writes_nothing(run, tmp_path, arguments, message):
    with pytest.raises(SystemExit, match=message):
        run(*arguments)
    assert not list(tmp_path.iterdir())
