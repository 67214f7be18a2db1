// One index: its level, the day's chart, and the panels beside it.
import { every, follow, get } from './api.js';
import { intradayChart } from './charts.js';
import { fact, h, panel } from './dom.js';
import { day, direction, doubt, kindLabel, number, pathOf, reasons, signed, status, time } from './format.js';
import { adjustmentsPanel, constituentsPanel, historyPanel } from './panels.js';

/** @typedef {import('./api.js').Row} Row */

/** @param {HTMLElement} box @param {Row} row */
function fillQuote(box, row) {
  document.title = `${doubt(row).toUpperCase()} ${row.index} ${number(row.level)} · Divisor`;
  box.className = `quote ${doubt(row)}`;
  box.replaceChildren(
    h('div', h('h1', row.name || row.index), h('p.muted', [row.index, row.isin, kindLabel(row.kind), row.currency, row.family].filter(Boolean).join(' · '))),
    h('div.now',
      h('b.level', number(row.level)),
      h(`span.change.${direction(row.change)}`, `${signed(row.change)}  ${signed(row.change_percent, 2)}%`),
      h('p.muted', status(row), `${day(row.date)} ${time(row.time, row.time_zone)}`)));
}

/** @param {Row & Record<string, any>} detail @returns {HTMLElement[]} */
function facts(detail) {
  const { close } = detail, level = (text) => text && number(text);
  return [
    fact('Open', level(detail.open)), fact('High', level(detail.high)), fact('Low', level(detail.low)),
    fact('Reference open', level(detail.reference_open)),
    fact('Traded today', detail.constituents ? `${detail.traded} of ${detail.constituents}` : null),
    fact(close ? `Close ${day(close.date)}` : 'Close', close && number(close.close) + (close.status === 'indicative' ? ' (indicative)' : '')),
    fact('Divisor at close', close && number(close.divisor, 2)),
    fact('Value at close', close && `${detail.price_currency} ${number(close.capitalisation, 1, { notation: 'compact' })}`),
  ];
}

/** @param {string} path @param {AbortSignal} signal @returns {{element: HTMLElement, refresh: (row: Row & {previous_close: string | null}) => Promise<void>}} */
function intradayPanel(path, signal) {
  const box = h('div.chart'), caption = h('span.muted'), empty = h('p.empty');
  let data = { date: null, times: [] }, draw;
  async function refresh(row) {
    const more = await get(`${path}/intraday?after=${data.times.at(-1) ?? 0}`, signal);
    if (more.date === data.date && data.date) for (const key of ['times', 'levels', 'indicative']) data[key].push(...more[key]);
    else data = more;
    const current = data.date === row.date && data.times.length > 0;
    box.hidden = !current;
    empty.textContent = current ? '' : `There are no intraday levels of ${day(row.date)} to show.`;
    caption.textContent = `${day(row.date)} · ${row.time_zone}`;
    if (!current) return;
    draw ??= intradayChart(box, signal, row.time_zone);
    draw(data, Number(row.previous_close ?? row.level - row.change), row.previous_close);
  }
  return { element: panel('Intraday', caption, box, empty), refresh };
}

/** @param {HTMLElement} view @param {AbortSignal} signal @param {{family: string, index: string}} which @param {string} back */
export function showIndex(view, signal, which, back) {
  const path = pathOf(which), quote = h('div.quote'), figures = h('dl.facts.panel'), note = h('p.note', { role: 'status' });
  const why = h('ul.reasons.panel', { 'aria-label': 'Why this index is not firm' });
  const intraday = intradayPanel(path, signal);
  const slow = [constituentsPanel(path, signal), historyPanel(which, signal), adjustmentsPanel(path, signal)];
  const grid = h('div.grid', intraday.element, ...slow.map(({ element }) => element));
  view.replaceChildren(h('a.back', { href: back }, '← All indices'), quote, note, why, figures, grid);
  document.addEventListener('keydown', (event) => { if (event.key === 'Escape') location.hash = back; }, { signal });

  follow(which, signal, ({ indices: [row] }) => {
    grid.hidden = figures.hidden = !row;
    why.replaceChildren(...(row ? reasons(row) : []).map((text) => h('li', text)));
    if (row) fillQuote(quote, row);
    else quote.replaceChildren(h('p.empty', `Family ${which.family} has published no index ${which.index}.`));
  });
  every(1000, signal, note, async () => {
    const detail = await get(path, signal);
    figures.replaceChildren(...facts(detail));
    await intraday.refresh(detail);
  });
  for (const { element, refresh } of slow) every(5000, signal, element.appendChild(h('p.note')), refresh);
}
