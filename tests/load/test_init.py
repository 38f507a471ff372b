import re

import pytest

import catchrate
from catchrate.commands.init import draft
from catchrate.errors import DataError
from catchrate.study.document import parse_document

HEADER = "Trip No;Set No;Set Date;Lat Deg;Lat Min;NS;Longitude;Hooks (1000s);Mako;Temp: °C #1;File"
MESSY = f"Observer sets\n{HEADER}\n" + "".join(
    f"T{i // 5};{i % 5};{1 + i % 12:02}/{1 + i % 11:02}/{2005 + i % 3};{i % 30};30;S;{175 + i % 10},5;"
    f"2,{i % 9};{i * i % 7 or ''};2{i % 9},5;a\n"
    for i in range(60)
)


@pytest.fixture
def drafted(tmp_path):
    def write(content, name="it's #1.csv"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return draft(tmp_path / name)

    return write


def guesses(text):
    return set(re.findall(r"(\w+): [^\n]*?  # GUESS", text))


def test_a_draft_reads_a_messy_file_and_marks_what_it_guessed(drafted, load_study):
    text = drafted(MESSY)
    assert guesses(text) >= {"date_format", "hooks_unit", "empty_catch", "set_id", "catch"}
    loaded = load_study(parse_document(text, "draft").data)
    assert loaded.rows("set_id, lat, lon, hooks, catch, unreadable")[6] == ("T1|1", -6.5, 181.5, 2600, 1, None)


def test_the_covariates_that_a_draft_offers_work_once_their_marks_are_removed(drafted, load_study):
    text = re.sub(r"(?m)^      # ", "      ", drafted(MESSY))
    assert load_study(parse_document(text, "draft").data).column("temp_c_1")[0] == 20.5


def test_a_draft_runs_from_any_folder(drafted, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    study = tmp_path / "elsewhere" / "study.yml"
    study.write_text(drafted(MESSY), encoding="utf-8")
    outcome = catchrate.run(study, replicates=0, jobs=1, until="estimate")
    assert not outcome.failed
    assert len((outcome.out / "tables" / "cpue_index.csv").read_text().splitlines()) == 4


def test_columns_with_unknown_headers_are_guessed_from_their_values(drafted):
    text = drafted("a,b,c\n" + "".join(f"{i % 3},2005-01-{i:02},{2000 + i * i % 300}\n" for i in range(1, 29)))
    assert parse_document(text, "draft").data["inputs"]["sets"]["columns"] == {"date": "b", "hooks": "c", "catch": "a"}
    assert guesses(text) == {"date", "hooks", "catch"}


@pytest.mark.parametrize(
    ("headers", "catch"),
    [
        ("SMA retained,BSH retained,SMA discarded", ["SMA retained", "SMA discarded"]),
        ("SMA_RET,SMA_DISC,BSH_DISC", ["SMA_RET", "SMA_DISC"]),
        ("Kept,Released dead,Released alive", ["Kept", "Released dead", "Released alive"]),
        ("Mako,Mako retained,Mako discarded", "Mako"),
    ],
)
def test_catch_split_by_fate_is_added_up_unless_the_file_has_its_total(drafted, headers, catch):
    rows = "".join(f"2005-01-{i:02},2000,{i % 3},{i % 2},{i % 5 // 4}\n" for i in range(1, 29))
    text = drafted(f"date,hooks,{headers}\n{rows}")
    assert parse_document(text, "draft").data["inputs"]["sets"]["columns"]["catch"] == catch
    assert "catch" in guesses(text)


def test_usual_covariates_are_offered_under_the_manuals_names(drafted):
    rows = "".join(f"2005-01-{i:02},2000,{i % 3},{i // 9},12,21.5\n" for i in range(1, 29))
    text = drafted(f"date,hooks,catch,Trip No,Hooks per basket,SST (°C)\n{rows}")
    sets = parse_document(re.sub(r"(?m)^      # ", "      ", text), "draft").data["inputs"]["sets"]
    assert sets["covariates"] == {"trip": "category", "hpb": "number", "sst": "number"}


def test_a_published_layout_is_recognized(drafted):
    text = drafted("Year,Month,Flag,LatC5,LonC5,Hooks,SMAn,BSHn,SMAmt,BSHmt\n2010,1,AAA,2.5,-122.5,1000,0,3,0,0\n")
    assert "layout: iattc" in text
    assert "code: BSH" in text


def test_a_file_that_is_not_of_sets_is_refused(drafted):
    with pytest.raises(DataError, match="looks like hooks. Its header is: year, species, tonnes"):
        drafted("year,species,tonnes\n2005,BET,3.5\n")
