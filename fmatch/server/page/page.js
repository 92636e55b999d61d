// The page's head: the memory, the token, and which view is shown.

import { confirmed } from "./editing.js";
import "./look-up.js";
import "./memory.js";
import { announce, ask, chosenMemory, events, hasToken, keepToken, mayWrite, state } from "./server.js";
import { byId, counted, element } from "./text.js";

const STATES = { stale: "an old state is served", unavailable: "not available now" };

function describe() {
  const { access, writable, indexes = [] } = state.health;
  if (byId("index").length !== indexes.length) {
    byId("index").replaceChildren(...indexes.map(({ name }) => element("option", { value: name }, name)));
  }
  byId("index").hidden = indexes.length < 2;
  const { name, status, entries = 0, source_lang: source, target_lang: target } = chosenMemory() ?? {};
  const facts = [indexes.length < 2 && name, target && `${source ?? "?"} → ${target}`, counted(entries, "entry", "entries"), STATES[status]];
  byId("about").textContent = access === "none" ? "This memory needs a token." : facts.filter(Boolean).join(" · ");
  byId("about").className = status === "ok" ? "" : "error";
  byId("unlock").hidden = mayWrite() || !(writable || access === "none");
  byId("lock").hidden = !hasToken();
  document.body.dataset.access = access;
}

async function refresh() {
  try {
    state.health = await ask("health");
    describe();
  } catch (error) {
    Object.assign(byId("about"), { textContent: error.message, className: "error" });
  }
  announce("ready");
}

function unlock() {
  byId("token").value = "";
  confirmed("unlocker", async ({ token }) => {
    const headers = { Authorization: `Bearer ${token.value.trim()}` };
    const { access } = await (await fetch("health", { headers })).json();
    if (access === "none") throw new Error("The server does not know this token.");
    if (access === state.health.access) throw new Error("This token gives no further access.");
    keepToken(token.value.trim());
    return access === "write" ? "You can now change the memory." : "";
  });
}

function showView() {
  const chosen = location.hash === "#entries-view" ? "memory" : "look-up";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.dataset.view === chosen ? "page" : null;
    byId(link.dataset.view).hidden = link.dataset.view !== chosen;
  }
  byId("news").textContent = "";
  return refresh();
}

byId("unlock").addEventListener("click", unlock);
byId("lock").addEventListener("click", () => {
  keepToken("");
  location.reload();
});
byId("index").addEventListener("change", refresh);
events.addEventListener("change", refresh);
window.addEventListener("hashchange", showView);
await showView();
if (state.health?.access === "none") unlock();
