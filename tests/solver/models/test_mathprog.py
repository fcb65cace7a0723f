"""A MathProg model in its own terms."""

import pickle

import numpy as np
import pytest

import solver
from dss.problems.examples import BREWERY
from dss.problems.originals import is_same
from solver.models import Change, How, Kind, load_bytes, resolved

TEXT = BREWERY.read_text()
SHOP = """\
set P; param n := 2; param tax := 1 + n / 10; param name symbolic default 'a';
param cost{P} >= 0; param most{P} default 10; param use{P}; param need{1..n};
var x{p in P} >= 0, <= most[p]; var idle >= 4;
minimize total: sum{p in P} tax * cost[p] * x[p] + 7;
s.t. meet{t in 1..n}: sum{p in P} use[p] * x[p] + 1 >= need[t];
s.t. share: x['a b'] <= x[2] + 3;
solve;
param ratio := x['a b'] / (total - 7);
data; param : P : cost use := 'a b' 1 1  2 5 1  c 0 0; param need := 1 6 2 8; end;
"""


@pytest.fixture(scope="module")
def brewery():
    return solver.load(BREWERY)


def optimum(model):
    return solver.solve(model.problem).objective


def test_inputs_are_the_given_numbers():
    shop = load_bytes(SHOP.encode())
    assert shop.inputs == {
        **{"n": 2, "cost['a b']": 1, "cost[2]": 5, "cost[c]": 0, "need[1]": 6, "need[2]": 8},
        **{"most['a b']": 10, "most[2]": 10, "most[c]": 10, "use['a b']": 1, "use[2]": 1},
        "use[c]": 0,
    }
    changed = shop.changed({"cost[ a b ]": 2, "most[2.0]": 3, "cost[x[2]]": 9, "most[total]": 50})
    assert list(changed.changes) == ["cost['a b']", "most[2]", "cost[x[2]]", "most[total]"]
    assert changed.problem.c.tolist() == [2.4, 9] and changed.problem.upper.tolist() == [10, 3]
    assert changed.problem.row_upper[-1] == 43 and shop.inputs["most[2]"] == 10
    assert (shop.label("cost[2]"), shop.limit_input(1)) == ("cost[2]", "need[2]")


@pytest.mark.parametrize(
    ("values", "edits"),
    [
        ({"use[c]": 2}, [("c 0 0", "c 0 2")]),
        ({"n": 3, "need[3]": 9}, [("n := 2", "n := 3"), ("2 8", "2 8 3 9")]),
        ({"most[2]": 0.5}, [("end;", "param most := 2 .5;")]),
    ],
)
def test_a_changed_model_is_that_of_the_changed_file(values, edits):
    text, shop = SHOP, load_bytes(SHOP.encode())
    for old, new in edits:
        text = text.replace(old, new)
    changed, other = pickle.loads(pickle.dumps(shop.changed(values))), load_bytes(text.encode())
    assert is_same(changed.problem, other.problem) and changed.inputs == other.inputs
    assert changed.problem.column_names == other.problem.column_names
    assert shop.differences(other) == values


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"tax": 1}, "'tax' is computed"),
        ({"name": 1}, "'name' is symbolic"),
        ({"cost[d]": 1}, r"no input 'cost\[d\]'; did you mean"),
        ({"cost[2]": -1}, r"cost\[2\] is -1, but must be >= 0 \(line 9\)"),
        ({"n": 3}, r"with that change, no value for need\[3\], in meet\[3\] \(line 5\)"),
        ({"need[3]": 1}, r"need\[3\] is out of the domain"),
        ({"n": 1e12}, "limit"),
        ({"need[1]": "inf"}, "cannot be infinite"),
    ],
)
def test_a_change_that_the_model_cannot_take(values, said):
    with pytest.raises(solver.InputError, match=said):
        load_bytes(SHOP.encode()).changed(values)


