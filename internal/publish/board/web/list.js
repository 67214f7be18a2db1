// All indices. The server searches, sorts and pages, so the browser only ever holds one page.
import { follow } from './api.js';
import { choice, h, head } from './dom.js';
import { day, direction, doubt, kindLabel, number, pathOf, reasons, signed, sparkline, status, time } from './format.js';
import { KINDS } from './kinds.js';

/** @typedef {import('./api.js').Row} Row @typedef {import('./api.js').Page} Page */

const PAGE = 50;
const COLUMNS = ['Index', '.wide Kind', '.number Level', '.number.wide Change', '.number %', '.trend Trend', '.wide Status', '.number.wide Time'];

/** Keeps one element for each index, in the page's order, so that focus and clicks survive an update. */
class Keyed {
  /** @param {HTMLElement} parent @param {(row: Row) => HTMLElement} make @param {(element: HTMLElement, row: Row, page: Page) => void} fill */
  constructor(parent, make, fill) {
    Object.assign(this, { parent, make, fill, shown: new Map() });
  }

  /** @param {Row[]} rows @param {Page} page */
  show(rows, page) {
    const before = this.shown, focused = document.activeElement;
    this.shown = new Map(rows.map((row) => {
      const { element, text } = before.get(pathOf(row)) ?? { element: this.make(row) };
      const now = JSON.stringify(row);
      if (now !== text) this.fill(element, row, page);
      return [pathOf(row), { element, text: now }];
    }));
    const elements = [...this.shown.values()].map(({ element }) => element);
    if (elements.length !== this.parent.children.length || elements.some((element, i) => element !== this.parent.children[i])) {
      this.parent.replaceChildren(...elements);
      if (this.parent.contains(focused)) focused.focus({ preventScroll: true });
    }
  }
}

/** @param {Row} row @returns {HTMLElement} */
function makeRow(row) {
  const link = h('a', { href: `#/${pathOf(row)}` }, h('b', row.index), h('span.name'));
  return h('tr', { 'data-index': row.index, 'data-kind': row.kind, onclick: (event) => { if (!event.target.closest('a')) link.click(); } },
    h('th', { scope: 'row' }, link, h('span.why'), h('span.narrow')), h('td.wide.muted'), h('td.number.level'), h('td'), h('td'), h('td.trend'), h('td.wide'), h('td.number.wide.muted'));
}

/** @param {HTMLElement} tr @param {Row} row @param {Page} page */
function fillRow(tr, row, page) {
  const [title, kind, level, change, percent, trend, state, stamp] = tr.cells;
  const moved = row.level - (tr.dataset.level ?? row.level);
  if (moved && !matchMedia('(prefers-reduced-motion)').matches) level.animate([{ color: `var(--${direction(moved)})` }, {}], 450);
  tr.dataset.level = row.level;
  tr.className = doubt(row);
  title.querySelector('.name').textContent = row.name;
  const [why = '', ...more] = reasons(row);
  title.querySelector('.why').textContent = more.length ? `${why} (and ${more.length} more)` : why;
  title.lastChild.replaceChildren(status(row));
  kind.textContent = kindLabel(row.kind) + (page.board.families > 1 ? ` · ${row.family}` : '');
  level.textContent = number(row.level);
  change.className = `number wide ${direction(row.change)}`;
  change.textContent = signed(row.change);
  percent.className = `number ${direction(row.change)}`;
  percent.textContent = `${signed(row.change_percent, 2)}%`;
  trend.replaceChildren(sparkline(row));
  state.replaceChildren(status(row));
  stamp.textContent = `${row.stale || row.phase === 'closing' ? `${day(row.date)} ` : ''}${time(row.time, row.time_zone)}`;
}

/** @param {Row} row @returns {HTMLElement} */
const makeCard = (row) => h('a', { href: `#/${pathOf(row)}` }, h('span.name'), h('span.figures'));

/** @param {HTMLElement} card @param {Row} row */
function fillCard(card, row) {
  card.className = `panel card ${doubt(row)}`;
  card.firstChild.textContent = row.name || row.index;
  card.lastChild.replaceChildren(
    status(row), h('b.level', number(row.level)),
    h(`span.change.${direction(row.change)}`, `${signed(row.change)}  ${signed(row.change_percent, 2)}%`), sparkline(row));
}

