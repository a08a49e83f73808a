// A rule's numbers are most of the page. Each group's stay deflated until one of its rules is chosen.

async function unpacked(group) {
  const packed = byId("details").children[group.number]?.textContent;
  try {
    const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
    return await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  } catch {
    const cause = window.DecompressionStream ? "the page's file is damaged" : "this browser is older than 2023";
    throw new Refusal(`The rule's numbers cannot be read: ${cause}.`);
  }
}

let lastUnpacked = { group: null, details: null };

// A copy of the rule with its numbers, comments, faces, run and templates.
async function withDetails(rule) {
  if (lastUnpacked.group !== rule.group) lastUnpacked = { group: rule.group, details: unpacked(rule.group) };
  const { rules, templates } = await lastUnpacked.details;
  return { ...rule, ...rules[rule.row], templates };
}
