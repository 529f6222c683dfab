import runpy

import numpy as np
import pytest

from ppg_core import MGGPRegressor
from ppg_core.learn.equation_text import as_latex, as_python
from ppg_core.learn.mggp import nodes as compiled
from ppg_core.learn.mggp.equation import Equation, complexity, gene_values, subtrees
from ppg_core.learn.mggp.functions import ARITY, FUNCTIONS
from ppg_core.learn.mggp.search import evolve
from ppg_core.learn.predictor import Predictor
from ppg_core.learn.scaler import Scaler

X = np.random.default_rng(0).normal(size=(150, 6))
X[:5, :2] = 0  # where protection matters
NAMES = [f"F{number}" for number in range(1, 7)]
EVERY_FUNCTION = [
    [name, *(["x", column] for column in range(arity))] for name, arity in ARITY.items()
]


def formula(x):
    return 5 + 3 * x[:, 0] * x[:, 1] - 2 * np.sin(x[:, 2])


@pytest.mark.slow
def test_a_known_formula_is_recovered():
    model = MGGPRegressor(1000, 60, random_state=0).fit(X, formula(X))
    unseen = np.random.default_rng(1).uniform(-1.5, 1.5, (200, 6))
    np.testing.assert_allclose(model.predict(unseen), formula(unseen), atol=1e-6)
    assert model.equation_.complexity == 8 and sorted(model.equation_.weights) == pytest.approx(
        [-2, 3]
    )


def test_complexity_counts_every_subtree():
    assert (
        complexity(["sin", ["cos", ["x", 0]]]) == 6
        and complexity(["plus", ["x", 0], ["c", 1.0]]) == 5
    )


def test_protection():
    assert [
        FUNCTIONS[n](*a)
        for n, a in (("divide", (3, 0)), ("sqrt", (-4,)), ("log", (-1,)), ("iflte", (1, 1, 7, 9)))
    ] == [0, 2, 0, 7]
    assert np.isfinite(gene_values([["exp", ["exp", ["exp", ["c", 9.0]]]]], X)).all()


@pytest.mark.slow
def test_the_compiled_functions_are_the_plain_ones():
    store = compiled.make_nodes(X)
    for op, tree in enumerate(EVERY_FUNCTION):
        node = compiled.new_node(store, op, np.arange(4, dtype=np.int32))
        assert compiled.to_tree(store, node) == tree
        np.testing.assert_allclose(store.values[node], gene_values([tree], X)[:, 0], rtol=1e-12)


def test_the_search_reports_true_errors_within_its_limits():
    y = formula(X) + np.random.default_rng(2).normal(size=150)
    found = evolve(X, y, 600, 120, seed=0)
    assert found.best_rmse == sorted(found.best_rmse, reverse=True)
    errors = []
    for genes in found.front:
        assert Equation(genes, [0.0] * len(genes), 0, (0, 1)).is_sound(6)
        assert all(
            abs(node[1]) <= 10 for gene in genes for node in subtrees(gene) if node[0] == "c"
        )
        values = gene_values(genes, X)
        values = (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-30)
        errors.append(np.std(y - values @ np.linalg.lstsq(values, y - y.mean())[0]))
    assert errors[-1] == pytest.approx(found.best_rmse[-1], rel=1e-4)
    assert (np.diff(errors) < 1e-6).all() and len(errors) > 10


def test_a_point_of_the_front_can_be_chosen():
    y = formula(X) + np.random.default_rng(2).normal(size=150)
    point = MGGPRegressor(300, 30, random_state=1).fit(X, y).front_[2]
    assert (
        MGGPRegressor(300, 30, point.complexity, 1).fit(X, y).equation_.complexity
        == point.complexity
    )


def test_the_exported_function_gives_the_same_numbers(tmp_path):
    genes = [*EVERY_FUNCTION, ["times", ["c", -2.5], ["x", 5]]]
    equation = Equation(genes, np.linspace(-1, 1, len(genes)).tolist(), 100.0, (0.0, 400.0))
    predictor, rows = Predictor(NAMES, Scaler().fit(X).scaling_, equation), 3 * X
    rows[::7, 1] = np.nan
    (path := tmp_path / "equation.py").write_text(source := as_python(predictor, "A test."))
    estimate = runpy.run_path(str(path))["estimate"]
    found = [estimate(dict(zip(NAMES, row, strict=True))) for row in rows.tolist()]
    np.testing.assert_allclose(found, predictor.predict(rows, NAMES), rtol=1e-9)
    assert [line for line in source.splitlines() if line.startswith(("import", "from"))] == [
        "import math"
    ]
    latex = as_latex(equation, NAMES)
    assert latex.count("{") == latex.count("}") and r"\frac{z_\text{F1}}{z_\text{F2}}" in latex
