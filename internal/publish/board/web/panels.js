// The panels of an index that change only with a close, an adjustment or a correction.
import { get } from './api.js';
import { historyChart, versionColour } from './charts.js';
import { choice, h, panel, scroller, table } from './dom.js';
import { day, direction, kindLabel, number, pathOf, signed, words } from './format.js';

/** @typedef {{element: HTMLElement, refresh: () => Promise<void>}} Panel */

const FIRST_ROWS = 250;

/**
 * Fetches, and draws only if the answer has changed, which keeps focus and scrolling as they are.
 * @param {() => string} path @param {AbortSignal} signal @param {(answer: any) => void} draw @returns {() => Promise<void>}
 */
function refresher(path, signal, draw) {
  let drawn;
  return async () => {
    const asked = path(), answer = await get(asked, signal), text = JSON.stringify(answer);
    if (text !== drawn && asked === path()) draw(answer);
    drawn = text;
  };
}

/** @param {Record<string, string>} stock @param {number} heaviest @param {boolean} closed @returns {HTMLElement} */
function holdingRow(stock, heaviest, closed) {
  const bar = h('span.bar');
  bar.style.width = `${(100 * stock.weight) / heaviest}%`;
  return h('tr',
    h('th', { scope: 'row', title: `${stock.isin}: ${number(stock.shares, 0)} shares × ${stock.free_float} × ${stock.capping}` },
      h('span.name', stock.name || stock.isin), h('small.muted', stock.isin)),
    h('td.number.wide', number(stock.price, 2), h('small.muted', ` ${stock.currency}`)),
    h('td.number.weight', number(stock.weight, 2, { style: 'percent' }), bar),
    closed && h(`td.number.${direction(stock.contribution)}`, signed(stock.contribution, 2)));
}

/** @param {string} path @param {AbortSignal} signal @returns {Panel} */
export function constituentsPanel(path, signal) {
  const box = scroller('List of constituents'), caption = h('p.caption');
  let portfolio = { constituents: [] }, order = 'weight', status = 'close', limit = FIRST_ROWS;
  function draw() {
    const closed = portfolio.status === 'close', heaviest = portfolio.constituents[0]?.weight;
    const stocks = portfolio.constituents.toSorted((a, b) => b[order] - a[order]);
    const when = closed ? 'at the close of' : 'as adjusted for the opening of';
    caption.textContent = portfolio.date ? `${number(stocks.length)} stocks in ${portfolio.index}, ${when} ${day(portfolio.in_force)}` : '';
    box.replaceChildren(table(
      ['Company', '.number.wide Price', '.number Weight', ...(closed ? ['.number Points'] : [])],
      stocks.slice(0, limit).map((stock) => holdingRow(stock, heaviest, closed)), 'No recent portfolio: one comes with each close.'));
    if (stocks.length > limit) box.append(h('button.more', { onclick: () => { limit = Infinity; draw(); } }, 'Show all'));
  }
  const refresh = refresher(() => `${path}/constituents?status=${status}`, signal, (answer) => { portfolio = answer; draw(); });
  const tools = choice('Order', { weight: 'Weight', contribution: 'Contribution', adjusted: 'Next open' }, order, (value) => {
    [order, status] = value === 'adjusted' ? ['weight', value] : [value, 'close'];
    draw();
    refresh().catch((error) => { caption.textContent = error.message; });
  });
  return { element: panel('Constituents', tools, caption, box), refresh };
}

/** @param {{family: string, index: string}} which @param {AbortSignal} signal @returns {Panel} */
export function historyPanel(which, signal) {
  const box = h('div.chart'), side = h('div.versions');
  let versions = [], days = 0, drawn = new AbortController();
  let inPoints = false;
  function draw() {
    drawn.abort();
    drawn = new AbortController();
    if (!versions.length) return side.replaceChildren(h('p.empty', 'No close has been published yet.'));
    const { from, gains } = historyChart(box, AbortSignal.any([signal, drawn.signal]), versions, days, inPoints);
    return side.replaceChildren(...versions.map((version, v) => {
      const link = h('a', { href: `#/${pathOf({ ...which, index: version.index })}`, title: version.name },
        h('span.muted', `${kindLabel(version.kind)} · ${version.index}`),
        h('b', number(version.closes.at(-1)), version.indicative.at(-1) && h('span.badge.indicative', 'Indicative')),
        gains[v] != null && h(`small.${direction(gains[v])}`, `${signed(gains[v], 2)}% since ${day(from)}`));
      link.style.borderColor = versionColour(v);
      return link;
    }));
  }
  const tools = choice('Period', { '31d': '1M', '92d': '3M', '366d': '1Y', '0d': 'All' }, '0d', (value) => { days = parseInt(value, 10); draw(); });
  const refresh = refresher(() => `${pathOf(which)}/history`, signal, (answer) => {
    inPoints = answer.in_points;
    versions = answer.versions.filter((version) => version.dates.length);
    draw();
  });
  return { element: panel('History', tools, side, box), refresh };
}

/** @param {Record<string, any>} a @returns {HTMLElement} */
function adjustmentRow(a) {
  const move = a.divisor_before > 0 ? `${signed(100 * (a.divisor_after / a.divisor_before - 1), 3)}%` : '–';
  return h('tr',
    h('td.date', day(a.date)),
    h('td.prose', h('b', words(a.cause)), a.status === 'ignored' && h('span.badge', 'Ignored'), a.revision > 0 && h('span.badge.revised', `Rev. ${a.revision}`),
      h('small.muted', [a.stock, a.reason, a.section && `§\u00a0${a.section}`].filter(Boolean).join(' · '))),
    h('td.number', { title: `${a.divisor_before} → ${a.divisor_after}` }, move));
}

/** @param {Record<string, any>} c @returns {HTMLElement} */
const correctionRow = (c) => h('tr',
  h('td.date', day(c.date)),
  h('td.prose', h('span.badge.revised', `Rev. ${c.revision}`), h('small.muted', c.reason)),
  h('td.number', number(c.close), c.was && h('small.muted.was', `was ${number(c.was)}`)));

/** @param {string} path @param {AbortSignal} signal @returns {Panel} */
export function adjustmentsPanel(path, signal) {
  const box = scroller('List of adjustments and corrections');
  const refresh = refresher(() => `${path}/adjustments`, signal, ({ adjustments, corrections }) => box.replaceChildren(
    corrections.length ? table(['Date', 'Correction', '.number Close'], corrections.map(correctionRow), '') : '',
    table(['In force', 'Adjustment', '.number Divisor'], adjustments.map(adjustmentRow), 'No adjustment has been published.')));
  return { element: panel('Adjustments and corrections', null, box), refresh };
}
