// Follows the server's event stream.

import { main, refresh } from "./page.js";
import { showTimes } from "./times.js";

/** @typedef {{runs: string[], open_gates: number}} Changed */

const RETRY_MS = 3000;
const TICK_MS = 2000;
/** Boards, schedules and playbooks are files, whose changes no event announces. */
const TICKS_PER_LOOK = 15;

const badge = /** @type {HTMLElement} */ (document.getElementById("open-gates"));
const indicator = /** @type {HTMLElement} */ (document.getElementById("link-state"));

/** @type {EventSource | undefined} */
let stream;

export function follow() {
  showOpenGates(Number(sessionStorage.getItem("open-gates")));
  connect();
  document.addEventListener("visibilitychange", connect);
  let ticks = 0;
  setInterval(() => {
    if (document.hidden) return;
    const isDue = ++ticks % TICKS_PER_LOOK === 0;
    if (isDue) showTimes(main);
    if ("ticks" in main.dataset || (isDue && !main.dataset.run)) refresh();
  }, TICK_MS);
}

/** A browser allows six connections to a host, so a hidden tab gives its own back. */
function connect() {
  stream?.close();
  if (document.hidden) return;
  const own = (stream = new EventSource("/api/v1/changes"));
  own.addEventListener("changed", (event) => {
    /** @type {Changed} */
    const { runs, open_gates } = JSON.parse(event.data);
    showLink(true);
    showOpenGates(open_gates);
    const { run, still } = main.dataset;
    if (still === undefined && (!run || runs.includes(run))) refresh();
  });
  own.addEventListener("error", () => {
    own.close();
    // Leaving the page ends the stream too, which is no cause for alarm.
    setTimeout(() => stream === own && showLink(false), RETRY_MS / 6);
    setTimeout(() => stream === own && connect(), RETRY_MS);
  });
}

/** @param {boolean} isLive */
function showLink(isLive) {
  const text = isLive ? "Live" : "Reconnecting";
  if (indicator.textContent !== text) indicator.textContent = text;
  indicator.classList.toggle("is-waiting", !isLive);
}

/** @param {number} count */
function showOpenGates(count) {
  badge.hidden = count === 0;
  badge.textContent = String(count);
  sessionStorage.setItem("open-gates", String(count));
}
