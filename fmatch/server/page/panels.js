// What the sections share: a status with results, and an entry as an item of those.

import { editButtons } from "./editing.js";
import { byId, element, highlighted, withNativeCodes } from "./text.js";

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
    button.textContent = await copy(withNativeCodes(target)).then(() => "Copied", () => "Failed");
    setTimeout(() => (button.textContent = "Copy"), 1500);
  });
  return button;
}

function detailsOf({ id, status, date, author, context, labels = {}, notes = [] }, isBrief) {
  const shown = Object.entries(labels).filter(([key]) => key === "file" || !isBrief);
  const named = (name, text) => element("span", {}, `${name}: `, element("bdi", {}, text));
  const facts = [
    date?.slice(0, 10),
    author,
    context && named("context", context),
    ...shown.map(([key, values]) => (key === "file" ? values.join(", ") : named(key, values.join(", ")))),
    ...(isBrief ? [] : notes.map((note) => named("note", note))),
    `#${id}`,
  ];
  const badge = status ? [element("span", { className: `badge ${status}` }, status)] : [];
  return element("p", { className: "details" }, ...badge, ...facts.filter(Boolean).map((fact) => element("bdi", {}, fact)));
}

// `shown` may have nodes for the source, the target and the repaired target, and `aside` goes beside them.
export function entryItem(entry, shown = {}, ...aside) {
  const line = (className, nodes) => element("p", { className, dir: "auto" }, ...nodes);
  const texts = element("div", {}, line("source", shown.source ?? highlighted(entry.source)));
  const side = element("div", { className: "side" }, ...aside);
  if (entry.target) {
    texts.append(line("target", shown.target ?? highlighted(entry.target)));
    if (shown.repaired) texts.append(line("repaired", shown.repaired), line("none", ["Repaired: check it."]));
    if (shown.source) side.append(copyButton(entry.repaired ?? entry.target));
  } else {
    texts.append(line("target none", ["No translation"]));
  }
  if (entry.why) texts.append(line("why", [`${entry.kind}: ${entry.why}`]));
  texts.append(detailsOf(entry, Boolean(shown.source)));
  side.append(...editButtons(entry));
  return element("li", {}, texts, side);
}

// Gives a function that sets a section's status and, if it is given any, its results.
export function display(id) {
  const [status, results] = [".status", ".results"].map((selector) => byId(id).querySelector(selector));
  return (message, nodes, isError = false) => {
    const hadFocus = results.contains(document.activeElement);
    status.textContent = message;
    status.classList.toggle("error", isError);
    if (nodes) results.replaceChildren(...nodes);
    if (nodes && hadFocus) Object.assign(status, { tabIndex: -1 }).focus(); // or the keyboard would start from the top
  };
}

// Runs a section's look-up. A newer one cancels it, and its reply is then never shown.
export function panel(id, hint, hasInput, lookUp) {
  const show = display(id);
  let running = new AbortController();

  show(hint, []);
  return async (delay = 0) => {
    running.abort();
    const { signal } = (running = new AbortController());
    if (!hasInput()) return show(hint, []);
    await new Promise((resume) => setTimeout(resume, delay));
    if (signal.aborted) return;
    const slow = setTimeout(() => signal.aborted || show("Looking…"), 400);
    const outcome = await lookUp(signal).catch((error) => [error.message, [], true]);
    clearTimeout(slow);
    if (!signal.aborted) show(...outcome);
  };
}

// Gives the file that is chosen in a section, or dropped anywhere while that is shown.
export function onFile(input, take) {
  const zone = input.closest("label");
  input.addEventListener("change", () => {
    const [file] = input.files;
    input.value = ""; // so that choosing the same file again, once edited, is a change
    if (file) take(file);
  });
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", name === "dragover");
      if (name === "drop" && zone.offsetParent && event.dataTransfer.files[0]) take(event.dataTransfer.files[0]);
    });
  }
}
