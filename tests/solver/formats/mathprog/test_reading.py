"""The ways in for a MathProg model, what a refusal says, and the limits."""

import gzip
import io
import pickle
import tarfile
import zipfile

import pytest

import solver
from solver.formats import Limits, read_bytes
from solver.formats.errors import LimitError
from solver.formats.mathprog import frames, members, sets, work
from solver.formats.mathprog.files import packed
from solver.formats.mathprog.syntax import MOST_DEPTH
from tests.solver.formats.mathprog.random_models import random_model

MODEL = """\
# Möbel für März
set WOOD; set MONTH;
param demand{WOOD, MONTH};
var make{WOOD, MONTH} >= 0;
minimize cost: sum{w in WOOD, m in MONTH} make[w,m];
s.t. meet{w in WOOD, m in MONTH}:
    make[w,m] >= demand[w,m];
"""
DATA = """\
set WOOD := oak Föhre; set MONTH := jan 'feb 2';
param demand : jan 'feb 2' :=
  oak   20 0.1
  Föhre  5 7;
"""
WHOLE = f"{MODEL}data;\n{DATA}end;\n"


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        for name, text in files.items():
            (member := tarfile.TarInfo(name)).size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))
    return content.getvalue()


def refusal(content, **limits):
    with pytest.raises(solver.ReadError) as caught:
        content = content.encode() if isinstance(content, str) else content
        read_bytes(content, "plan.mod", limits=Limits(**limits))
    return caught.value


def two_files(model, data):
    return packed(("plan.mod", io.BytesIO(model.encode())), ("a.dat", io.BytesIO(data.encode())))


SAVED = {
    **{name: WHOLE.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")},
    "crlf": WHOLE.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": WHOLE.replace("\n", "\r").encode(),
    "tabs": WHOLE.replace("  ", "\t").removesuffix("end;\n").encode(),
    "no-break spaces": WHOLE.replace("  ", "\xa0").encode(),
    "markdown": f"```ampl\n{WHOLE}```\n".encode(),
    "long heading": ("/* max: 3 x;\n" + "words " * 2000 + "*/" + WHOLE).encode(),
    "gzip": gzip.compress(WHOLE.encode()),
    "zip": zipped({"p/a.txt": DATA, "p/b.txt": MODEL, "p/README.md": "x", "__MACOSX/._a": "x"}),
    "tar": tarred({"plan.mod": MODEL + "end;", "plan.dat": "data;\n" + DATA}),
    "two files": two_files(MODEL, DATA),
    "swapped": two_files(DATA, MODEL),
}


@pytest.mark.parametrize("way", SAVED)
def test_ways_of_saving(way):
    problem = read_bytes(SAVED[way], "plan.mod")
    assert (problem.name, problem.row_lower.tolist()) == ("plan", [20, 0.1, 5, 7])
    assert problem.column_names[1:3] == ["make[oak,'feb 2']", "make[Föhre,jan]"]
    assert len(problem.warnings) == (way == "cp1252")


def test_a_data_file_takes_the_place_of_the_models_own_data(tmp_path):
    (model := tmp_path / "plan.mod").write_text(WHOLE, "utf-8")
    (data := tmp_path / "more.dat.gz").write_bytes(gzip.compress(DATA.replace("20", "30").encode()))
    problem = solver.read(model, data=data)
    assert problem.row_lower[0] == 30 and "gave way" in problem.warnings[0]
    model.write_text("max: x; x <= 1;")
    with pytest.raises(solver.ReadError, match="only a MathProg model takes a data file"):
        solver.load(model, data=data)


def test_what_reports_is_passed_over_with_one_note(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    more = "printf 'a' > 'out';\nsolve;\ndisplay make;\ntable t{WOOD} OUT 'CSV' 'o': 1~A;\n"
    more += "printf '';\n"
    (note,) = read_bytes(WHOLE.replace("data;", more + "data;").encode()).warnings
    assert "'printf' (from line 8), 'display' (from line 10), 'table' with OUT" in note
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "item;chair;table;;\nmax;3;5;;\nset up;1;2;<=;8\ncheck;1;1;<=;6\n",
        "// A plan\nmax: 3 chair + 5 table;\nset up: chair + 2 table <= 8;\nc: chair + table <= 6;",
    ],
)
def test_what_only_looks_like_mathprog_is_read_as_what_it_is(text):
    assert read_bytes(text.encode()).row_upper.tolist() == [8, 6]


