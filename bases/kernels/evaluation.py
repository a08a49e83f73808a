"""Run a basis program on vectors of orbits.

Each table row is four vectors. With `derivatives` they are a jet: one vector of values, and its derivatives
along three directions. Without, they are the values at four times as many points.
"""

from polysearch.bases.basis_structs import RATIO, RATIO_INPUT, SCALE_INPUT, SUM, X_INPUT, Basis
from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.lanes import Lanes, load, splat, store, width
from polysearch.compiled.structs import Matrix, Vector

Row = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def read(row: Vector) -> Row:
    w = width(row)
    return load(row, 0), load(row, w), load(row, 2 * w), load(row, 3 * w)


@inline
def _write(row: Vector, value: Row) -> None:
    w = width(row)
    store(row, 0, value[0])
    store(row, w, value[1])
    store(row, 2 * w, value[2])
    store(row, 3 * w, value[3])


@inline
def _scaled(a: float, f: Row) -> Row:
    return a * f[0], a * f[1], a * f[2], a * f[3]


@inline
def _add(f: Row, a: float, g: Row) -> Row:
    return f[0] + a * g[0], f[1] + a * g[1], f[2] + a * g[2], f[3] + a * g[3]


@inline
def _plus_constant(f: Row, a: float, derivatives: bool) -> Row:
    if derivatives:
        return f[0] + a, f[1], f[2], f[3]
    return f[0] + a, f[1] + a, f[2] + a, f[3] + a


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
def _affine(form: Vector, inputs: Matrix, derivatives: bool) -> Row:
    value = _add(_scaled(form[0], read(inputs[X_INPUT])), form[1], read(inputs[X_INPUT + 1]))
    return _plus_constant(_add(value, form[2], read(inputs[X_INPUT + 2])), form[3], derivatives)


@inline
def _set_variables(basis: Basis, derivatives: bool) -> None:
    inputs, variables = basis.inputs, basis.variables
    for v in range(len(basis.forms)):
        forms = basis.forms[v]
        inverse = _reciprocal(_affine(forms[2], inputs, derivatives), derivatives)
        u = _product(_affine(forms[0], inputs, derivatives), inverse, derivatives)
        t = _affine(forms[1], inputs, derivatives)
        if basis.squared[v]:
            u, t = _product(u, u, derivatives), _product(t, t, derivatives)
        _write(variables[3 * v], u)
        _write(variables[3 * v + 1], t)
        _write(variables[3 * v + 2], _product(t, t, derivatives))


@inline
def _chain(basis: Basis, step: int, derivatives: bool) -> None:
    table, coefficients, variables = basis.table, basis.coefficients, basis.variables
    v, first, end, source = basis.steps[step, 0], basis.steps[step, 1], basis.steps[step, 2], basis.steps[step, 3]
    u, t, t_squared = read(variables[3 * v]), variables[3 * v + 1], variables[3 * v + 2]
    zero = splat(table, 0)
    previous = (zero, zero, zero, zero)
    value = _scaled(coefficients[first, 0], read(table[source]))
    _write(table[first], value)
    plain = basis.plain[v]
    for row in range(first + 1, end):
        a, b, c = coefficients[row, 0], coefficients[row, 1], coefficients[row, 2]
        if plain:
            near, far = _plus_constant(_scaled(a, u), b, derivatives), previous
        else:
            near, far = _add(_scaled(a, u), b, read(t)), _product(read(t_squared), previous, derivatives)
        previous, value = value, _add(_product(near, value, derivatives), -c, far)
        _write(table[row], value)


@inline
def _sums(basis: Basis, step: int) -> None:
    table, starts, sources, factors = basis.table, basis.starts, basis.sources, basis.factors
    zero = splat(table, 0)
    for row in range(basis.steps[step, 1], basis.steps[step, 2], 2):
        first = second = (zero, zero, zero, zero)
        for term in range(starts[row], starts[row + 1]):
            source = read(table[sources[term]])
            first, second = _add(first, factors[term, 0], source), _add(second, factors[term, 1], source)
        _write(table[row], first)
        _write(table[row + 1], second)


@inline
def _run(basis: Basis, derivatives: bool) -> None:
    _set_variables(basis, derivatives)
    _write(basis.table[0], read(basis.inputs[SCALE_INPUT]))
    for step in range(len(basis.steps)):
        if basis.steps[step, 0] == SUM:
            _sums(basis, step)
        elif basis.steps[step, 0] == RATIO:
            ratio = _product(read(basis.table[0]), read(basis.inputs[RATIO_INPUT]), derivatives)
            _write(basis.table[basis.steps[step, 1]], ratio)
        else:
            _chain(basis, step, derivatives)


@kernel
def run_for_values(basis: Basis) -> None:
    """Fill the table from `inputs`. Row 0 is the input scale, so every row carries that factor."""
    _run(basis, False)


@kernel
def run_for_jets(basis: Basis) -> None:
    _run(basis, True)
