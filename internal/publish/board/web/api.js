// Talks to the server. Events are read with fetch, since EventSource cannot send the token in a header.

/**
 * The answers are described in openapi.json.
 * @typedef {{family: string, index: string, name: string, isin: string, kind: string, currency: string, time_zone: string,
 *   time: string, date: string, status: string, phase: string, stale: boolean, withdrawn: boolean, level: string,
 *   change: string, change_percent: string, revision: number, spark: string[]}} Row
 * @typedef {{time: string, time_zone: string, speed: number, caught_up: boolean, connected: boolean, fault: string,
 *   families: number, indices: number, up: number, down: number, stale: number, indicative: number}} Status
 * @typedef {{board: Status, matches: number, offset: number, indices: Row[]}} Page
 */

/** Tells the frame of the page: "status" with a Status, "lost" with a reason, and "locked". */
export const events = new EventTarget();

/** @param {string} name @param {unknown} [detail] */
const tell = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));

/** @param {string} path @param {AbortSignal} signal @returns {Promise<Response>} */
async function request(path, signal) {
  const token = sessionStorage.getItem('token');
  const response = await fetch(`api/v1/${path}`, { signal, headers: token ? { Authorization: `Bearer ${token}` } : {} });
  if (response.status === 401) tell('locked');
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

/** @param {string} path @param {AbortSignal} signal @returns {Promise<any>} */
export const get = async (path, signal) => (await request(path, AbortSignal.any([signal, AbortSignal.timeout(15000)]))).json();

/** @param {number} ms @returns {Promise<void>} */
export const pause = (ms) => new Promise((resolve) => { setTimeout(resolve, ms); });

/** @param {URLSearchParams} query @param {AbortSignal} signal @param {(page: Page) => void} show */
async function listen(query, signal, show) {
  const silence = new AbortController();
  const watch = () => setTimeout(() => silence.abort(new Error('it has fallen silent')), 6000);
  let watchdog = watch(), pending = '';
  try {
    const response = await request(`stream?${query}`, AbortSignal.any([signal, silence.signal]));
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    while (!document.hidden) { // a hidden tab gives its connection back
      const { value, done } = await reader.read();
      if (done) throw new Error('it closed the connection');
      clearTimeout(watchdog);
      watchdog = watch();
      const parts = (pending + value).split('\n\n');
      pending = parts.pop();
      if (!parts.length || signal.aborted) continue;
      const page = JSON.parse(parts.at(-1).replace(/^event: .*\ndata: /, ''));
      tell('status', page.board);
      show(page);
    }
    tell('lost', 'the tab was hidden');
  } finally {
    clearTimeout(watchdog);
    silence.abort();
  }
}

/**
 * Shows a page of indices each time that it changes, and reconnects until the signal says stop.
 * @param {Record<string, string>} query @param {AbortSignal} signal @param {(page: Page) => void} show
 */
export async function follow(query, signal, show) {
  while (!signal.aborted) {
    if (document.hidden) {
      await new Promise((resolve) => { document.addEventListener('visibilitychange', resolve, { once: true, signal }); });
    }
    try {
      await listen(new URLSearchParams(query), signal, show);
    } catch (error) {
      if (signal.aborted) return;
      tell('lost', error.message);
      await pause(1500);
    }
  }
}

/**
 * Fills a box again and again, and says in it when that fails.
 * @param {number} ms @param {AbortSignal} signal @param {HTMLElement} note @param {() => Promise<void>} refresh
 */
export async function every(ms, signal, note, refresh) {
  while (!signal.aborted) {
    if (!document.hidden) {
      await refresh().then(() => '', (error) => `Not up to date: ${error.message}`).then((text) => { note.textContent = text; });
    }
    await pause(ms);
  }
}
