"""A fitted equation as mathematics, and as a Python module that needs nothing of ours."""

import inspect

from ppg_core.learn.mggp.equation import Equation, Tree, subtrees
from ppg_core.learn.mggp.functions import FUNCTIONS, bounded
from ppg_core.learn.predictor import Predictor

_LATEX = {
    "plus": r"\left({} + {}\right)",
    "minus": r"\left({} - {}\right)",
    "times": r"{} \cdot {}",
    "divide": r"\frac{{{}}}{{{}}}",
    "power": r"\left|{}\right|^{{{}}}",
    "gth": r"\left[{} > {}\right]",
    "lth": r"\left[{} < {}\right]",
    "sqrt": r"\sqrt{{\left|{}\right|}}",
    "negexp": r"\exp\left(-{}\right)",
    "log": r"\ln\left|{}\right|",
    "absolute": r"\left|{}\right|",
    "iflte": r"\begin{{cases}} {2} & {0} \le {1} \\ {3} & \text{{otherwise}} \end{{cases}}",
    **{name: rf"\{name}\left({{}}\right)" for name in ("sin", "cos", "tan", "tanh", "exp")},
}
_MODULE = '''"""An MGGP equation from PPG Desk. For research use only. This is not a medical device.

{about}
"""

import math

# name: value if missing, lowest, highest, mean, standard deviation
FEATURES = {{
{features}}}


{bounded}

def protected(function):
    return lambda *arguments: bounded(function(*arguments))


{functions}def estimate(features):
    """Estimate from a mapping of feature names to values. None or NaN means missing."""
    z = {{}}
    for name, (fill, low, high, mean, scale) in FEATURES.items():
        value = features.get(name)
        value = fill if value is None or not math.isfinite(value) else value
        z[name] = (min(max(value, low), high) - mean) / scale
    total = {bias!r}
{terms}    return min(max(total, {limits[0]!r}), {limits[1]!r})
'''


def as_latex(equation: Equation, names: list[str]) -> str:
    """One gene a line. `z` is a standardised feature."""

    def write(tree: Tree) -> str:
        if tree[0] == "x":
            return r"z_\text{" + names[tree[1]].replace("_", r"\_") + "}"
        if tree[0] == "c":
            return f"{tree[1]:g}" if tree[1] >= 0 else f"({tree[1]:g})"
        return _LATEX[tree[0]].format(*map(write, tree[1:]))

    lines = [rf"\hat y = {{}} & {_number(equation.bias)}"]
    for weight, gene in zip(equation.weights, equation.genes, strict=True):
        lines.append(rf"& {'-' if weight < 0 else '+'} {_number(abs(weight))} \cdot {write(gene)}")
    return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"


def _number(value: float) -> str:
    digits, _, exponent = f"{value:.4g}".partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits


def as_text(tree: Tree, names: list[str]) -> str:
    if tree[0] == "x":
        return f"z[{names[tree[1]]!r}]"
    if tree[0] == "c":
        return repr(tree[1])
    return f"{tree[0]}({', '.join(as_text(branch, names) for branch in tree[1:])})"


def as_python(predictor: Predictor, about: str) -> str:
    """`about` goes into the docstring, so it must be our own words and never a user's."""
    equation, names = predictor.core, predictor.features
    assert isinstance(equation, Equation)
    nodes = [node for gene in equation.genes for node in subtrees(gene)]
    scaling = list(zip(*predictor.scaling, strict=True))
    used = sorted({node[1] for node in nodes if node[0] == "x"})
    return _MODULE.format(
        about=about,
        features="".join(f"    {names[column]!r}: {scaling[column]!r},\n" for column in used),
        bounded=inspect.getsource(bounded),
        functions="".join(
            f"@protected\n{inspect.getsource(function)}\n\n"
            for name, function in FUNCTIONS.items()
            if any(node[0] == name for node in nodes)
        ),
        bias=equation.bias,
        terms="".join(
            f"    total += {weight!r} * {as_text(gene, names)}\n"  # not a message
            for weight, gene in zip(equation.weights, equation.genes, strict=True)
        ),
        limits=equation.limits,
    )
