// Draws the report. Rows are made only when they come into view, and users' text only ever becomes text nodes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
// How many rows of a list are drawn at a time, and how many levels of a failed tree start unfolded.
const PAGE = 100;
const UNFOLDED_LEVELS = 12;

const fails = (item) => item.status === "failed" || item.status === "error";
const failedFirst = (items) => [...items.filter(fails), ...items.filter((item) => !fails(item))];
const texts = (numbers) => numbers.map((number) => data.texts[number]);
const place = (item) => `${item.file}:${item.line}`;
const time = (leaf) => `${(leaf.microseconds / 1000).toFixed(2)} ms`;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// A row that unfolds to what `content` makes.
function fold({ status, title, text, note, open }, content) {
  const summary = element("summary", "", element("span", `status ${status}`, status), element("b", "", title));
  summary.append(element("code", "", text), element("span", "faint", note));
  const row = element("details", "", summary);
  const fill = () => {
    if (row.open && row.children.length === 1) row.append(element("div", "", ...content()));
  };
  row.open = Boolean(open);
  row.addEventListener("toggle", fill);
  fill();
  return row;
}

function list(items, draw) {
  const more = element("button");
  const rows = element("div", "", more);
  let drawn = 0;
  more.onclick = () => {
    more.before(...items.slice(drawn, drawn + PAGE).map((item, index) => draw(item, drawn + index)));
    drawn += PAGE;
    more.textContent = `Show more (${items.length - drawn} left)`;
    if (drawn >= items.length) more.remove();
  };
  more.onclick();
  return rows;
}

function leafDetails(leaf) {
  const assumptions = texts(leaf.assumes).map((text) => `  ${text}`);
  const lines = [`at ${place(leaf)}`, ...(assumptions.length ? ["assuming"] : []), ...assumptions];
  lines.push(...texts(leaf.claims).map((text) => `reduces: ${text}`), `result: ${leaf.result}`);
  const cost = `${leaf.name}, ${leaf.rewrites} rewrites, ${time(leaf)}`;
  return element("div", "", element("pre", "", leaf.why ?? lines.join("\n")), element("div", "faint", cost));
}

function leafRow(leaf, open) {
  const text = texts(leaf.claims).join(" ");
  const head = { status: leaf.status, title: leaf.name, text, note: `${place(leaf)}, ${time(leaf)}`, open };
  return fold(head, () => [leafDetails(leaf)]);
}

// Gives each goal its children and its status, and returns the root.
function link(proof) {
  for (const goal of proof.goals) {
    goal.children = [];
    goal.own = goal.leaves.map((index) => data.leaves[index]);
    proof.goals[goal.parent]?.children.push(goal);
  }
  for (const goal of [...proof.goals].reverse()) {
    goal.status = [...goal.own, ...goal.children].find(fails)?.status ?? "proved";
  }
  return proof.goals[0];
}

// `levels` is how far the path to the first failure is unfolded.
function goalContent(goal, levels) {
  const row = (child, index) => {
    const open = index === 0 && levels > 0 && fails(child) && child.children.length > 0;
    const text = `[${child.tactic}] ${texts(child.assumes).join(" ")}`;
    const head = { status: child.status, title: child.name, text, note: child.own.map(time).join(", "), open };
    return fold(head, () => goalContent(child, open ? levels - 1 : 0));
  };
  return [...goal.own.map(leafDetails), list(failedFirst(goal.children), row)];
}

function proofRow(proof, index) {
  const open = index < 3 && fails(proof);
  const head = { status: proof.status, title: proof.name, text: texts(proof.claims).join(" "), note: place(proof), open };
  return fold(head, () => goalContent(link(proof), UNFOLDED_LEVELS));
}

// The reductions of each file.
function files() {
  const groups = new Map();
  for (const leaf of data.reductions.map((index) => data.leaves[index])) {
    if (!groups.has(leaf.file)) groups.set(leaf.file, []);
    groups.get(leaf.file).push(leaf);
  }
  const worst = (leaves) => ["failed", "error", "blessed", "proved", "evaluated"].find((status) =>
    leaves.some((leaf) => leaf.status === status));
  return [...groups].map(([file, leaves]) => ({ file, leaves, status: worst(leaves) }));
}

