// The dialogs that add, correct and remove an entry.

import { announce, ask, events, mayWrite, url } from "./server.js";
import { byId, element, forEditing, highlighted } from "./text.js";

const FIELDS = ["source", "target", "status", "context", "author", "labels", "notes"];

const lines = (text) => text.split("\n").filter((line) => line.trim());

function labelsIn(text) {
  const labels = new Map();
  for (const line of lines(text)) {
    const [, key, value] = line.match(/^\s*([^=]*?)\s*=\s*(.*?)\s*$/) ?? [];
    if (!key || !value) throw new Error(`A label needs a key and a value, as in client=north, and “${line}” lacks one.`);
    labels.set(key, [...(labels.get(key) ?? []), value]);
  }
  return Object.fromEntries(labels);
}

function tell(message, isError = false) {
  Object.assign(byId("news"), { textContent: message, className: isError ? "error" : "" });
}

// Shows a dialog. It stays open, with the cause, until `submit` succeeds.
export function confirmed(id, submit) {
  const form = byId(id).querySelector("form");
  const [status, button] = [form.querySelector(".status"), form.querySelector("[type=submit]")];
  status.textContent = "";
  form.querySelector(".cancel").onclick = () => byId(id).close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    try {
      tell(await submit(form.elements));
      byId(id).close();
      announce("change");
    } catch (error) {
      status.textContent = error.message;
    }
    button.ariaBusy = "false";
  };
  byId(id).showModal();
}

function reportRemoval(id) {
  events.dispatchEvent(new CustomEvent("removed", { detail: id }));
}

// Only the fields that were changed are sent, so that a browser's way with line breaks alters no other.
export function edit(entry = {}) {
  const labels = Object.entries(entry.labels ?? {}).flatMap(([key, values]) => values.map((value) => `${key}=${value}`));
  const values = { status: "translated", ...entry, labels: labels.join("\n"), notes: (entry.notes ?? []).join("\n") };
  const fields = byId("editor").querySelector("form").elements;
  const before = Object.fromEntries(FIELDS.map((name) => {
    fields[name].value = forEditing(values[name] ?? "");
    return [name, fields[name].value];
  }));
  // Nobody has approved a new text. The editor sees the status fall, and can choose it again.
  fields.source.oninput = fields.target.oninput = () => {
    if (entry.id && fields.status.value === "approved") fields.status.value = "translated";
  };
  byId("editor-title").textContent = entry.id ? `Correct entry ${entry.id}` : "Add an entry";
  confirmed("editor", async () => {
    const read = { labels: labelsIn, notes: lines, context: (text) => text || null };
    const sent = FIELDS.filter((name) => name === "status" || fields[name].value !== before[name]);
    const body = JSON.stringify(Object.fromEntries(sent.map((name) => [name, (read[name] ?? String)(fields[name].value)])));
    if (!entry.id) {
      const { ids: [id], warnings = [] } = await ask(url("entries", { dedupe: true }), { method: "POST", body });
      return [id ? `Added entry ${id}.` : "The memory has this entry already.", ...warnings].join(" ");
    }
    const { id, warnings = [] } = await ask(url(`entries/${entry.id}`), { method: "PUT", body });
    reportRemoval(entry.id);
    return [`Entry ${entry.id} is corrected, and is now entry ${id}.`, ...warnings].join(" ");
  });
}

function remove(entry) {
  byId("remover-title").textContent = `Remove entry ${entry.id}?`;
  byId("doomed").replaceChildren(...[entry.source, entry.target ?? ""].map((text) => element("p", { dir: "auto" }, ...highlighted(text))));
  confirmed("remover", async () => {
    await ask(url(`entries/${entry.id}`), { method: "DELETE" });
    reportRemoval(entry.id);
    return `Removed entry ${entry.id}.`;
  });
}

// A rebuild gives ids to other entries, so each dialog shows the entry as it is now.
export function editButtons({ id }) {
  return (mayWrite() ? [["Correct", edit], ["Remove", remove]] : []).map(([name, open]) => {
    const onclick = () => ask(url(`entries/${id}`)).then(open, (error) => tell(error.message, true));
    return element("button", { type: "button", ariaLabel: `${name} entry ${id}`, onclick }, name);
  });
}
