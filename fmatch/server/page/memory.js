// Paging through the entries, exporting them, importing a file, and the suspect ones.

import { edit } from "./editing.js";
import { display, entryItem, onFile, panel } from "./panels.js";
import { announce, ask, chosenMemory, download, events, follow, url } from "./server.js";
import { byId, counted, element, figure } from "./text.js";

const PAGE_SIZE = 25;
const LARGEST_IMPORT = 100 * 1024 * 1024;
const STAGES = { sending: "Sending", reading: "Reading", indexing: "Indexing", checking: "Checking" };

function filter() {
  const { status, label, since, before } = byId("filter").elements;
  const pairs = [["where", status.value && `status=${status.value}`], ["where", label.value.trim()], ["since", since.value], ["before", before.value]];
  return pairs.filter(([, value]) => value);
}

let offset = 0;
const list = panel("entries", "", () => !byId("memory").hidden, async (signal) => {
  if (!/^$|.=./.test(byId("filter").elements.label.value.trim())) return ["Write a label with its value, as in client=north.", []];
  const page = () => ask(url("entries", [...filter(), ["offset", offset], ["limit", PAGE_SIZE]]), { signal });
  let { total, entries } = await page();
  if (offset && !entries.length) {
    offset = Math.max(Math.ceil(total / PAGE_SIZE) - 1, 0) * PAGE_SIZE;
    ({ total, entries } = await page());
  }
  byId("newer").ariaDisabled = offset === 0;
  byId("older").ariaDisabled = offset + PAGE_SIZE >= total;
  const range = `${figure(offset + 1)} to ${figure(offset + entries.length)} of ${figure(total)}, the last added first.`;
  return [total ? range : "No entry passes this filter.", entries.map((entry) => entryItem(entry))];
});

function turn(button, step) {
  if (button.ariaDisabled === "true") return;
  offset = Math.max(offset + step, 0);
  list();
}

async function exportAs(format) {
  const show = display("entries");
  show("Exporting…");
  await download(url("export", [...filter(), ["format", format]])).then(() => show("Exported."), (error) => show(error.message, null, true));
}

// Runs one long job at a time in a section, with its progress bar.
async function withProgress(id, work) {
  const [show, bar] = [display(id), byId(id).querySelector("progress")];
  if (!bar.hidden) return;
  bar.hidden = false;
  bar.removeAttribute("value");
  show("Starting…", []);
  const onProgress = ({ stage, done, total }) => {
    total ? Object.assign(bar, { max: total, value: done }) : bar.removeAttribute("value");
    show(stage === "sending" ? "Sending…" : `${STAGES[stage]}: ${figure(done)}${total ? ` of ${figure(total)}` : ""}`);
  };
  show(...(await work(onProgress).catch((error) => [error.message, [], true])));
  bar.hidden = true;
}

let file = null;
async function importFile(onProgress) {
  if (file.size > LARGEST_IMPORT) throw new Error(`${file.name} is over 100 MiB. Compress it, or use the command fmatch add.`);
  const { name } = file;
  const { label, dedupe, replace } = byId("importer").elements;
  const labels = label.value.trim() ? { label: label.value.trim() } : {};
  const parameters = { name, dedupe: dedupe.checked, replace: replace.checked, progress: true, ...labels };
  const report = await follow("POST", url("import", parameters), file, onProgress);
  announce("change");
  const places = ({ count, records }) => `${count === 1 ? "record" : "records"} ${records.join(", ")}${count > records.length ? ", …" : ""}`;
  const lines = [
    ...report.read,
    report.passed_over && `Passed over ${counted(report.passed_over, "duplicate", "duplicates")}`,
    report.replaced && `Replaced ${counted(report.replaced, "entry", "entries")}`,
  ].filter(Boolean);
  const doubts = [...report.skipped.map((one) => `Skipped ${figure(one.count)} ${one.cause} (${places(one)})`), ...report.warnings];
  const nodes = [...lines.map((line) => element("p", {}, line)), ...doubts.map((line) => element("p", { className: "why" }, line))];
  return [`Added ${counted(report.added, "entry", "entries")} from ${name}.`, nodes];
}

async function findSuspects(onProgress) {
  const { counts, suspects } = await follow("GET", url("clean", { progress: true }), null, onProgress);
  const groups = Object.entries(counts).map(([kind, count]) => {
    const items = suspects.filter((one) => one.kind === kind).map((one) => {
      const item = entryItem(one);
      item.dataset.id = one.id;
      return item;
    });
    const title = `${kind}: ${figure(count)}${count > items.length ? `, of which the first ${items.length} are here` : ""}`;
    return element("details", {}, element("summary", {}, title), element("ol", {}, ...items));
  });
  return [groups.length ? "These may be right all the same. Nothing has been removed." : "No entry is suspect.", groups];
}

byId("filter").addEventListener("input", () => {
  offset = 0;
  list(200);
});
byId("filter").addEventListener("submit", (event) => event.preventDefault());
byId("newer").addEventListener("click", ({ target }) => turn(target, -PAGE_SIZE));
byId("older").addEventListener("click", ({ target }) => turn(target, PAGE_SIZE));
byId("add").addEventListener("click", () => edit());
byId("export-tmx").addEventListener("click", () => exportAs("tmx"));
byId("export-jsonl").addEventListener("click", () => exportAs("jsonl"));
byId("check").addEventListener("click", () => withProgress("clean", findSuspects));
onFile(byId("corpus"), (chosen) => {
  file = chosen;
  display("import")(`${file.name} is ready to import.`, []);
});
byId("importer").addEventListener("submit", (event) => {
  event.preventDefault();
  file ? withProgress("import", importFile) : display("import")("Choose a file first.", [], true);
});
byId("index").addEventListener("change", () => {
  offset = 0;
  display("clean")("", []); // its ids are those of another memory
});
events.addEventListener("removed", ({ detail: id }) => {
  for (const item of byId("clean").querySelectorAll(`li[data-id="${id}"]`)) {
    if (item.contains(document.activeElement)) item.closest("details").firstChild.focus();
    item.remove();
  }
});
events.addEventListener("ready", () => {
  byId("label-keys").replaceChildren(...(chosenMemory()?.labels ?? []).map((key) => element("option", { value: `${key}=` })));
  list();
});
