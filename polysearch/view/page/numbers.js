// Exact fractions { top, bottom } of BigInts, with a positive bottom, and their text as `Listing.number` writes it.

const fraction = (top, bottom = 1) => ({ top: BigInt(top), bottom: BigInt(bottom) });
const plus = (a, b) => fraction(a.top * b.bottom + b.top * a.bottom, a.bottom * b.bottom);
const times = (a, b) => fraction(a.top * b.top, a.bottom * b.bottom);
const magnitude = (integer) => (integer < 0n ? -integer : integer);

function reciprocal({ top, bottom }) {
  return top < 0n ? fraction(-bottom, -top) : fraction(bottom, top);
}

function power(base, exponent) {
  const whole = BigInt(base) ** BigInt(Math.abs(exponent));
  return exponent < 0 ? fraction(1, whole) : fraction(whole);
}

function fromDouble(double) {
  let doublings = 0;
  for (; !Number.isInteger(double); doublings++) double *= 2;
  return times(fraction(double), power(2, -doublings));
}

// From text such as "-0.125".
function fromDecimal(text) {
  const [whole, places = ""] = text.split(".");
  return times(fraction(whole + places), power(10, -places.length));
}

// The nearest integer, or the even one of two.
function rounded({ top, bottom }) {
  let whole = magnitude(top) / bottom;
  const twiceTheRest = 2n * (magnitude(top) % bottom);
  if (twiceTheRest > bottom || (twiceTheRest === bottom && whole % 2n === 1n)) whole += 1n;
  return top < 0n ? -whole : whole;
}

// The e for which base^e <= |value| < base^(e + 1).
function exponentOf({ top, bottom }, base) {
  const guess = magnitude(top).toString(base).length - bottom.toString(base).length;
  const scaled = times(fraction(magnitude(top), bottom), power(base, -guess));
  return scaled.top < scaled.bottom ? guess - 1 : guess;
}

// The nearest double.
function toDouble(value) {
  const FRACTION_BITS = 52;
  const LEAST_EXPONENT = -1074;
  if (value.top === 0n) return 0;
  const lastBit = Math.max(exponentOf(value, 2) - FRACTION_BITS, LEAST_EXPONENT);
  let double = Number(rounded(times(value, power(2, -lastBit))));
  // Halving is exact, which the standard does not promise of `**`.
  for (let bit = 0; bit > lastBit; bit--) double /= 2;
  for (let bit = 0; bit < lastBit; bit++) double *= 2;
  return double;
}

// The shortest text that reads back as the same double, in Python's spelling.
function shortestText(double) {
  const [digits, exponent] = double.toExponential().split("e");
  if (Number(exponent) < -4 || Number(exponent) >= 16) {
    return `${digits}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
  }
  return Number.isInteger(double) ? `${double}.0` : String(double);
}

// A number of a refined rule, correctly rounded to the rule's significant digits.
function significantText(value, digits) {
  // The last guard digits are noise, which would spoil exact zeros and ties.
  const soundPlaces = digits + data.soundGuardDigits;
  const sound = times(fraction(rounded(times(value, power(10, soundPlaces)))), power(10, -soundPlaces));
  return roundedText(sound, digits);
}

function roundedText(value, digits) {
  if (value.top === 0n) return "0.0";
  let places = digits - 1 - exponentOf(value, 10);
  let figures = String(magnitude(rounded(times(value, power(10, places)))));
  if (figures.length > digits) {
    // It rounded up to a power of ten.
    figures = figures.slice(0, digits);
    places -= 1;
  }
  const sign = value.top < 0n ? "-" : "";
  if (places <= 0) return `${sign}${figures}${"0".repeat(-places)}.0`;
  const padded = figures.padStart(places + 1, "0");
  return `${sign}${padded.slice(0, -places)}.${padded.slice(-places)}`;
}
