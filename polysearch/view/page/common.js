// What every part of the page uses. Text from files and links reaches the page only through textContent.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

data.groups.forEach((group, number) => {
  group.number = number;
  group.listed.forEach((rule, row) => Object.assign(rule, { group, row, id: `${group.stem}.${rule.digest}` }));
});

// An error whose message is for the user.
class Refusal extends Error {}

function element(tag, text = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

// A value as it stands in a table.
function formatted(value) {
  if (value === null || value === undefined) return "";
  if (typeof value !== "number" || Number.isInteger(value)) return String(value);
  if (Math.abs(value) < 0.01) return value.toExponential(2);
  return value.toPrecision(5);
}

function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

function dot(first, second) {
  return sum(first.map((value, k) => value * second[k]));
}

function clamped(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

function distinct(values) {
  return [...new Set(values)];
}

// The user's own text, for a message.
function quoted(text) {
  const LONGEST = 80;
  return `"${text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text}"`;
}

function saveAs(name, blob) {
  const link = element("a");
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.click();
}
