// Text from the server only ever becomes text nodes. Its offsets count code points, not UTF-16 units.

const BANDS = [[100, "100"], [95, "95-99"], [85, "85-94"], [75, "75-84"], [50, "50-74"], [0, "no-match"]];
const TAG = /｟it[^｠：]*(?:：([^｠]*))?｠/g;
const LARGEST_DOCUMENT = 10 * 1024 * 1024;

const byId = (id) => document.getElementById(id);
const counted = (count, one, many) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
const nativeCode = (escaped = "") => escaped.replaceAll("％FF60", "｠").replaceAll("％FF05", "％");
const chosenIndex = () => (byId("index").value ? { index: byId("index").value } : {});

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function withBand(made, band) {
  made.dataset.band = band;
  return made;
}

function withTags(text) {
  return text.split(TAG).map((piece, place) => {
    if (place % 2 === 0) return piece;
    const code = nativeCode(piece) || "tag";
    return element("span", { className: "tag", title: code }, code.length > 24 ? `${code.slice(0, 22)}…` : code);
  });
}

function slicer(text) {
  const characters = Array.from(text);
  return (start, end) => withTags(characters.slice(start, end).join(""));
}

function highlighted(text, spans = []) {
  const slice = slicer(text);
  let done = 0;
  const nodes = spans.flatMap(([start, end]) => [...slice(done, start), element("mark", {}, ...slice(start, (done = end)))]);
  return [...nodes, ...slice(done)];
}

// The stored source, with what would turn it into the query as tracked changes.
function tracked(query, match) {
  const [asked, stored] = [slicer(query), slicer(match.source)];
  const nodes = [];
  let done = 0;
  let askedUntil = 0;
  for (const { op, query: [from, to], source: [start, end] } of match.edits) {
    if (op !== "equal") {
      nodes.push(...stored(done, start));
      if (op === "insert") nodes.push(...asked(askedUntil, from));
      if (start < end) nodes.push(element("del", {}, ...stored(start, end)));
      if (from < to) nodes.push(element("ins", {}, ...asked(from, to)));
      if (op === "insert" && start === 0) nodes.push(" ");
      done = end;
    }
    askedUntil = to;
  }
  return [...nodes, ...stored(done)];
}

async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // Browsers offer that only to localhost and HTTPS.
  const [focused, holder] = [document.activeElement, element("textarea", { value: text })];
  document.body.append(holder);
  holder.select();
  const isCopied = document.execCommand("copy");
  holder.remove();
  focused.focus();
  if (!isCopied) throw new Error("the browser refused to copy");
}

function copyButton(target) {
  const button = element("button", { type: "button", title: "Copy the translation" }, "Copy");
  button.addEventListener("click", async () => {
    const text = target.replace(TAG, (_, code) => nativeCode(code));
    button.textContent = await copy(text).then(() => "Copied", () => "Failed");
    setTimeout(() => (button.textContent = "Copy"), 1500);
  });
  return button;
}

// What a repair changes, or would if it were surer.
function repairOf(match) {
  const spans = (side, patches) => patches.map((patch) => patch[side]).filter(([start, end]) => start < end);
  const target = highlighted(match.target ?? "", spans("target", match.patches));
  if (match.repaired === match.target) return { target };
  return { target, repaired: highlighted(match.repaired, spans("repaired", match.patches.filter(({ reason }) => reason !== "unsure"))) };
}

function entryItem(entry, source, { target, repaired }, ...aside) {
  const texts = element("div", { title: `Entry ${entry.id}` }, element("p", { className: "source", dir: "auto" }, ...source));
  const side = element("div", { className: "side" }, ...aside);
  if (entry.target) {
    texts.append(element("p", { className: "target", dir: "auto" }, ...target));
    if (repaired) {
      texts.append(element("p", { className: "repaired", dir: "auto" }, ...repaired), element("p", { className: "none" }, "Repaired: check it."));
    }
    side.append(copyButton(entry.repaired ?? entry.target));
  } else {
    texts.append(element("p", { className: "target none" }, "No translation"));
  }
  return element("li", {}, texts, side);
}

async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("The server cannot be reached. Is it still running?");
  });
  const reply = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(reply.detail ?? `The server answered with status ${response.status}.`);
  return reply;
}

const memories = ask("health");

// Runs a section's look-up. A newer one cancels it, and its reply is then never shown.
function panel(id, hint, hasInput, lookUp) {
  const [status, results] = [".status", ".results"].map((selector) => byId(id).querySelector(selector));
  let running = new AbortController();

  function show(message, nodes, isError = false) {
    status.textContent = message;
    status.classList.toggle("error", isError);
    results.replaceChildren(...nodes);
  }

  show(hint, []);
  return async (delay = 0) => {
    running.abort();
    const { signal } = (running = new AbortController());
    if (!hasInput()) return show(hint, []);
    await new Promise((resume) => setTimeout(resume, delay));
    if (signal.aborted) return;
    const slow = setTimeout(() => signal.aborted || (status.textContent = "Looking…"), 400);
    const outcome = await lookUp(signal).catch((error) => [error.message, [], true]);
    clearTimeout(slow);
    if (!signal.aborted) show(...outcome);
  };
}

