// Shows the API's decimals and times. Intl reads a decimal string exactly, so no shown digit passes through a float.
import { h } from './dom.js';
import { KINDS } from './kinds.js'; // the server makes it from its table of kinds

/** @typedef {import('./api.js').Row} Row */

const formats = new Map();

/** @param {Function} Format @param {object} options @returns {{format(value: any): string}} */
function cached(Format, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Format('en-GB', options));
  return formats.get(key);
}

/** @param {string | number} value @param {number} [places] by default as many as it has @param {object} [more] @returns {string} */
export function number(value, places = String(value).split('.')[1]?.length ?? 0, more = {}) {
  return cached(Intl.NumberFormat, { minimumFractionDigits: places, maximumFractionDigits: places, ...more }).format(value).replace('-', '−');
}

/** @param {string | number} value @param {number} [places] @returns {string} */
export const signed = (value, places) => number(value, places, { signDisplay: 'exceptZero' });

/** @param {string | number} value @returns {string} */
export const direction = (value) => (value > 0 ? 'up' : value < 0 ? 'down' : 'flat');

/** @param {string} word @returns {string} */
export const words = (word) => word.charAt(0).toUpperCase() + word.slice(1).replaceAll('_', ' ');

/** @param {string} kind @returns {string} */
export const kindLabel = (kind) => KINDS[kind] ?? words(kind);

/** @param {string | number} at @param {string} timeZone @returns {string} */
export const time = (at, timeZone) => cached(Intl.DateTimeFormat, { timeStyle: 'medium', timeZone }).format(new Date(at));

/** @param {string | number} at @param {string} [timeZone] @returns {string} */
export const day = (at, timeZone = 'UTC') => cached(Intl.DateTimeFormat, { dateStyle: 'medium', timeZone }).format(new Date(at));

/** @param {number} ms @returns {string} */
export function duration(ms) {
  if (ms < 1000) return `${ms} ms`;
  const [size, unit] = [[864e5, 'd'], [36e5, 'h'], [6e4, 'min'], [1e3, 's']].find(([least]) => ms >= least);
  return `${number(ms / size, 1)} ${unit}`;
}

/** @param {Row} row @returns {string} the class that marks a level that must not be relied on */
export const doubt = (row) => (row.stale ? 'stale' : row.status === 'indicative' ? 'indicative' : '');

/** @param {Row} row @returns {HTMLElement} */
export function status(row) {
  const badges = [
    row.stale && h('span.badge.stale', 'Stale'),
    row.status === 'indicative' && h('span.badge.indicative', 'Indicative'),
    ['suspended', 'stopped'].includes(row.standing?.state) && !row.withdrawn && h('span.badge.stale', words(row.standing.state)),
    row.standing?.state === 'retired' && h('span.badge', 'Retired'),
    row.withdrawn && h('span.badge', 'Withdrawn'),
  ].filter(Boolean);
  if (!badges.length) badges.push(h('span.phase', { 'data-phase': row.status }, row.status === 'closing' ? 'Closed' : words(row.status)));
  return h('span.status', ...badges, row.revision > 0 && h('span.badge.revised', `Rev. ${row.revision}`));
}

/** @param {Row} row @returns {string[]} why the index is not firm and since when, and then why each indicative close is */
export function reasons({ standing, time_zone: zone }) {
  if (!standing) return [];
  const texts = (list) => list.map(({ text }) => text).join('; ');
  return [
    ...standing.reasons.map(({ since, text }) => `Since ${day(since, zone)} ${time(since, zone)}: ${text}`),
    ...standing.indicative_closes.toReversed().map((close) => `The close of ${day(close.date)} waits to be confirmed or corrected: ${texts(close.reasons)}`),
  ];
}

/** @param {{family: string, index: string}} row @returns {string} */
export const pathOf = (row) => `indices/${encodeURIComponent(row.family)}/${encodeURIComponent(row.index)}`;

/** @param {Row} row @returns {SVGElement} its levels, against a dotted line at the previous close */
export function sparkline(row) {
  const shape = (tag, attributes) => {
    const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    return element;
  };
  const levels = row.spark.map(Number), previous = row.level - row.change;
  const low = Math.min(previous, ...levels), range = Math.max(previous, ...levels) - low || 1;
  const y = (level) => (28 - (26 * (level - low)) / range).toFixed(1);
  const line = levels.map((level, i) => `${((100 * i) / Math.max(levels.length - 1, 1)).toFixed(1)},${y(level)}`).join(' ');
  const svg = shape('svg', { class: `spark ${direction(row.change)}`, viewBox: '0 0 100 30', preserveAspectRatio: 'none', 'aria-hidden': true });
  svg.append(
    shape('polygon', { points: `0,${y(previous)} ${line} 100,${y(previous)}` }),
    shape('line', { x2: 100, y1: y(previous), y2: y(previous) }),
    shape('polyline', { points: line }),
  );
  return svg;
}
