// Matches, the concordance, and a document to analyse or fill.

import { display, entryItem, onFile, panel } from "./panels.js";
import { ask, chosenIndex, chosenMemory, download, events, url } from "./server.js";
import { byId, counted, element, figure, highlighted, tracked, withBand } from "./text.js";

const BANDS = [[100, "100"], [95, "95-99"], [85, "85-94"], [75, "75-84"], [50, "50-74"], [0, "no-match"]];
const LARGEST_DOCUMENT = 10 * 1024 * 1024;

// What a repair changes, or would if it were surer.
function repairOf(match) {
  const spans = (side, patches) => patches.map((patch) => patch[side]).filter(([start, end]) => start < end);
  const target = highlighted(match.target ?? "", spans("target", match.patches));
  if (match.repaired === match.target) return { target };
  return { target, repaired: highlighted(match.repaired, spans("repaired", match.patches.filter(({ reason }) => reason !== "unsure"))) };
}

const match = panel("match", "The stored sentences most like it will appear here.", () => byId("sentence").value.trim(), async (signal) => {
  const threshold = Number(byId("threshold").value);
  const repair = chosenMemory()?.aligned ? "words" : "literals";
  const options = { threshold, limit: 8, diff: true, details: true, markup: true, ties: "preferred", repair, ...chosenIndex() };
  const body = JSON.stringify({ queries: [byId("sentence").value], ...options });
  const { results: [{ query, matches }] } = await ask("match", { method: "POST", body, signal });
  const items = matches.map((found) => {
    const percent = Math.floor(Math.round(found.score * 10000) / 100);
    const score = withBand(element("span", { className: "score" }, `${percent}%`), BANDS.find(([lowest]) => percent >= lowest)[1]);
    return entryItem(found, { source: tracked(query, found), ...repairOf(found) }, score);
  });
  const none = `No match of ${Math.round(threshold * 100)}% or more. Try part of it in the concordance.`;
  return [items.length ? `${counted(items.length, "match", "matches")}. Underlined words are only in your sentence.` : none, items];
});

const search = panel("search", "See how a phrase was translated before.", () => byId("phrase").value.trim().length > 0, async (signal) => {
  const { matches, total } = await ask(url("search", { q: byId("phrase").value }), { signal });
  const items = matches.map(({ item, spans }) =>
    entryItem(item, { source: highlighted(item.source, spans.source), target: highlighted(item.target ?? "", spans.target) }));
  const held = total ? `${counted(total, "entry holds", "entries hold")} this.` : "No entry holds just this. These come closest.";
  return [items.length ? held : "Nothing like this is in the memory.", items];
});

let file = null;
const documentUrl = (path) => url(path, { name: file.name, split_sentences: byId("split").checked });
const analyze = panel("analyze", "XLIFF, PO, TMX, a spreadsheet or plain text, up to 10 MiB.", () => file, async (signal) => {
  if (file.size > LARGEST_DOCUMENT) throw new Error(`${file.name} is over 10 MiB. Use the command fmatch analyze.`);
  const report = await ask(documentUrl("analyze"), { method: "POST", body: file, signal });
  const bands = Object.entries(report.total);
  const [segments, words] = ["segments", "words"].map((unit) => bands.reduce((sum, [, counts]) => sum + counts[unit], 0));
  if (!segments) return [`${file.name} has no text.`, []];
  const rows = bands.map(([band, counts]) => {
    const [share, bar] = [(100 * counts.words) / (words || 1), withBand(element("div", { className: "bar" }), band)];
    bar.style.width = `${share}%`;
    const figures = [figure(counts.segments), figure(counts.words), `${Math.round(share)}%`];
    const cells = figures.map((text) => element("td", {}, text));
    return element("tr", {}, element("th", { scope: "row" }, band), element("td", { className: "chart" }, bar), ...cells);
  });
  const headings = ["band", "", "segments", "words", "share"].map((heading) => element("th", {}, heading));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows));
  const weighted = figure(Math.round(report.weighted_words));
  const warnings = (report.warnings ?? []).map((warning) => element("p", { className: "why" }, warning));
  return [`${file.name}: ${counted(words, "word", "words")}, which count as ${weighted} with this memory.`, [table, ...warnings]];
});

async function pretranslate() {
  const show = display("analyze");
  show("Filling…");
  try {
    const headers = await download(documentUrl("pretranslate"), { method: "POST", body: file });
    const [filled, forReview, left] = ["Filled", "For-Review", "Left"].map((name) => Number(headers.get(`Fmatch-${name}`)));
    show(`Filled ${counted(filled, "segment", "segments")}, ${figure(forReview)} of them for review; ${figure(left)} left.`);
  } catch (error) {
    show(error.message, null, true);
  }
}

byId("sentence").addEventListener("input", () => match(120));
byId("threshold").addEventListener("change", () => match());
byId("phrase").addEventListener("input", () => search(60));
byId("split").addEventListener("change", () => analyze());
byId("pretranslate").addEventListener("click", pretranslate);
onFile(byId("document"), (chosen) => {
  file = chosen;
  byId("pretranslate").hidden = false;
  analyze();
});
events.addEventListener("ready", () => [match, search, analyze].forEach((refresh) => refresh()));
