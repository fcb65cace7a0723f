"""The reader gives the matrix that GLPK gives, and refuses what GLPK refuses."""

import re

import pytest

import solver
from tests.solver.formats.mathprog.oracle import EXAMPLES, agrees, needs_glpsol
from tests.solver.formats.mathprog.random_models import damaged, random_model

pytestmark = needs_glpsol

REFUSED = re.compile(r"^\s*table\s[^;]*\bIN\b|\b(Uniform|Normal|Irand)\d*\(", re.MULTILINE)
DATA = {"pbn.mod": "cat.dat", "sudoku.mod": "sudoku.dat", "misp.mod": "misp1.dat"}
SPARSE = """\
set REGION; set TECH; set FUEL; set MODE; set SLICE; set YEAR; set STORE;
param Out{r in REGION, t in TECH, f in FUEL, m in MODE, y in YEAR};
param Split{l in SLICE, y in YEAR}; param Life{REGION, TECH}; param Rate{REGION};
param Demand{REGION, FUEL, YEAR}; param Most{REGION, TECH, YEAR}; param Unused{STORE, FUEL};
param Path, symbolic default 'results';
param Factor{r in REGION, y in YEAR} := (1 + Rate[r]) ^ (y - min{yy in YEAR} min(yy) + 0.5);
set MODES{t in TECH} within MODE
    := {m in MODE: exists{r in REGION, f in FUEL, y in YEAR} Out[r,t,f,m,y] <> 0};
check{y in YEAR}: abs(sum{l in SLICE} Split[l,y] - 1) < 1e-6;
printf "Checking %s\\n", Path;
var New{REGION, TECH, YEAR} >= 0; var Run{REGION, SLICE, TECH, MODE, YEAR} >= 0;
var Level{REGION, STORE};
minimize cost: sum{r in REGION, t in TECH, y in YEAR} New[r,t,y] / Factor[r,y];
s.t. CA{r in REGION, l in SLICE, t in TECH, y in YEAR}: sum{m in MODES[t]} Run[r,l,t,m,y]
    <= sum{yy in YEAR: y-yy < Life[r,t] && y-yy>=0} New[r,t,yy];
s.t. EB{r in REGION, l in SLICE, f in FUEL, y in YEAR}:
    sum{m in MODE, t in TECH: Out[r,t,f,m,y] <> 0} Run[r,l,t,m,y]*Out[r,t,f,m,y]*Split[l,y]
    >= Demand[r,f,y]*Split[l,y];
s.t. TC{r in REGION, t in TECH, y in YEAR: Most[r,t,y] <> -1}: New[r,t,y] <= Most[r,t,y];
s.t. S1{r in REGION, s in STORE}: Level[r,s] = 0;
solve;
param Built{t in TECH} := sum{r in REGION, y in YEAR} New[r,t,y].val;
table Results {r in REGION, t in TECH, y in YEAR: New[r,t,y] > 0} OUT "CSV" Path & "/New.csv":
    r~REGION, t~TECH, New[r,t,y]~VALUE;
for {r in REGION} { printf "%s;", r > Path & "/a.csv";
    for {y in YEAR}: printf ",%g", CA[r,'d','E01',y].dual >> "b"; }
display cost, Built, Built['E01'];
data;
set REGION := UTOPIA; set TECH := E01 E21 IMP-1; set FUEL := ELC DSL; set MODE := 1 2;
set SLICE := d n; set YEAR := 1990 1991 1992; set STORE := ;
param Out default 0 := [UTOPIA,E01,ELC,*,*] : 1990 1991 1992 := 1 1 1 .9 #  a remark; with a sign
    [UTOPIA,IMP-1,*,2,*]: 1990 1992 := DSL 1 1.0E+00;
param Split : 1990 1991 1992 := d .7 .7 .7 /* it's
    night */ n .3 .3 .3;
param Life default 1 : E01 E21 := UTOPIA 40 2; param Rate default 0.05 := ;
param Demand default 0 := UTOPIA ELC 1991 25.2; param Most default -1 :=
    [UTOPIA,*,*] : 1990 := E21 0;
param Unused default 0 := nowhere ELC 1;
end;
"""
# Each is the limit of a constraint, so that its value is compared.
FIGURES = [
    "-2^2 + 2^-1 + 2**3**2 + (5 mod 0) + (-7 mod 3) + (7 mod -3) + (-7 div 2) + (3 less 5)",
    "round(2.5) + round(-2.5) * 10 + round(1234.567, -2) + trunc(-1.99, 1) + round(1, 400)",
    "sum{i in 1..3} i + 1 + prod{i in {}} 2 + max{i in 1..3} -i * 2 + tan(1) + exp(1)",
    "if 0 then 1 else if 'a' < 'B' or 9 < '1' and not 1 in {} then 2 else 3 + 4",
    "card(0.1..0.7 by 0.1) + card(3..1) + card({1..3, {'a', 'b'}}) + card({1, '1'})",
    "card({1, 2} cross {3} union {(1, 3), (4, 4)} symdiff {(2, 3)})",
    "('1' & 2) + length(1/3) + length(1e20 & '') + length(substr('abc', 4)) + length('it''s')",
    "if exists{i in 1..3} 1 / (3 - i) > 0 then 1",
    "if forall{i in 1..3} 1 / (2 - i) < 0 then 1 else 2",
    "sum{i in 1..3: i <> 2 and 1 / (i - 2) > 0} i + sum{i in 0..2} if i then 1 / i",
    "str2time('07/14/98 13:47', '%m/%d/%y %H:%M') + str2time('3 Sept 2020', '%d %b %Y')",
    "str2time('2020-02-29T01:02:03+0130', '%Y-%m-%dT%H:%M:%S%z')",
    "sum{t in 0..4e8 by 3e7} time2str(t + 1e9, '%C%g%U%W%V') / 7",
    "sum{t in 0..4e8 by 3e7} time2str(t + 1e9, '%j%u%w%I%M') / 7",
    "length(time2str(1e9, '%a %A %b %B %D %e %F %G %k %l %p %R %T %%'))",
    "x.lb + 2 * y[2].ub + wide.ub",
    *("1 / 0", "0 ^ 0", "(-8) ^ 0.5", "log(0)", "sqrt(-1)", "exp(1000)", "1e308 * 10", "1 div 0"),
    *("min{i in {}} i", "round(1, 0.5)", "'a' + 1", "substr('abc', 5)", "card({1, 1})"),
    *("card(1..2 by 0)", "y[4].lb", "x.val", "1 < 2", "card(1)", "sum{x in 1..2} 1", "2x", "1 2"),
    *("str2time('2021-13-01', '%Y-%m-%d')", "time2str(1e12, '%Y')", "card({(1, 2), 3})"),
]
USE = " var x; s.t. c: x >= "
MODELS = [
    SPARSE,
    "var x binary, >= -1, <= 5; var y integer; var w; var z = 2; c: x + y + z + 0 * w = 1;",
    "var x; var y; c: 100 >= x + 20; d: 3 >= 2 * (x - 1) >= 1; e: x - x + y <= y + 1; f: 0 <= 1;",
    "var x <= Infinity, >= -Infinity; maximize z{i in 1..2}: i * x + 7; minimize w: 3; end; junk '",
    "var sum; var min; var set; var to; subj to subject: sum + min + set + to, >= 0, <= 1; solve;",
    "var x{i in 1..3, j in i..3: i + j <> 4}; c{(i, j) in {(1, 2), (3, 3)}}: x[i, j] >= 1;",
    "var x{i in 1..3, j in i..3: i + j <> 4}; c: x[2, 2] >= 1;",
    "param p{n in 0..9, k in 0..n} := if k in {0, n} then 1 else p[n-1,k-1] + p[n-1,k];"
    f"{USE} p[9, 4];",
    f"param p{{i in 1..3000}} default if i = 1 then 1 else p[i-1] + 1;{USE} p[3000];"
    "data; param p := 2000 0;",
    "param p{t in 1..99, k in 1..2} >= 0 := if t = 99 then k else if p[t+1,k] > 50 then 1 else"
    f" round(max(p[t+1,k] * 1.3, t mod 4) + 2 / k, 1) less .1;{USE} sum{{t in 1..99}} p[t,2];",
    f"param p{{t in 0..99}} := if t = 0 then 1 else p[t-1] / (t - 70);{USE} p[60];",
    f"param p{{t in 0..99}} := if t = 0 then 1 else p[t-1] / (t - 70);{USE} p[80];",
    f"param p{{t in 0..99}} <= 70 := if t = 0 then 1 else p[t-1] + 1;{USE} p[60];",
    f"param p{{t in 0..99}} := sum{{k in 0..t-1}} p[k] / 9 + 1;{USE} p[99];",
    "set E := {(1, 2), (2, 3), (3, 4)}; set R{k in 1..3} dimen 2 := if k = 1 then E else"
    f" R[k-1] union setof{{(a, b) in R[k-1], (b, d) in E}} (a, d);{USE} card(R[3]);",
    f"param p{{i in 1..2}} >= i, <> 5, in 1..9 integer;{USE} p[1]; data; param p := 1 1 2 2;",
    f"param p{{i in 1..2}} >= i;{USE} p[1]; data; param p := 1 1 2 1;",
    f"param p{{i in 1..2}} >= i default 1;{USE} p[1];",
    f"param p{{i in 1..2}} >= i default 1;{USE} p[2];",
    f"param p{{1..2}} default 1;{USE} p[3];",
    f"param p{{1..2}};{USE} p[1]; data; param p := 1 1 3 1;",
    f"param p{{1..2}};{USE} p[1]; data; param p := 1 1 1 1;",
    f"param p{{1..2}};{USE} p[1]; data; param p := 01 1 2.0 -1e+0;",
    f"param p{{1..2}};{USE} p[1]; data; param p := 1 1; param p := 2 1;",
    f"param p{{1..2, 1..2}} default 0;{USE} p[1, 1]; data; param p : 1 2 := 1 1,5;",
    f"param p binary;{USE} p; data; param p := 2;",
    f"param p := 1;{USE} p; data; param p := 2;",
    f"param p;{USE} p; data; param p default 4;",
    f"param p default 1;{USE} p; data; param p default 4;",
    f"set S within 1..3;{USE} card(S); data; set S := 1 4;",
    f"set S;{USE} card(S); data; set S := a b a;",
    f"set S dimen 2;{USE} card(S); data; set S := (a,b) (end,set) (*,*) : a b := param + -;",
    f"set S{{1..2}};{USE} card(S[2]); data; set S[1] := a;",
    f"param p := 3;{USE} 1; for {{i in 1..2}} for {{j in 1..2}} check: i + j <= p;",
    f"param p := 4;{USE} 1; for {{i in 1..2}} {{ check{{j in 1..2}} i + j <= p; printf 'a'; }}",
]