function fileRow({ file, leaves, status }, _, open = false) {
  const counts = new Map();
  leaves.forEach((leaf) => counts.set(leaf.status, (counts.get(leaf.status) ?? 0) + 1));
  const note = [...counts].map(([word, count]) => `${count} ${word}`).join(", ");
  return fold({ status, title: file, text: "", note, open }, () => [list(failedFirst(leaves), (leaf) => leafRow(leaf))]);
}

function findingRow(finding, index) {
  const open = index < 3 && finding.status === "refuted";
  const head = { status: finding.status, title: finding.check, text: finding.message.split("\n")[0], note: place(finding), open };
  const reason = finding.trusted === undefined ? "" : `\ntrusted: ${finding.trusted}`;
  return fold(head, () => [element("pre", "", finding.message + reason)]);
}

// A run as a table: each step, with the observations that it changes.
function traceTable(steps) {
  const row = (tag, ...cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  const hasChanges = steps.some(([, changes]) => changes.length > 0);
  const stepRow = ([step, changes], number) => row("td", String(number), step, ...(hasChanges ? [changes.join("\n")] : []));
  return element("table", "trace", row("th", "#", "step", ...(hasChanges ? ["changes"] : [])), ...steps.map(stepRow));
}

function counterexampleParts({ steps, values, block }) {
  const assignments = values.map(([name, value]) => `${name} = ${value}`).join("\n");
  return [
    element("h3", "", "Counterexample"),
    steps.length ? traceTable(steps) : "",
    assignments ? element("pre", "", assignments) : "",
    element("div", "faint", "This block gives false:"),
    element("pre", "", block),
  ];
}

function theoremRow(theorem, index) {
  const open = index < 3 && theorem.standing === "refuted";
  const head = { status: theorem.standing, title: "", text: theorem.statement, note: place(theorem), open };
  return fold(head, () => [
    ...(theorem.counterexample ? counterexampleParts(theorem.counterexample) : []),
    element("h3", "", "What it rests on"),
    element("pre", "", theorem.restsOn.join("\n")),
  ]);
}

function section(title, items, draw) {
  return items.length ? element("section", "", element("h2", "", `${title} (${items.length})`), list(items, draw)) : "";
}

const findings = ["refuted", "assumed", "trusted", "verified"].flatMap((status) =>
  data.audit.filter((finding) => finding.status === status));

function overview() {
  const groups = failedFirst(files());
  const theorems = ["refuted", "assumed", "certified"].flatMap((status) =>
    data.theorems.filter((theorem) => theorem.standing === status));
  return [
    section("Failed leaves", data.leaves.filter(fails), (leaf, index) => leafRow(leaf, index === 0)),
    section("Theorems", theorems, theoremRow),
    section("Proofs", failedFirst(data.proofs), proofRow),
    section("Files with reductions", groups, (group, index) => fileRow(group, index, groups.length === 1)),
    section("Audit", findings, findingRow),
  ];
}

function matches(query) {
  const has = (text) => text.toLowerCase().includes(query);
  const inTexts = data.texts.map(has);
  const leaves = data.leaves.filter((leaf) => [leaf.name, place(leaf), leaf.status, leaf.result].some(has) ||
    [...leaf.assumes, ...leaf.claims].some((number) => inTexts[number]));
  const found = findings.filter((finding) => [finding.check, finding.status, place(finding), finding.message].some(has));
  if (leaves.length + found.length === 0) return [element("p", "faint", "Nothing matches.")];
  return [section("Matching leaves", failedFirst(leaves), (leaf) => leafRow(leaf)), section("Audit", found, findingRow)];
}

const search = document.getElementById("search");
function draw() {
  const query = search.value.trim().toLowerCase();
  document.getElementById("sections").replaceChildren(...(query ? matches(query) : overview()));
}

const verdict = `${data.holds ? "ok" : "FAILED"}: ${data.conclusion}`;
const others = data.files.length > 8 ? ` and ${data.files.length - 8} more files` : "";
document.title = `cafe: ${verdict}`;
document.getElementById("summary").append(
  element("h1", data.holds ? "proved" : "failed", verdict),
  element("div", "faint", data.files.slice(0, 8).join(", ") + others),
  element("div", "totals", ...data.totals.map(([title, counts]) => element("div", "", element("b", "", title), counts))),
);
// A link may carry a search: report.html#q=mutex
search.value = new URLSearchParams(location.hash.slice(1)).get("q") ?? "";
search.addEventListener("input", draw);
draw();
