// Joins the service's news, the lists and the map.

import { byId, counted, fill, localTime } from "./elements.js";
import * as lists from "./lists.js";
import { NetworkMap } from "./map.js";
import { ask, follow } from "./service.js";

const VERDICTS = { ok: "✓ All is well", pending: "… Checking", incident: "✕ Incident", silenced: "Silenced", stale: "? Stale", unknown: "? Not known" };

let panel, pulse, heardAt, network;
let chosen = [];
let detailShown;

export const map = new NetworkMap(byId("map"), (ends) => page.choose(ends));

const page = {
  mayChange: false,

  async choose(ends, { moves = false } = {}) {
    chosen = ends;
    byId("matches").hidden = true;
    const affected = await showDetail();
    if (moves && ends === chosen) page.show([...ends, ...affected]);
  },

  async point(names) {
    await page.choose([]);
    map.setChoice([], names);
    page.show(names);
  },

  show(names) {
    map.show(names);
    byId("view").scrollIntoView({ block: "nearest" });
  },

  async change(path, body) {
    const error = await ask(path, body).then(() => null, (error) => error);
    byId("error").hidden = !error;
    byId("error").textContent = error ? `That did not work: ${error.message}.` : "";
    return !error;
  },
};

function showBanner(verdict, word, headline) {
  document.body.dataset.verdict = verdict;
  document.title = `${word} · ${panel?.name ?? "cutwatch"}`;
  for (const [id, text] of [["verdict", word], ["headline", headline]]) {
    if (byId(id).textContent !== text) byId(id).textContent = text;
  }
}

async function showDetail() {
  const ends = chosen;
  const query = new URLSearchParams(ends.map((end) => ["node", end]));
  const cost = ends.length ? await ask(`page/cost?${query}`).catch((error) => ({ error: error.message })) : {};
  const affected = [...(cost.cut_off ?? []), ...(cost.weak ?? [])];
  const content = JSON.stringify([ends, cost, page.mayChange]);
  if (ends === chosen && content !== detailShown) {
    detailShown = content;
    byId("detail").hidden = !ends.length;
    byId("detail").replaceChildren(...(ends.length ? lists.detail(page, ends, cost) : []));
    map.setChoice(ends, affected);
  }
  return affected;
}

function showAbout() {
  const drawn = network?.labels.length;
  const part = drawn < network?.total ? ` The map has ${drawn.toLocaleString("en")} of ${counted(network.total, "node")}.` : "";
  const placing = !network ? "Drawing the map…" : `Placed by ${network.by_coordinates ? "coordinates" : "links"}.`;
  byId("about").textContent = `Ok means ${panel.need} to a gateway. ${placing}${part}`;
}

// One request at a time, however fast news comes.
let isLoading = false;
let isOutdated = false;
async function loadMap() {
  isOutdated = true;
  if (isLoading) return;
  isLoading = true;
  try {
    while (isOutdated) {
      isOutdated = false;
      network = await ask("page/map");
      map.setNetwork(network);
      fill(byId("risks"), network.risks, (each) => lists.risk(page, each), "No single failure would cut off another node.");
      showAbout();
      await showDetail();
    }
  } catch {
    isOutdated = true; // The next pulse tries again.
  } finally {
    isLoading = false;
  }
}

function onPanel(news) {
  panel = news;
  document.querySelector("main").hidden = false;
  byId("name").textContent = panel.name;
  for (const [state, count] of Object.entries(panel.counts)) byId(`count-${state}`).textContent = count.toLocaleString("en");
  const withRights = (entries) => entries.map((each) => ({ ...each, mayChange: page.mayChange }));
  const unlisted = panel.open - panel.incidents.length;
  byId("now").firstElementChild.textContent = counted(panel.open, "open incident") + (unlisted ? `; the worst ${panel.incidents.length}` : "");
  fill(byId("incidents"), withRights(panel.incidents), (each) => lists.openIncident(page, each));
  fill(byId("past"), panel.past, lists.pastIncident, "None yet.");
  fill(byId("silences"), withRights(panel.silences), (each) => lists.silence(page, each));
  byId("silenced").hidden = !panel.silences.length;
  const fallen = panel.incidents.flatMap((each) => each.causes.map((cause) => cause.slice(0, 2)));
  map.setTrouble(panel.incidents.flatMap((each) => each.nodes), fallen);
  showAbout();
  loadMap();
}

function onPulse(news) {
  [pulse, heardAt] = [news, new Date()];
  if (pulse.is_stalled) showBanner("lost", VERDICTS.unknown, "The monitor is stalled, so what you see may be out of date");
  else showBanner(panel.verdict, VERDICTS[panel.verdict], panel.headline);
  byId("sources").replaceChildren(...pulse.sources.map((each) => lists.source(each, pulse.now)));
  if (isOutdated && !isLoading) loadMap();
}

function onRights({ may_change, has_token }) {
  page.mayChange = may_change;
  byId("login").hidden = may_change || !has_token;
}

function onLost(error) {
  if (error?.isPause) return showBanner("unknown", "Paused", "This tab was hidden");
  if (error?.status === 401) {
    byId("login").hidden = false;
    return showBanner(panel ? "lost" : "unknown", "Sign in", "This service needs its token");
  }
  const age = heardAt ? `What you see is from ${localTime(heardAt)}. ` : "";
  showBanner("lost", "? No connection", `The page has lost the service. ${age}Trying again…`);
}

const reconnect = follow({ onRights, onPanel, onPulse, onLost });

byId("login").addEventListener("submit", async (event) => {
  event.preventDefault();
  const { token } = event.target.elements;
  if (await page.change("page/login", { token: token.value })) reconnect();
  token.value = "";
});

async function search() {
  const words = byId("search").value.trim();
  const { found } = words ? await ask(`page/search?${new URLSearchParams({ for: words })}`).catch(() => ({})) : {};
  if (words !== byId("search").value.trim()) return [];
  byId("matches").hidden = !found;
  fill(byId("matches"), found ?? [], (each) => lists.match(page, each), "No node has that in its name.");
  return found ?? [];
}

byId("search").addEventListener("input", search);
byId("search").addEventListener("keydown", async (event) => {
  const [first] = event.key === "Enter" ? await search() : [];
  if (first) page.choose([first[0]], { moves: true });
});
document.addEventListener("keydown", (event) => event.key === "Escape" && page.choose([]));
byId("zoom-in").addEventListener("click", () => map.view.zoom(1.6));
byId("zoom-out").addEventListener("click", () => map.view.zoom(1 / 1.6));
byId("zoom-all").addEventListener("click", () => map.showAll());
