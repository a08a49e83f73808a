"""Run a basis program on vectors of orbits.

Each table row is four vectors. With `derivatives` they are a jet: one vector of values, and its derivatives
along three directions. Without, they are the values at four times as many points.
"""

from polysearch.bases.program import SUM
from polysearch.solver.compiler import inline, kernel
from polysearch.solver.lanes import Lanes, load, splat, store, width
from polysearch.solver.workspace import Basis, Matrix

Row = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def read(table: Matrix, row: int) -> Row:
    w = width(table)
    return load(table, row, 0), load(table, row, w), load(table, row, 2 * w), load(table, row, 3 * w)


@inline
def _write(table: Matrix, row: int, value: Row) -> None:
    w = width(table)
    store(table, row, 0, value[0])
    store(table, row, w, value[1])
    store(table, row, 2 * w, value[2])
    store(table, row, 3 * w, value[3])


@inline
def _scaled(a: float, f: Row) -> Row:
    return a * f[0], a * f[1], a * f[2], a * f[3]


@inline
def _add(f: Row, a: float, g: Row) -> Row:
    return f[0] + a * g[0], f[1] + a * g[1], f[2] + a * g[2], f[3] + a * g[3]


@inline
def _product(f: Row, g: Row, derivatives: bool) -> Row:
    if derivatives:
        return f[0] * g[0], f[1] * g[0] + f[0] * g[1], f[2] * g[0] + f[0] * g[2], f[3] * g[0] + f[0] * g[3]
    return f[0] * g[0], f[1] * g[1], f[2] * g[2], f[3] * g[3]


@inline
def _reciprocal(f: Row, derivatives: bool) -> Row:
    inverse = 1 / f[0]
    if derivatives:
        slope = -1 * inverse * inverse
        return inverse, slope * f[1], slope * f[2], slope * f[3]
    return inverse, 1 / f[1], 1 / f[2], 1 / f[3]


@inline
def _affine(forms: Matrix, variable: int, which: int, inputs: Matrix, derivatives: bool) -> Row:
    constant = splat(inputs, forms[variable, which, 3])
    rest = splat(inputs, 0) if derivatives else constant
    value = (constant, rest, rest, rest)
    for axis in range(3):
        value = _add(value, forms[variable, which, axis], read(inputs, axis))
    return value


@kernel
def run_program(basis: Basis, derivatives: bool) -> None:
    """Fill the table from `inputs`. Row 0 is the input scale, so every row carries that factor."""
    program, inputs, variables, table, _ = basis
    forms, squared, steps, coefficients, starts, sources, factors, _size = program
    for v in range(len(forms)):
        inverse = _reciprocal(_affine(forms, v, 2, inputs, derivatives), derivatives)
        u = _product(_affine(forms, v, 0, inputs, derivatives), inverse, derivatives)
        t = _affine(forms, v, 1, inputs, derivatives)
        if squared[v]:
            u, t = _product(u, u, derivatives), _product(t, t, derivatives)
        _write(variables, 3 * v, u)
        _write(variables, 3 * v + 1, t)
        _write(variables, 3 * v + 2, _product(t, t, derivatives))
    _write(table, 0, read(inputs, 3))
    zero = splat(table, 0)
    for step in range(len(steps)):
        v, first, end = steps[step, 0], steps[step, 1], steps[step, 2]
        if v == SUM:
            for row in range(first, end):
                value = (zero, zero, zero, zero)
                for term in range(max(starts[row], 0), starts[row + 1]):
                    value = _add(value, factors[term], read(table, sources[term]))
                _write(table, row, value)
            continue
        first = max(first, 0)  # spares every index below numba's test for a negative one
        previous = (zero, zero, zero, zero)
        value = _scaled(coefficients[first, 0], read(table, steps[step, 3]))
        _write(table, first, value)
        for row in range(first + 1, end):
            a, b, c = coefficients[row, 0], coefficients[row, 1], coefficients[row, 2]
            near = _add(_scaled(a, read(variables, 3 * v)), b, read(variables, 3 * v + 1))
            far = _product(read(variables, 3 * v + 2), previous, derivatives)
            previous, value = value, _add(_product(near, value, derivatives), -c, far)
            _write(table, row, value)
