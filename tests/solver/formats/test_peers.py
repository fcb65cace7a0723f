"""Files that PuLP, HiGHS and GLPK write, and HiGHS reading ours."""

from dataclasses import replace
from math import inf, isfinite

import highspy
import numpy as np
import pulp
import pytest
import swiglpk as glpk

import solver
from tests.solver.formats.support import dense, warned

NAMES = ["stock", "e1", "free_x", "inflow", "x(1,2)", "a_rather_long_name", "endo", "bin1"]
seeds = pytest.mark.parametrize("seed", range(20))


def random_problem(seed):
    """Feasible and bounded by construction, with every kind of row and of bound."""
    rng = np.random.default_rng(seed)
    rows, columns = 7, len(NAMES)
    matrix = rng.integers(-40, 40, (rows, columns)) / 8 * (rng.random((rows, columns)) < 0.5)
    point = rng.integers(-5, 6, columns)

    def around(values):
        below, above = rng.choice([0, 1.5, 4, inf], (2, len(values)))
        prices = rng.integers(0, 4, (2, len(values))) * np.isfinite([below, above])
        return values - below, values + above, prices[0] - prices[1]

    row_lower, row_upper, duals = around(matrix @ point)
    lower, upper, reduced_costs = around(point)
    maximize = bool(seed % 2)
    return solver.Problem.from_arrays(
        (duals @ matrix + reduced_costs) * (-1 if maximize else 1),
        matrix,
        row_lower,
        row_upper,
        lower,
        upper,
        maximize,
        constant=rng.choice([0, 2.5, -7]),
        column_names=NAMES,
    )


def optimum(problem):
    result = solver.solve(problem)
    assert result.status == "optimal"
    return pytest.approx(result.objective, abs=1e-6)


def quiet_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def highs_optimum(highs):
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def in_highs(problem):
    highs = quiet_highs()
    highs.addVars(problem.columns, problem.lower, problem.upper)
    for column, name in enumerate(NAMES):
        highs.changeColCost(column, problem.c[column])
        highs.passColName(column, name)
    for row, lower, upper in zip(dense(problem), problem.row_lower, problem.row_upper, strict=True):
        highs.addRow(lower, upper, np.count_nonzero(row), np.flatnonzero(row), row[row != 0])
    highs.changeObjectiveOffset(problem.constant)
    if problem.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def in_pulp(problem):
    model = pulp.LpProblem("random", pulp.LpMaximize if problem.maximize else pulp.LpMinimize)
    variables = [
        model.add_variable(name, *(limit if isfinite(limit) else None for limit in limits))
        for name, *limits in zip(NAMES, problem.lower, problem.upper, strict=True)
    ]
    model += pulp.lpDot(problem.c.tolist(), variables) + problem.constant
    for row, lower, upper in zip(dense(problem), problem.row_lower, problem.row_upper, strict=True):
        total = pulp.lpDot(row.tolist(), variables)
        if lower == upper:
            model += total == lower
        if -inf < lower < upper:
            model += total >= lower
        if lower < upper < inf:
            model += total <= upper
    return model


def glpk_limits(lower, upper):
    kinds = [[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]]
    kind = glpk.GLP_FX if lower == upper else kinds[isfinite(lower)][isfinite(upper)]
    return kind, lower, upper


def in_glpk(problem):
    glpk.glp_term_out(glpk.GLP_OFF)
    model = glpk.glp_create_prob()
    glpk.glp_set_obj_dir(model, glpk.GLP_MAX if problem.maximize else glpk.GLP_MIN)
    glpk.glp_set_obj_coef(model, 0, problem.constant)
    glpk.glp_add_cols(model, problem.columns)
    glpk.glp_add_rows(model, problem.rows)
    for at, name in enumerate(NAMES):
        glpk.glp_set_col_name(model, at + 1, name)
        glpk.glp_set_obj_coef(model, at + 1, problem.c[at])
        glpk.glp_set_col_bnds(model, at + 1, *glpk_limits(problem.lower[at], problem.upper[at]))
    columns, values = glpk.intArray(len(NAMES) + 1), glpk.doubleArray(len(NAMES) + 1)
    for at, row in enumerate(dense(problem).tolist()):
        limits = glpk_limits(problem.row_lower[at], problem.row_upper[at])
        glpk.glp_set_row_bnds(model, at + 1, *limits)
        for column, value in enumerate(row, 1):
            columns[column], values[column] = column, value
        glpk.glp_set_mat_row(model, at + 1, len(row), columns, values)
    return model


@seeds
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_highs_reads_ours_and_we_read_its(seed, name, tmp_path):
    problem, path = random_problem(seed), tmp_path / name
    theirs = in_highs(problem)
    theirs.writeModel(str(path))
    assert highs_optimum(theirs) == optimum(solver.read(path))

    awkward = ["a b", "1", "RHS", "end", "x[1]", "$é", "obj", "integer"]
    solver.write(replace(problem, given_column_names=awkward, given_row_names=awkward[:7]), path)
    highs = quiet_highs()
    highs.readModel(str(path))
    assert highs_optimum(highs) == optimum(problem)


@seeds
@pytest.mark.parametrize(
    "write",
    [
        pulp.LpProblem.writeLP,
        pulp.LpProblem.writeMPS,
        lambda model, path: model.writeMPS(path, rename=True),
        lambda model, path: model.writeMPS(path, with_objsense=True),
    ],
    ids=["lp", "mps", "renamed", "objsense"],
)
def test_pulp_loses_only_the_constant(seed, write, tmp_path):
    model = in_pulp(random_problem(seed))
    write(model, str(tmp_path / "model"))
    assert model.solve(pulp.HiGHS(msg=False)) == pulp.LpStatusOptimal
    expected = model.objective.value() - model.objective.constant
    assert expected == optimum(solver.read(tmp_path / "model"))


@seeds
@pytest.mark.parametrize("form", ["lp", "fixed", "free"])
def test_glpk_loses_only_the_sense_and_the_sign_of_the_constant_in_mps(seed, form, tmp_path):
    problem, path = random_problem(seed), str(tmp_path / "model")
    # GLPK would take a free row for the objective.
    free = np.isinf(problem.row_lower) & np.isinf(problem.row_upper)
    model = in_glpk(replace(problem, row_upper=np.where(free, 1e4, problem.row_upper)))
    if form == "lp":
        glpk.glp_write_lp(model, None, path)
    else:
        glpk.glp_write_mps(
            model, glpk.GLP_MPS_DECK if form == "fixed" else glpk.GLP_MPS_FILE, None, path
        )
    glpk.glp_simplex(model, None)
    assert glpk.glp_get_status(model) == glpk.GLP_OPT
    expected = glpk.glp_get_obj_val(model)
    glpk.glp_delete_prob(model)

    read = solver.read(path)
    assert warned(read, "GLPK", "constant") == bool(problem.constant)
    if form != "lp":
        assert not read.maximize
        assert warned(read, "GLPK", "sense")
        read = replace(read, maximize=problem.maximize, constant=-read.constant)
    assert expected == optimum(read)


def test_an_objective_that_glpk_left_out_is_pointed_out(tmp_path):
    model = in_glpk(
        replace(random_problem(0), row_lower=np.full(7, -inf), row_upper=np.full(7, inf))
    )
    glpk.glp_write_mps(model, glpk.GLP_MPS_FILE, None, str(tmp_path / "model"))
    glpk.glp_delete_prob(model)
    assert warned(solver.read(tmp_path / "model"), "GLPK", "free row")