def test_short_decimals_stay_short():
    problem = read_bytes(b"var x; c: 0.1 * 3 * x + 0.1 <= 0.3; d: x / 3 <= 4000000000000001;")
    assert problem.A.data.tolist() == [0.3, 1 / 3]
    assert problem.row_upper.tolist() == [0.2, 4000000000000001]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            WHOLE.replace("20", "."),
            "plan.mod, line 7: no value for demand[oak,jan], in meet[oak,jan]",
        ),
        (two_files(MODEL, DATA.replace("  Föhre", "elm")), "a.dat, line 4: demand[elm,jan] is out"),
        (two_files(MODEL, DATA.replace("7", "x")), "a.dat, line 4: demand[Föhre,'feb 2'] must be"),
        (two_files(MODEL, DATA.replace("0.1", "0,1")), "a.dat, line 3: the data for demand comes"),
        (two_files(MODEL, DATA + "param price := 1;"), "a.dat, line 5: the model has no parameter"),
        (two_files(MODEL, "param demand [oak,*] : jan := 1;"), "needs two free subscripts"),
        (MODEL, "line 5: no value for WOOD, in cost; the model needs its data"),
        (DATA, "seems to be the data for a MathProg model"),
        (zipped({"a.mod": MODEL, "a.dat": DATA, "b.dat": DATA}), "has 'a.mod', 'a.dat', 'b.dat'"),
        (WHOLE.replace("MONTH};\nvar", "MONTH} > 5;\nvar"), "line 11: demand[oak,'feb 2'] is 0.1"),
        (WHOLE.replace(">= 0;", ">= 0"), "line 4: a semicolon may be missing after '0'"),
        (
            WHOLE.replace("= demand", "= demnad"),
            "line 7: 'demnad' is not declared above this line;",
        ),
        (WHOLE.replace("var make", "Var make"), "line 4: no statement begins with 'Var'"),
        ("var x;\ncheck{i in 1..3}: i < 3;", "line 2: the check fails, where i = 3"),
        ("var x;\nc{i in 1..2}: sum{k in 1..2} x / (k - i) = 1;", "zero, in c[1], where k = 1"),
        (
            "param p{i in 1..2} := p[3 - i];\nvar x; c: x >= p[1];",
            "line 1: p[1] is defined in terms",
        ),
        ("var x;\nvar y;\nminimize z: x * y;", "line 3: the expression multiplies variables"),
        ("var x;\nminimize z: abs(x);", "line 2: abs's argument cannot hold a variable"),
        ("var x;\nc: x >= 1e30;", "line 2: c has an infinite limit on the wrong side"),
        ("var x;\nminimize z: x; /* and", "line 2: a comment begins here"),
        ("var x;\nvar y >= Normal(0, 1);", "line 2: the random function Normal"),
        ("var x;\ntable t IN 'CSV' 'a': [A];\nend;", "line 2: the table 't' reads data"),
        ("var x;\nminimize z: gmtime() * x;", "line 2: gmtime() has no value"),
    ],
    ids=lambda value: "",
)
def test_a_refusal_gives_the_file_the_line_and_the_index(content, said):
    assert said in str(pickle.loads(pickle.dumps(refusal(content))))


