// The choice as the part of the URL after #, such as rule=triangle_s5_n7.0f3a9c1e&cell=gmsh&format=c.

const ALL_CELLS = Object.values(data.domains).flatMap((domain) => domain.cells);
const bothWays = (columns) => columns.flatMap((column) => [column, `-${column}`]);
// The fields that take only certain values. The others are checked where they are used.
const ALLOWED = {
  cell: distinct(ALL_CELLS.flatMap((cell) => cell.spellings)),
  format: Object.keys(data.formats),
  domain: DOMAINS,
  kind: KINDS,
  symmetry: SYMMETRIES,
  sort: bothWays(data.overviewColumns),
  rules_sort: bothWays(RULE_COLUMNS),
};

function linkTo(choice) {
  const fields = Object.entries(choice).filter(([name, value]) => value !== FIRST_CHOICE[name]);
  return `${location.href.split("#")[0]}#${new URLSearchParams(fields)}`;
}

// With `replaces`, Back skips the choice before this one.
function writeLink(choice, replaces) {
  const link = linkTo(choice);
  if (link === location.href) return;
  try {
    if (replaces) history.replaceState(null, "", link);
    else history.pushState(null, "", link);
  } catch (error) {
    // A page in a sandboxed frame has no URL of its own to change.
    if (error.name !== "SecurityError") throw error;
  }
}

// The rule that a link names, or else the nearest to it and why that is not the one. Without the digest of the rule's
// numbers, a link names the best rule of its group.
function linkedRule(id) {
  if (RULES_BY_ID.has(id)) return { rule: RULES_BY_ID.get(id) };
  const [stem] = id.split(".");
  const sameSize = data.groups.find((group) => group.stem === stem);
  if (sameSize && stem === id) return { rule: sameSize.listed[0] };
  if (sameSize) return { rule: sameSize.listed[0], fault: "has other numbers than any of that size on this page" };
  const withoutCount = (name) => name.replace(/_n\d+$/, "");
  const sameProblem = data.groups.find((group) => withoutCount(group.stem) === withoutCount(stem));
  return { rule: sameProblem?.listed[0], fault: "is not on this page" };
}

// The choice in the URL, and a sentence for each part of it that cannot be followed.
function readLink() {
  const choice = { ...FIRST_CHOICE };
  const faults = [];
  for (const [name, value] of new URLSearchParams(location.hash.slice(1))) {
    if (!Object.hasOwn(FIRST_CHOICE, name)) {
      const fields = Object.keys(FIRST_CHOICE).join(", ");
      faults.push(`The link has ${quoted(name)}, which is none of its fields: ${fields}.`);
    } else if (ALLOWED[name] && value !== FIRST_CHOICE[name] && !ALLOWED[name].includes(value)) {
      faults.push(`The link's ${name} ${quoted(value)} is left out. This page has: ${ALLOWED[name].join(", ")}.`);
    } else {
      choice[name] = value;
    }
  }

  const id = choice.rule;
  const { rule, fault } = id ? linkedRule(id) : {};
  const isNarrowed = ["domain", "kind", "level", "filter"].some((name) => choice[name]);
  choice.rule = rule?.id ?? (isNarrowed ? "" : openingGroup().listed[0].id);
  const shown = outcomeOf(choice).rule;
  const inItsPlace = shown ? ` Shown in its place: ${shown.group.title}.` : "";
  if (fault) {
    faults.push(`The link's rule ${quoted(id)} ${fault}.${inItsPlace}`);
  } else if (rule && shown && shown !== rule) {
    faults.push(`The link's filter hides its rule ${quoted(id)}.${inItsPlace}`);
  }
  return { choice, faults };
}
