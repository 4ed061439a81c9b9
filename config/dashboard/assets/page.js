// Fetches the page again, or another, and changes only what differs.

import { morph } from "./morph.js";
import { showTimes } from "./times.js";

export const main = /** @type {HTMLElement} */ (document.getElementById("main"));

/** A page that is slow to make is asked for less often. */
const REST_PER_MS_SPENT = 3;

let latest = 0;
let isNavigating = false;
let isRefreshing = false;
let isStale = false;

/** Whether what is on the screen is about to be replaced, so that keys must not act on it. */
export const isLeaving = () => isNavigating;

/** @param {string} address */
export async function go(address) {
  isNavigating = true;
  try {
    await load(address, () => history.pushState(null, "", address));
    main.querySelector(".queue li [aria-current]")?.scrollIntoView({ block: "nearest" });
    if (main.querySelector(".inbox")) scrollTo(0, 0);
  } catch {
    location.assign(address);
  } finally {
    isNavigating = false;
  }
}

export async function refresh() {
  isStale = true;
  if (isRefreshing) return;
  isRefreshing = true;
  while (isStale) {
    const began = performance.now();
    if (!isNavigating) {
      isStale = false;
      // The indicator of the event stream already says when the server is away.
      await reload().catch(() => {});
    }
    await new Promise((done) => setTimeout(done, 50 + REST_PER_MS_SPENT * (performance.now() - began)));
  }
  isRefreshing = false;
}

export async function reload() {
  const revealed = () => [...main.querySelectorAll("[data-reveal]")].at(-1);
  const before = revealed();
  await load(location.href, () => {});
  if (revealed() !== before) revealed()?.scrollIntoView({ block: "nearest" });
}

/**
 * @param {string} address
 * @param {() => void} arrive called only if no later load has begun
 */
async function load(address, arrive) {
  const turn = ++latest;
  const response = await fetch(address, { headers: { accept: "text/html" } });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.getElementById("main");
  if (!fresh) throw new Error("the reply is not a page of the dashboard");
  if (turn !== latest) return;
  arrive();
  showTimes(fresh);
  morph(main, fresh);
  document.title = page.title;
  settle();
}

export function settle() {
  // Naming the gate on show keeps another from taking its place under the person's hands.
  const isShown = main.querySelector("section.gate")?.checkVisibility();
  if (main.dataset.address && isShown) history.replaceState(null, "", main.dataset.address);
  for (const box of main.querySelectorAll("textarea")) box.value ||= sessionStorage.getItem(box.id) ?? "";
}
