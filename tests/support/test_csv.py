import pytest

from fringebench.support.csv_reader import read_csv
from fringebench.support.csv_writer import write_csv
from fringebench.support.errors import FringebenchError

CURVE = [(0.125, 30.5), (1.0, 41.25)]


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    sheet = read_csv(path, ("rate", "quality"))
    sheet.require("rate", "quality")
    return [(sheet.finite(row, "rate"), sheet.finite(row, "quality")) for row in sheet.rows]


@pytest.mark.parametrize(
    "content",
    [
        "rate,quality\n0.125,30.5\n1,41.25",
        "\ufeffRate , QUALITY\r\n0.125, 30.5\r\n\r\n1,41.25\r\n,\r\n",
        "rate\tquality\n0.125\t30.5\n1\t41.25\n".encode("utf-16"),
        "rate,quality\n0.125,30.5\n1,41.25\n".encode("utf-16-be"),
        "rate;quality\n0,125;30,5\n1,000;41,25\n",
        'rate,quality\n"0,125","30,5"\n1,"41,25"\n',
        "Rate, and PSNR of HEVC\n\nquality,rate\n30.5,0.125\n41.25,1\n",
        "sep=;\nrate;quality;\n1.25E-1;30.5;\n1;41.25;\n",
    ],
)
def test_saved_forms_read_alike(tmp_path, content):
    assert read(tmp_path, content) == CURVE


def test_thousands_separators_are_read_where_the_file_shows_them(tmp_path):
    assert read(tmp_path, 'rate,quality\n"1,250",30.5\n"12,500.5",40\n') == [(1250, 30.5), (12500.5, 40)]


@pytest.mark.parametrize(
    "rows",
    [
        "500;30,125|1.250;31,5",
        "500;30.125|1,250;31.5",
        "500;30,125|1 250;31,500",
        "500;30.125|1'250;31.500",
        "500,0;30,125|1.250,0;31,500",
        "500;30,125|1\u202f250;31,5",
    ],
)
def test_one_decimal_mark_whatever_separates_the_thousands(tmp_path, rows):
    assert read(tmp_path, "rate;quality\n" + rows.replace("|", "\n")) == [(500, 30.125), (1250, 31.5)]


def test_names_and_dates_say_nothing_of_the_decimal_mark(tmp_path):
    (tmp_path / "t.csv").write_text("clip;day;score\n1.1;24.12.2026;3,125\n1.2;25.12.2026;4,250\n")
    sheet = read_csv(tmp_path / "t.csv", ["score"], names=["clip"])
    assert [sheet.number(row, "score") for row in sheet.rows] == [3.125, 4.25]


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("Title\n\nrate,quality\n1,30\n\n2,x\n", 6),
        ('rate,quality,note\n1,30,"a\nb"\n2,x,"c\nd"\n', 4),
        ('note,rate,quality\n"a\n\nb",2,x\n', 4),
        ('rate,quality\n1,30\n"2,31\n3,32\n4,33\n', 3),
        ("rate;quality\n1;30.125\n2;31.125\n3;32,5\n4;33.125\n", 4),
        ("rate;quality\n1;30.5\n2;31,5\n3;32,5\n", 2),
        ("rate;quality\n1;30.5\n2;31,125\n3;32.5\n", 3),
    ],
)
def test_an_error_names_the_line_that_is_wrong(tmp_path, content, line):
    with pytest.raises(FringebenchError, match=rf"line {line}\b"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("rate,psnr\n1,2\n", "no column 'quality'"),
        ("rate,quality,rate\n1,2,3\n", "two columns named 'rate'"),
        ("rate,quality\n0,125,30,5\n", "more cells"),
        ('rate,quality\n"1,250",30\n', "thousands separator"),
        ("rate;quality\n1.250;30,5\n", "thousands separator"),
        ("rate;quality\n1.250;30,125\n2.500;31,125\n", "thousands separator"),
        ("rate;quality\n500;30\n1.000;31\n", "thousands separator"),
        ("rate,quality\n1,\n", "line 2"),
        ("rate,quality\n1,3_0\n", "not a number"),
        ('rate,quality\n"1,30\n2,40\n', "quotation"),
        ("rate,quality,name\n1,30,Zoë\n".encode("cp1252"), "UTF-8"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, content, cause):
    with pytest.raises(FringebenchError, match=cause):
        read(tmp_path, content)


def test_names_stay_text_and_come_back_whole(tmp_path):
    names = ["=SUM(A1)", "-x", "'=quoted", 'a "b", c', 'say "hi" ,then', "@home"]
    write_csv(tmp_path / "t.csv", ["name", "value"], [{"name": name, "value": -1.5} for name in names])
    assert "\n'=SUM(A1),-1.5\n" in (tmp_path / "t.csv").read_text()
    assert [row.cells["name"] for row in read_csv(tmp_path / "t.csv", ["name"]).rows] == names


def test_special_values_are_written_as_documented(tmp_path):
    write_csv(tmp_path / "t.csv", "abcd", [{"a": True, "b": float("inf"), "c": float("nan")}])
    assert (tmp_path / "t.csv").read_text() == "a,b,c,d\ntrue,inf,,\n"