@pytest.mark.parametrize(
    "text",
    [
        *("set T ordered;", "set T circular;", "set T = 1..3;", "set U := union{s in S} {s};"),
        *("param p := first(S);", "param p{s in S} := ord(s);", "param p in Integers;"),
        *(
            "param p = 3; c: x >= p;",
            "param p := count{s in S} 1;",
            "var y := 1;",
            "var y = 2 * x;",
        ),
        *("var y in S;", "minimize z: <<1; 2, 3>> x;", "c: x >= 0 complements x <= 1;"),
        *("c: x >= 1 ==> x >= 2;", "c{if 1}: x >= 0;", "node n: net_in = 0;", "arc a >= 0;"),
        *("option solver cplex;", "let x := 1;", "let {s in S} x := 1;", "fix x;", "reset;"),
        *("data plan.dat;", "include more.mod;", "repeat { solve; };", "solve; display x.rc;"),
        *("if 1 then display x;", "for {s in S} { let x := 1; }", "data; let x := 1;"),
        *("data; var x := 1;", "param p; data; param p := Infinity;", "suffix a;", "model;"),
    ],
)
def test_what_only_ampl_has_is_named(text):
    error = refusal(f"set S := 1..3; var x; minimize total: x;\n{text}")
    assert "belongs to AMPL" in error.cause and error.line == 2


@pytest.mark.parametrize(
    "text",
    [
        "c: sum{i in 1..1e12} x >= 1;",
        "c: x >= sum{1..1e300, 1..1e300} 1;",
        "c: x >= sum{i in 1..99, 1..99, 1..99, 1..99, 1..99: i = 0} 1;",
        "set I := 1..3e6; c: x >= card(I);",
        "c: sum{i in 1..1e6} i * x >= 1;",
        "c{1..1e6}: x >= 1;",
        "param p{i in 0..1e9} := if i then p[i-1]; c: x >= p[1e9];",
        "c: x >= sum{i in 1..1e6} length('a' & i);",
        f"c: x >= {'(' * 5000}1{')' * 5000};",
        f"c: x >= 2{' * 1' * 5000};",
        f"c: x >= 1{' ^ 1' * 5000};",
        "for {1..1} " * 5000 + "check 1;",
        "param p0 := 1;" + "".join(f"param p{at + 1} := p{at};" for at in range(500)),
    ],
    ids=lambda text: text[:30],
)
def test_a_model_past_the_limits_is_refused(text):
    error = refusal(f"var x; minimize z: x;\n{text}", steps=30_000_000, memory_bytes=10_000_000)
    assert isinstance(error, LimitError) and "limit of" in error.cause and error.line == 2


def test_a_model_within_the_limits_is_read():
    deep = MOST_DEPTH // 2 - 2
    nested = "".join(f"sum{{i{at} in 1..1}} " for at in range(deep))
    long = " + ".join(["2 * x"] * 3000)
    text = f"var x; c: {nested} x >= {'(' * 90}1{')' * 90}; d: {long} <= card(1..1e15); end;"
    problem = read_bytes(text.encode())
    assert (problem.A.data.tolist(), problem.row_upper[1]) == ([1, 6000], 1e15)


def test_a_long_chain_takes_little_work():
    text = b"param p{t in 0..20000} := if t then p[t-1] + 2; var x; c: x >= p[20000];"
    assert read_bytes(text, limits=Limits(steps=100_000_000)).row_lower[0] == 40_000


@pytest.mark.parametrize("seed", range(5))
def test_the_size_of_a_chunk_changes_nothing(seed, monkeypatch):
    content = two_files(*random_model(seed))
    whole = read_bytes(content)
    for module in (frames, sets, work):
        monkeypatch.setattr(module, "CHUNK", 3)
    monkeypatch.setattr(members, "MOST_KEPT", 1)
    cut = read_bytes(content)
    assert (cut.row_names, cut.column_names) == (whole.row_names, whole.column_names)
    assert cut.A.toarray() == pytest.approx(whole.A.toarray())
    assert cut.row_upper == pytest.approx(whole.row_upper)
