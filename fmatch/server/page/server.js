// Talking to the server, with the token and the memory that were chosen.

import { byId, element } from "./text.js";

const UNREACHABLE = "The server cannot be reached. Is it still running?";
const TOKEN_KEY = `fmatch token ${location.pathname}`;

// A "change" of the token, the memory or its entries is followed by "ready", once `state` has caught up.
export const events = new EventTarget();
export const state = { health: null };

export const announce = (name) => events.dispatchEvent(new Event(name));
export const chosenIndex = () => (byId("index").value ? { index: byId("index").value } : {});
export const chosenMemory = () => state.health?.indexes?.[Math.max(byId("index").selectedIndex, 0)];
export const mayWrite = () => state.health?.access === "write";
export const hasToken = () => Boolean(sessionStorage.getItem(TOKEN_KEY));
export const keepToken = (token) => sessionStorage.setItem(TOKEN_KEY, token);

export function url(path, parameters = []) {
  const pairs = [...(Array.isArray(parameters) ? parameters : Object.entries(parameters)), ...Object.entries(chosenIndex())];
  return `${path}?${new URLSearchParams(pairs)}`;
}

function headers() {
  return { "X-Requested-With": "fmatch", ...(hasToken() && { Authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)}` }) };
}

const failure = (reply, status) => new Error(reply?.detail ?? `The server answered with status ${status}.`);

async function send(path, options) {
  return fetch(path, { ...options, headers: headers() }).catch(() => {
    throw new Error(UNREACHABLE);
  });
}

export async function ask(path, options) {
  const response = await send(path, options);
  const reply = await response.json().catch(() => ({}));
  if (!response.ok && !reply.status) throw failure(reply, response.status); // health has a status, even when it fails
  return reply;
}

// Saves the reply as a file, and returns its headers.
export async function download(path, options) {
  const response = await send(path, options);
  if (!response.ok) throw failure(await response.json().catch(() => null), response.status);
  const content = await response.blob().catch(() => {
    throw new Error("The download was cut off, so nothing was saved. Try again.");
  });
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("UTF-8''")[1]);
  const link = element("a", { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  return response.headers;
}

// For a route that reports its progress. Only XMLHttpRequest tells that of an upload.
export function follow(method, path, body, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const lastOf = (lines) => {
      try {
        return JSON.parse(lines.at(-1));
      } catch {
        return null;
      }
    };
    request.open(method, path);
    Object.entries(headers()).forEach((header) => request.setRequestHeader(...header));
    request.upload.onprogress = ({ loaded, total }) => onProgress({ stage: "sending", done: loaded, total });
    request.onprogress = () => {
      const line = lastOf(request.responseText.split("\n").slice(0, -1));
      if (line?.stage) onProgress(line);
    };
    request.onload = () => {
      const last = lastOf(request.responseText.trim().split("\n"));
      last?.result ? resolve(last.result) : reject(failure(last, request.status));
    };
    request.onerror = () => reject(new Error(`${UNREACHABLE} The work may or may not have been done.`));
    request.send(body);
  });
}