const match = panel("match", "The stored sentences most like it will appear here.", () => byId("sentence").value.trim(), async (signal) => {
  const threshold = Number(byId("threshold").value);
  const { aligned } = (await memories).indexes[Math.max(byId("index").selectedIndex, 0)];
  const request = { queries: [byId("sentence").value], threshold, limit: 8, diff: true, ties: "preferred", ...chosenIndex() };
  const send = (repair) => ask("match", { method: "POST", body: JSON.stringify({ ...request, repair }), signal });
  // A server that was started with a filter refuses to repair words.
  const { results: [{ query, matches }] } = await (aligned ? send("words").catch(() => send("literals")) : send("literals"));
  const items = matches.map((found) => {
    const percent = Math.floor(Math.round(found.score * 10000) / 100);
    const score = withBand(element("span", { className: "score" }, `${percent}%`), BANDS.find(([lowest]) => percent >= lowest)[1]);
    return entryItem(found, tracked(query, found), repairOf(found), score);
  });
  const none = `No match of ${Math.round(threshold * 100)}% or more. Try part of it in the concordance.`;
  return [items.length ? `${counted(items.length, "match", "matches")}. Underlined words are only in your sentence.` : none, items];
});

const search = panel("search", "See how a phrase was translated before.", () => byId("phrase").value.trim().length > 0, async (signal) => {
  const { matches, total } = await ask(`search?${new URLSearchParams({ q: byId("phrase").value, ...chosenIndex() })}`, { signal });
  const items = matches.map(({ item, spans }) =>
    entryItem(item, highlighted(item.source, spans.source), { target: highlighted(item.target ?? "", spans.target) }));
  const held = total ? `${counted(total, "entry holds", "entries hold")} this.` : "No entry holds just this. These come closest.";
  return [items.length ? held : "Nothing like this is in the memory.", items];
});

let file = null;
const analyze = panel("analyze", "XLIFF, PO, TMX, a spreadsheet or plain text, up to 10 MiB.", () => file, async (signal) => {
  if (file.size > LARGEST_DOCUMENT) throw new Error(`${file.name} is over 10 MiB. Use the command fmatch analyze.`);
  const parameters = new URLSearchParams({ name: file.name, split_sentences: byId("split").checked, ...chosenIndex() });
  const report = await ask(`analyze?${parameters}`, { method: "POST", body: file, signal });
  const bands = Object.entries(report.total);
  const [segments, words] = ["segments", "words"].map((unit) => bands.reduce((sum, [, counts]) => sum + counts[unit], 0));
  if (!segments) return [`${file.name} has no text.`, []];
  const rows = bands.map(([band, counts]) => {
    const [share, bar] = [(100 * counts.words) / (words || 1), withBand(element("div", { className: "bar" }), band)];
    bar.style.width = `${share}%`;
    const figures = [counts.segments.toLocaleString("en"), counts.words.toLocaleString("en"), `${Math.round(share)}%`];
    const cells = figures.map((figure) => element("td", {}, figure));
    return element("tr", {}, element("th", { scope: "row" }, band), element("td", { className: "chart" }, bar), ...cells);
  });
  const headings = ["band", "", "segments", "words", "share"].map((heading) => element("th", {}, heading));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...rows));
  const weighted = Math.round(report.weighted_words).toLocaleString("en");
  return [`${file.name}: ${counted(words, "word", "words")}, which count as ${weighted} with this memory.`, [table]];
});

function takeFile(files) {
  file = files[0] ?? file;
  byId("document").value = ""; // so that choosing the same file again, once edited, is a change
  analyze();
}

async function describeMemories() {
  const { indexes } = await memories;
  byId("index").append(...indexes.map(({ name }) => element("option", { value: name }, name)));
  byId("index").hidden = indexes.length < 2;
  const describe = () => {
    const { name, entries, source_lang: source, target_lang: target } = indexes[byId("index").selectedIndex];
    const facts = [indexes.length < 2 && name, target && `${source ?? "?"} → ${target}`, counted(entries, "entry", "entries")];
    byId("about").textContent = facts.filter(Boolean).join(" · ");
  };
  byId("index").addEventListener("change", () => [describe, match, search, analyze].forEach((refresh) => refresh()));
  describe();
}

byId("sentence").addEventListener("input", () => match(120));
byId("threshold").addEventListener("change", () => match());
byId("phrase").addEventListener("input", () => search(60));
byId("split").addEventListener("change", () => analyze());
byId("document").addEventListener("change", (event) => takeFile(event.target.files));
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", name === "dragover");
    if (name === "drop") takeFile(event.dataTransfer.files);
  });
}
describeMemories().catch((error) => Object.assign(byId("about"), { textContent: error.message, className: "error" }));
match();
search();
