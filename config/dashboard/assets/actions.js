// Sends a form to the API as JSON, and says what came of it.

import { go, isLeaving, refresh, reload } from "./page.js";

/** @typedef {{error?: {message: string, hint: string | null}, warning?: string | null}} Reply */

const TOAST_MS = 2500;
const WARNING_MS = 12000;

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} button
 */
export async function submit(form, button) {
  const body = valuesOf(form, button);
  const isEmptyMessage = button?.hasAttribute("data-send") && !body.text;
  if (form.ariaBusy === "true" || isLeaving() || isEmptyMessage) return;
  const { post = "", done, about, then } = form.dataset;
  const box = form.querySelector("textarea");
  const said = box?.value ?? "";
  // Outside the box, the letters of the next message would be verdicts.
  if (button?.matches("[data-send]:not([data-ends])")) box?.focus();
  form.ariaBusy = "true";
  form.querySelector(".refusal")?.remove();
  try {
    const reply = await send(post, body);
    if (box) keepTypedSince(box, said);
    else form.reset();
    form.closest("dialog")?.close();
    if (done) toast(done);
    if (body.choice) toast(`${about}: ${body.choice}`);
    if (reply.warning) toast(reply.warning, WARNING_MS);
    await (then && button?.hasAttribute("data-ends") ? go(then) : reload().catch(refresh));
  } catch (cause) {
    refuse(form, cause instanceof Error ? cause.message : String(cause));
  } finally {
    form.ariaBusy = null;
  }
}

/**
 * @param {HTMLTextAreaElement} box
 * @param {string} said what it held when it was sent
 */
function keepTypedSince(box, said) {
  if (box.value.startsWith(said)) box.value = box.value.slice(said.length);
  sessionStorage.setItem(box.id, box.value);
}

/**
 * Empty fields are left out.
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} button
 * @returns {Record<string, string | number>}
 */
function valuesOf(form, button) {
  const isNumber = (/** @type {string} */ name) => form.querySelector(`[name="${name}"][type="number"]`);
  const filled = [...new FormData(form, button)].filter(([, value]) => String(value).trim());
  return Object.fromEntries(filled.map(([name, value]) => [name, isNumber(name) ? Number(value) : String(value)]));
}

/**
 * @param {string} address
 * @param {object} body
 * @returns {Promise<Reply>}
 */
async function send(address, body) {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(address, request).catch(() => {
    throw new Error("gangline cannot be reached. Is `gangline serve` still running?");
  });
  /** @type {Reply} */
  const reply = await response.json();
  if (reply.error) throw new Error([reply.error.message, reply.error.hint].filter(Boolean).join("\n"));
  return reply;
}

/**
 * @param {HTMLFormElement} form
 * @param {string} text
 */
function refuse(form, text) {
  // An open dialog covers the toasts.
  if (!form.closest("dialog")) return toast(text, WARNING_MS);
  const note = Object.assign(document.createElement("p"), { className: "refusal", role: "alert", textContent: text });
  form.querySelector("footer")?.before(note);
}

/**
 * @param {string} text
 * @param {number} ms
 */
export function toast(text, ms = TOAST_MS) {
  const note = Object.assign(document.createElement("p"), { className: "toast", textContent: text });
  const shelf = document.getElementById("toasts");
  if (ms === TOAST_MS) shelf?.replaceChildren();
  shelf?.append(note);
  setTimeout(() => note.remove(), ms);
}
