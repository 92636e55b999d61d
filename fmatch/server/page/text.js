// Texts as nodes. Text from the server only ever becomes text nodes. Its offsets count code points, not UTF-16 units.

const TAG = /｟it[^｠：]*(?:：([^｠]*))?｠/g;
const nativeCode = (escaped = "") => escaped.replaceAll("％FF60", "｠").replaceAll("％FF05", "％");

export const byId = (id) => document.getElementById(id);
export const figure = (count) => count.toLocaleString("en");
export const counted = (count, one, many) => `${figure(count)} ${count === 1 ? one : many}`;
export const withNativeCodes = (text) => text.replace(TAG, (_, code) => nativeCode(code));
// A tag that has no native code stays as it is stored, or an edit would lose it.
export const forEditing = (text) => text.replace(TAG, (tag, code) => nativeCode(code) || tag);

export function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export function withBand(made, band) {
  made.dataset.band = band;
  return made;
}

function withTags(text) {
  return text.split(TAG).map((piece, place) => {
    if (place % 2 === 0) return piece;
    const code = nativeCode(piece) || "tag";
    return element("span", { className: "tag", title: code, dir: "ltr" }, code.length > 24 ? `${code.slice(0, 22)}…` : code);
  });
}

function slicer(text) {
  const characters = Array.from(text);
  return (start, end) => withTags(characters.slice(start, end).join(""));
}

export function highlighted(text, spans = []) {
  const slice = slicer(text);
  let done = 0;
  const nodes = spans.flatMap(([start, end]) => [...slice(done, start), element("mark", {}, ...slice(start, (done = end)))]);
  return [...nodes, ...slice(done)];
}

// The stored source, with what would turn it into the query as tracked changes.
export function tracked(query, match) {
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
