// The entries of the lists beside the map. `page` is what their buttons act on.

import { button, counted, dateOf, duration, element, localTime, printable } from "./elements.js";

const NAMES_SHOWN = 200;
const SILENCES = [["1 hour", 3600], ["8 hours", 28800], ["1 day", 86400], ["1 week", 604800]];
const STATE_WORDS = { ok: "ok", weak: "weak", cut_off: "cut off" };

const nameEnds = (ends) => ends.map(printable).join(" -- ");
const endsButton = (page, ends) => button(nameEnds(ends), () => page.choose(ends, { moves: true }), "name");
const row = (left, right) => element("div", "row", element("span", "", left), element("span", "faint", right));

function names(page, nodes, count = nodes.length) {
  const shown = nodes.slice(0, NAMES_SHOWN).flatMap((node, at) => [at ? ", " : "", endsButton(page, [node])]);
  return [...shown, count > NAMES_SHOWN && ` and ${(count - NAMES_SHOWN).toLocaleString("en")} more`];
}

// Its content is made only when it is opened.
function folded(summary, content) {
  const details = element("details", "", element("summary", "faint", summary));
  details.addEventListener("toggle", () => details.append(element("div", "", content())), { once: true });
  return details;
}

function causeLine([u, v, before, after]) {
  return element("p", "faint", `${nameEnds([u, v])}: ${after ? `from ${before} to ${after}` : "gone"}`);
}

export function openIncident(page, incident) {
  const { id, counts, nodes, causes } = incident;
  const total = counts.cut_off + counts.weak;
  const question = `Accept #${id}? The present states of its nodes become their normals.`;
  const accept = () => confirm(question) && page.change(`api/incidents/${id}/accept`, {});
  return element(
    "li",
    incident.is_silenced ? "" : counts.cut_off ? "cut_off" : "weak",
    row(element("b", "", `#${id}`, incident.is_silenced && ", silenced"), `since ${localTime(dateOf(incident.since))}`),
    element("p", "", incident.text),
    folded(`${counted(total, "node")}, ${counted(causes.length, "cause")}`, () => [...names(page, nodes, total), ...causes.map(causeLine)]),
    element(
      "div",
      "actions",
      button("Show", () => page.point([...nodes, ...causes.flatMap((cause) => cause.slice(0, 2))])),
      page.mayChange && button("Accept as normal", accept),
      page.mayChange && incident.down.length === 1 && button("Silence…", () => page.choose(incident.down)),
    ),
  );
}

export function pastIncident({ id, since, until, text, was_accepted }) {
  const lasted = duration((dateOf(until) - dateOf(since)) / 1000);
  const ending = `${was_accepted ? "accepted" : "over"} after ${lasted}`;
  return element("li", "", row([element("b", "", `#${id}`), `, ${ending}`], localTime(dateOf(since))), element("p", "", text));
}

export function source({ name, is_stale, is_waiting, cause, heard_at, changed_at }, now) {
  const word = is_stale ? "stale" : cause ? "failing" : is_waiting ? "waiting" : "";
  const heard = heard_at === null ? "never heard" : `heard ${duration(now - heard_at)} ago`;
  const changed = changed_at && `last changed ${duration(now - changed_at)} ago`;
  const title = [name, word && element("span", is_stale || cause ? "bad" : "", `: ${word}`)];
  return element("li", "", row(title, heard), element("p", "faint", cause ? printable(cause) : changed));
}

export function silence(page, { node, until }) {
  const end = page.mayChange && button("End", () => page.change("api/silences", { node, seconds: 0 }));
  return element("li", "", row([endsButton(page, [node]), ` until ${localTime(dateOf(until))}`], end));
}

export function risk(page, { ends, loses }) {
  return element("li", "", row([ends.length === 2 ? "link " : "node ", endsButton(page, ends)], `cuts off ${loses.toLocaleString("en")}`));
}

export function match(page, [name, state]) {
  return element("li", "", row([element("i", state), endsButton(page, [name])], STATE_WORDS[state]));
}

function silencer(page, node) {
  const choice = element("select", "", SILENCES.map(([text, seconds]) => new Option(text, seconds)));
  choice.ariaLabel = "For how long";
  const act = () => page.change("api/silences", { node, seconds: Number(choice.value) });
  return element("div", "actions", button("Silence for", act), choice);
}

function standing(page, ends, cost) {
  if (ends.length === 2) {
    const amount = cost.links[0][1];
    return element("p", "", cost.counts_links ? counted(Number(amount), "link") : `Capacity ${amount}`);
  }
  const words = `${STATE_WORDS[cost.state]}${cost.is_gateway ? ", a gateway" : ""}`;
  const links = () => cost.links.map(([far]) => element("p", "", endsButton(page, [ends[0], far])));
  return [element("p", "", element("i", cost.state), words), cost.degree && folded(counted(cost.degree, "neighbour"), links)];
}

export function detail(page, ends, cost) {
  const title = element("div", "row", element("h3", "", nameEnds(ends)), button("Close", () => page.choose([])));
  if (cost.error) return [title, element("p", "", `${cost.error}.`)];
  const isOneOfSeveral = ends.length === 2 && cost.counts_links && cost.links[0][1] !== "1";
  const effects = ["cut_off", "weak"].filter((state) => cost.counts[state]).map((state) => element(
    "p", "", element("b", "", `${counted(cost.counts[state], "node")} ${STATE_WORDS[state]}: `), names(page, cost[state], cost.counts[state]),
  ));
  const failure = isOneOfSeveral ? "If one of them failed" : "If it failed";
  const outcome = element("p", "", effects.length ? `${failure}:` : `${failure}, no ${ends.length === 1 ? "other " : ""}node would be worse off.`);
  const actions = page.mayChange && ends.length === 1 && silencer(page, ends[0]);
  return [title, standing(page, ends, cost), actions, outcome, effects].flat().filter(Boolean);
}