def test_sides_and_values_are_as_written():
    shop, x = load_bytes(SHOP.encode()), [5, 2]
    assert np.array(shop.sides(x)).tolist() == [[8, 8, 5], [6, 8, 5]]
    names = ["total", "tax", "cost[2]", "meet[1]", "x[a b]", "x[c]", "idle", "ratio", "rhs[share]"]
    assert [shop.value(name, x) for name in names] == [25, 1.2, 5, 8, 5, 0, 4, 5 / 18, 3]
    assert shop.linear("sum{p in P} cost[p] * x[p]")[0].tolist() == [1, 5]
    with pytest.raises(solver.InputError, match="'y' is not in the model"):
        shop.value("y", x)


def test_blocks(brewery):
    demand, use = brewery.block("Demand (barrels)"), brewery.block("kettle_use")
    assert (demand.row_labels, demand.periods) == (["lager", "stout", "wheat"], "columns")
    assert brewery.figures(demand).values[1].tolist() == [60, 55, 45, 35, 25, 20]
    figures = brewery.figures(use, solver.solve(brewery.problem).x)
    assert figures.limits.tolist() == [[400, 400, 240, 400, 400, 400]] and figures.binding[0, 2]
    assert (use.relation, use.entries[0][2].limit_input) == ("≤", "kettle[3]")
    more = resolved(brewery, [Change("demand", 10, How.PERCENT, ["stout"], ["2"])])
    assert more == {"demand[stout,2]": 60.5}


def test_a_huge_sparse_parameter_shows_only_what_is_given():
    model = load_bytes(
        b"set I := 1..2000; param a{I, I, I} default 1; var x{I} >= 0;"
        b"minimize z: sum{i in I} a[i,i,i] * x[i]; data; param a := 5 5 5 9;"
    )
    assert model.inputs == {"a[5,5,5]": 9} and model.input_value("a[1,2,3]") == 1
    assert model.changed({"a[1,1,1]": 4}).problem.c[:5].tolist() == [4, 1, 1, 1, 9]
    (block,) = (one for one in model.blocks if one.kind is Kind.INPUTS)
    assert block.title == "a (where the data gives it)"


@pytest.mark.parametrize(
    ("name", "stop", "exact"),
    [("cellar", 300, True), ("margin[wheat]", 200, True), ("hours[stout]", 4, False)],
)
def test_sweeps(brewery, name, stop, exact):
    curve = solver.sweep(brewery, name, 1, stop, points=4)
    assert curve.exact == exact
    middle = curve.values[:2].mean() if exact else curve.values[1]
    found = np.interp(middle, curve.values, curve.objectives)
    assert found == pytest.approx(optimum(brewery.changed({name: middle})))


@pytest.mark.parametrize(
    "limit", ["max(p, 1)", "p * p", "1 / p", "if p > 1 then p", "card(1..p)", "r[2]", "q"]
)
def test_a_bend_is_never_taken_for_a_line(limit):
    text = (
        "param p := 2; param q default p ^ 2; param r{i in 1..2} := if i = 1 then p else r[1] * p;"
        "var x; maximize z: x; c: x <= {};"
    )
    bent, straight = (load_bytes(text.replace("{}", one).encode()) for one in (limit, "3 * p - 1"))
    assert (bent.is_linear_in(["p"]), straight.is_linear_in(["p"])) == (False, True)


def test_a_repair_of_a_scenario():
    short = load_bytes(SHOP.encode()).changed({"most['a b']": 0, "most[2]": 6})
    mended = solver.repair(short.problem)
    assert mended.total == pytest.approx(1)


def test_a_further_objective_is_a_second_goal(brewery):
    assert brewery.totals == {"water_used": "Water used (litres)"}
    curve = solver.tradeoff(brewery.problem, brewery.linear("water_used")[0])
    x = solver.solve(brewery.problem).x
    assert curve.values[[0, -1]] == pytest.approx([0, brewery.value("water_used", x)])
    assert curve.objectives[-1] == pytest.approx(optimum(brewery))