/** @param {import('./api.js').Status} board @returns {HTMLElement[]} */
function summary(board) {
  return [
    h('span', `${number(board.indices)} indices`), h('span.up', `▲ ${number(board.up)}`), h('span.down', `▼ ${number(board.down)}`),
    board.stale > 0 && h('span.badge.stale', `${number(board.stale)} stale`),
    board.indicative > 0 && h('span.badge.indicative', `${number(board.indicative)} indicative`),
  ].filter(Boolean);
}

/** Slash goes to the search box, and the arrows through the rows. @param {KeyboardEvent} event @param {HTMLElement} search @param {HTMLElement} body */
function onKey(event, search, body) {
  const stops = [search, ...body.querySelectorAll('a')], at = stops.indexOf(event.target);
  const target = {
    '/': at !== 0 && search,
    ArrowDown: stops[Math.max(at, 0) + 1],
    ArrowUp: stops[at - 1],
  }[event.key];
  if (!target || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  target.focus();
}

/**
 * @param {HTMLElement} view @param {AbortSignal} signal
 * @param {Record<string, string>} query as in the address @param {(hash: string) => void} remember
 */
export function showList(view, signal, query, remember) {
  document.title = 'Divisor';
  const cards = h('div.cards'), counts = h('div.counts'), body = h('tbody'), empty = h('p.empty'), range = h('span.muted', { 'aria-live': 'polite' });
  const rows = new Keyed(body, makeRow, fillRow), headlines = new Keyed(cards, makeCard, fillCard);
  const turn = (by) => () => ask({ offset: String(Math.max(Number(query.offset || 0) + by, 0)) });
  const back = h('button', { onclick: turn(-PAGE) }, 'Previous'), on = h('button', { onclick: turn(PAGE) }, 'Next');
  const search = h('input', {
    type: 'search', placeholder: 'Search code, name or ISIN  ( / )', 'aria-label': 'Search indices', value: query.q ?? '', maxlength: 100,
    oninput: () => ask({ q: search.value.split(/\s+/, 10).join(' ') }),
  });

  /** @param {Page} page */
  function show(page) {
    const end = page.offset + page.indices.length;
    rows.show(page.indices, page);
    headlines.show(page.indices.filter((row) => row.kind === 'price').slice(0, 5), page);
    counts.replaceChildren(...summary(page.board));
    empty.textContent = page.indices.length ? '' : page.board.indices ? 'No index matches.' : 'No level has been published yet.';
    const text = page.indices.length ? `${number(page.offset + 1)}–${number(end)} of ${number(page.matches)}` : '';
    if (range.textContent !== text) range.textContent = text;
    back.disabled = page.offset === 0;
    on.disabled = end >= page.matches;
  }

  let asked = new AbortController();
  /** @param {Record<string, string>} changes */
  function ask(changes) {
    query = Object.fromEntries(Object.entries({ ...query, offset: '', ...changes }).filter(([, value]) => value));
    const hash = `#/?${new URLSearchParams(query)}`.replace(/\?$/, '');
    history.replaceState(null, '', hash);
    remember(hash);
    asked.abort();
    asked = new AbortController();
    follow({ ...query, limit: PAGE }, AbortSignal.any([signal, asked.signal]), show);
  }

  const pick = (name, label, options) => choice(label, options, query[name] ?? '', (value) => ask({ [name]: value }));
  view.replaceChildren(
    h('h1.unseen', 'Indices'),
    h('div.tools', search, h('div.filters',
      pick('kind', 'Kind', { '': 'All', ...KINDS }),
      pick('sort', 'Order', { '': 'Family', index: 'A–Z', gainers: 'Gainers', losers: 'Losers' }),
      pick('attention', 'Status', { '': 'Any status', true: 'Needs attention' })), counts),
    cards,
    h('section.panel', h('table.indices', head(COLUMNS), body), empty, h('footer', range, back, on)));
  document.addEventListener('keydown', (event) => onKey(event, search, body), { signal });
  ask({ offset: query.offset });
}
