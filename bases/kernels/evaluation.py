"""Run a basis program on vectors of orbits.

Each table row is a bundle of vectors. With `derivatives` it is a jet: one vector of values, and its derivatives along
as many directions as there are coordinates. Without, every vector holds the values at other points.
"""

from polysearch.bases.basis_structs import RATIO, RATIO_INPUT, SCALE_INPUT, SUM, X_INPUT, Basis
from polysearch.compiled.bundles import Bundle, head, load_bundle, store_bundle, with_head, zero_bundle
from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.memory import dimension
from polysearch.compiled.structs import Matrix, Vector


@inline
def _plus_constant(f: Bundle, a: float, derivatives: bool) -> Bundle:
    if derivatives:
        return with_head(f, head(f) + a)
    return f + a


@inline
def _product(f: Bundle, g: Bundle, derivatives: bool) -> Bundle:
    if derivatives:
        return with_head(f * head(g) + head(f) * g, head(f) * head(g))
    return f * g


@inline
def _reciprocal(f: Bundle, derivatives: bool) -> Bundle:
    if derivatives:
        inverse = 1 / head(f)
        return with_head(-1 * inverse * inverse * f, inverse)
    return 1 / f


@inline
def _affine(form: Vector, inputs: Matrix, derivatives: bool) -> Bundle:
    value = form[0] * load_bundle(inputs[X_INPUT])
    for axis in range(1, dimension(form)):
        value = value + form[axis] * load_bundle(inputs[X_INPUT + axis])
    return _plus_constant(value, form[dimension(form)], derivatives)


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
        store_bundle(variables[3 * v], u)
        store_bundle(variables[3 * v + 1], t)
        store_bundle(variables[3 * v + 2], _product(t, t, derivatives))


@inline
def _chain(basis: Basis, step: int, derivatives: bool) -> None:
    table, coefficients, variables = basis.table, basis.coefficients, basis.variables
    v, first, end, source = basis.steps[step, 0], basis.steps[step, 1], basis.steps[step, 2], basis.steps[step, 3]
    u, t, t_squared = load_bundle(variables[3 * v]), variables[3 * v + 1], variables[3 * v + 2]
    previous, value = zero_bundle(table), coefficients[first, 0] * load_bundle(table[source])
    store_bundle(table[first], value)
    plain = basis.plain[v]
    for row in range(first + 1, end):
        a, b, c = coefficients[row, 0], coefficients[row, 1], coefficients[row, 2]
        if plain:
            near, far = _plus_constant(a * u, b, derivatives), previous
        else:
            near, far = a * u + b * load_bundle(t), _product(load_bundle(t_squared), previous, derivatives)
        previous, value = value, _product(near, value, derivatives) - c * far
        store_bundle(table[row], value)


@inline
def _sums(basis: Basis, step: int) -> None:
    table, starts, sources, factors = basis.table, basis.starts, basis.sources, basis.factors
    for row in range(basis.steps[step, 1], basis.steps[step, 2], 2):
        first = second = zero_bundle(table)
        for term in range(starts[row], starts[row + 1]):
            source = load_bundle(table[sources[term]])
            first, second = first + factors[term, 0] * source, second + factors[term, 1] * source
        store_bundle(table[row], first)
        store_bundle(table[row + 1], second)


@inline
def _run(basis: Basis, derivatives: bool) -> None:
    _set_variables(basis, derivatives)
    store_bundle(basis.table[0], load_bundle(basis.inputs[SCALE_INPUT]))
    for step in range(len(basis.steps)):
        if basis.steps[step, 0] == SUM:
            _sums(basis, step)
        elif basis.steps[step, 0] == RATIO:
            ratio = _product(load_bundle(basis.table[0]), load_bundle(basis.inputs[RATIO_INPUT]), derivatives)
            store_bundle(basis.table[basis.steps[step, 1]], ratio)
        else:
            _chain(basis, step, derivatives)


@kernel
def run_for_values(basis: Basis) -> None:
    """Fill the table from `inputs`. Row 0 is the input scale, so every row carries that factor."""
    _run(basis, False)


@kernel
def run_for_jets(basis: Basis) -> None:
    _run(basis, True)