def written(folder, text, name="model.mod"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def examples():
    """`huge.mod` has a million variables. The benchmark has models of that size."""
    return [path for path in sorted(EXAMPLES.rglob("*.mod")) if path.name != "huge.mod"]


def test_the_examples_are_there():
    assert len(examples()) >= 60


@pytest.mark.parametrize("path", examples(), ids=lambda path: path.name)
def test_glpks_examples(path, tmp_path):
    if REFUSED.search(path.read_text(errors="replace")):
        with pytest.raises(solver.ReadError, match=r"line \d+: the (table|random function) "):
            solver.load(path)
    else:
        assert agrees(path, DATA.get(path.name) and path.with_name(DATA[path.name]), tmp_path)


@pytest.mark.parametrize("figure", FIGURES)
def test_expressions(figure, tmp_path):
    start = "var x >= 3; var y{i in 1..3} <= i; wide: x + 2 <= 9;"
    is_read = agrees(written(tmp_path, f"{start} c: x >= ({figure});\n"), None, tmp_path)
    assert is_read == (FIGURES.index(figure) < FIGURES.index("1 / 0"))


@pytest.mark.parametrize("text", MODELS, ids=range(len(MODELS)))
def test_statements_and_data(text, tmp_path):
    assert agrees(written(tmp_path, text + "\n"), None, tmp_path) or text != SPARSE


@pytest.mark.parametrize("seed", range(40))
def test_random_models_whole_and_damaged(seed, tmp_path):
    texts = random_model(seed)
    paths = written(tmp_path, texts[0]), written(tmp_path, texts[1], "data.dat")
    assert agrees(*paths, tmp_path)
    # We take letters beyond ASCII in names, and GLPK does not.
    paths[seed % 2].write_text(damaged(texts[seed % 2], seed).replace("é", "?"))
    agrees(*paths, tmp_path)
