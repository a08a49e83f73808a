// The sphere's conventions, as `SphereCell` maps to them: angles, and weights that total 1. They are irrational, so
// they are computed as fractions with a relative error of about 2^-bits.

const minus = (a, b) => plus(a, fraction(-b.top, b.bottom));
const over = (a, b) => times(a, reciprocal(b));
const square = (value) => times(value, value);

function wholeSquareRoot(whole) {
  let root = 1n << BigInt(2 * whole.toString(16).length);
  for (;;) {
    const next = (root + whole / root) >> 1n;
    if (next >= root) return root;
    root = next;
  }
}

function squareRoot(value, bits) {
  const shift = bits - Math.floor(exponentOf(value, 2) / 2);
  return times(fraction(wholeSquareRoot(rounded(times(value, power(4, shift))))), power(2, -shift));
}

// The angle of at most π/4 whose sine has the square s, by Euler's series: √(s(1 - s)) (1 + 2/3 s + 8/15 s² + …).
function smallAngle(s, bits) {
  if (s.top === 0n) return fraction(0);
  const one = 1n << BigInt(bits);
  const scaled = rounded(times(s, fraction(one)));
  let total = 0n;
  for (let term = one, n = 2n; term > 0n; n += 2n) {
    total += term;
    term = (((term * scaled) >> BigInt(bits)) * n) / (n + 1n);
  }
  return times(squareRoot(times(s, minus(fraction(1), s)), bits), fraction(total, one));
}

// The map from a row x, y, z, weight to one of the sphere's cells, for a rule of so many digits.
function sphereMap({ angles, isNormalised }, digits) {
  const SPARE_DIGITS = 50; // past the guard digits of a refined rule, and past the last bit of a double
  const bits = Math.ceil((digits + SPARE_DIGITS) * Math.log2(10));
  const pi = times(fraction(4), smallAngle(fraction(1, 2), bits));
  const unit = angles === "degrees" ? over(pi, fraction(180)) : fraction(1);

  // The points of an orbit share a few of these.
  const known = new Map();
  function knownAngle(sineSquared) {
    const key = `${sineSquared.top.toString(16)}/${sineSquared.bottom.toString(16)}`;
    if (!known.has(key)) known.set(key, smallAngle(sineSquared, bits));
    return known.get(key);
  }

  // The angle from an axis, 0 to π, of a point whose distance from that axis has the square `across`.
  function angleFromAxis(along, across) {
    if (across.top === 0n) return along.top < 0n ? pi : fraction(0);
    const whole = plus(across, square(along));
    const acute =
      minus(across, square(along)).top > 0n
        ? minus(over(pi, fraction(2)), knownAngle(over(square(along), whole)))
        : knownAngle(over(across, whole));
    return along.top < 0n ? minus(pi, acute) : acute;
  }

  function anglesOf([x, y, z]) {
    const polar = angleFromAxis(z, plus(square(x), square(y)));
    const azimuth = times(angleFromAxis(x, square(y)), fraction(y.top < 0n ? -1 : 1));
    return [over(polar, unit), over(azimuth, unit)];
  }

  const area = isNormalised ? times(fraction(4), pi) : fraction(1);
  return (row) => [...(angles ? anglesOf(row) : row.slice(0, -1)), over(row.at(-1), area)];
}
