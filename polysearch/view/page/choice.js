// A choice is all that the user has set, as text. What the page shows follows from it alone.

const FIRST_CHOICE = {
  rule: "",
  cell: "biunit",
  format: "table",
  domain: "",
  kind: "",
  symmetry: ANY,
  level: "",
  filter: "",
  sort: "",
  rules_filter: "",
  rules_sort: "",
};
const DOMAINS = Object.keys(data.domains);
const KINDS = distinct(data.groups.flatMap((group) => group.kinds));
const SYMMETRIES = [ANY, "full"];
const METRICS = ["orbits", "truncation", "margin", "min_weight", "residual"];
const RULE_COLUMNS = ["rule", ...METRICS];

const RULES_BY_ID = new Map(data.groups.flatMap((group) => group.listed.map((rule) => [rule.id, rule])));

// Whether rules of this kind are asked for by "strength" or by "degree".
function levelName(kind) {
  return data.groups.find((group) => group.kinds.includes(kind))?.levelName ?? "strength";
}

// Within one kind, the rules that `get` chooses among. Over all kinds, those of at least this strength.
function levelTerm({ kind, level }) {
  const name = levelName(kind);
  if (!/^\d+$/.test(level.trim())) throw new Refusal(`The ${name} must be a whole number, not ${quoted(level)}.`);
  const wanted = Number(level);
  const served = (group) => (kind ? group.levels : [0, group.strength]);
  return {
    text: `${name} ${wanted}`,
    passes: (group) => served(group)[0] <= wanted && wanted <= served(group)[1],
    hint(groups) {
      const ends = groups.flatMap(served);
      return ` They have ${name} ${Math.min(...ends)} to ${Math.max(...ends)}.`;
    },
  };
}

// The terms that the four fields above the filter stand for.
function fieldTerms(choice) {
  const { domain, kind, symmetry, level } = choice;
  const terms = [];
  if (domain) terms.push({ text: `domain ${domain}`, passes: (group) => group.domain === domain });
  if (kind) {
    const hint = (groups) => ` Their kinds are: ${distinct(groups.flatMap((group) => group.kinds)).join(", ")}.`;
    terms.push({ text: `kind ${kind}`, passes: (group) => group.kinds.includes(kind), hint });
  }
  if (symmetry !== ANY) terms.push({ text: `${symmetry} symmetry`, passes: (group) => group.symmetry === symmetry });
  if (level.trim()) terms.push(levelTerm(choice));
  return terms;
}

// As for `get`: fewer points, then a larger group, and then a higher strength. At one count, interior rules lead.
function cheapestFirst(groups) {
  const rank = (group) => KINDS.indexOf(group.kind);
  const compare = (a, b) => a.npts - b.npts || rank(a) - rank(b) || b.order - a.order || b.strength - a.strength;
  return [...groups].sort(compare);
}

// A list is { rows, message }, and has a message if it has no rows.
function listOf(findRows) {
  try {
    return { rows: findRows(), message: "" };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { rows: [], message: error.message };
  }
}

function groupList(choice) {
  return listOf(() => {
    const terms = [...fieldTerms(choice), ...termsOf(choice.filter, data.overviewColumns, data.groups)];
    const groups = passing(data.groups, terms);
    return sortedBy(choice.level.trim() ? cheapestFirst(groups) : groups, choice.sort);
  });
}

function ruleList(choice, group) {
  return listOf(() => {
    if (!group) return [];
    const terms = termsOf(choice.rules_filter, RULE_COLUMNS, group.listed);
    return sortedBy(passing(group.listed, terms), choice.rules_sort);
  });
}

// A range of strengths starts with a rule of one point, which shows little. So the page opens a third of the way along
// the longest curve.
function openingGroup() {
  const curves = Object.values(data.charts).flat();
  const [longest] = curves.sort((a, b) => b.marks.length - a.marks.length);
  return data.groups[longest ? longest.marks[Math.floor(longest.marks.length / 3)].group : 0];
}

// The two lists, and the group and the rule to show. A rule that a filter hides gives way to the first that is listed,
// or to none.
function outcomeOf(choice) {
  const wanted = RULES_BY_ID.get(choice.rule);
  const groups = groupList(choice);
  const group = groups.rows.includes(wanted?.group) ? wanted.group : groups.rows[0];
  const rules = ruleList(choice, group);
  const rule = rules.rows.includes(wanted) ? wanted : rules.rows[0];
  return { groups, group, rules, rule };
}

// The changes that choose a group, and undo whichever fields and filter hide it.
function revealing(choice, group) {
  const changes = { rule: ruleList(choice, group).rows[0]?.id ?? group.listed[0].id };
  const narrowed = { ...FIRST_CHOICE };
  for (const name of ["domain", "kind", "symmetry", "level", "filter"]) {
    const isKept = groupList({ ...narrowed, [name]: choice[name] }).rows.includes(group);
    if (isKept) narrowed[name] = choice[name];
    changes[name] = narrowed[name];
  }
  return changes;
}
