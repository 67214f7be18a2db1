// The two charts, on uPlot. Numbers become floats here, for drawing alone.
import { day, number, signed, time } from './format.js';

/** @param {string} name @returns {string} */
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

/** @param {object} more @returns {object} */
const axis = (more) => ({
  stroke: colour('muted'), font: `11px ${colour('font')}`, grid: { stroke: colour('grid'), width: 1 }, ticks: { show: false }, ...more,
});

/**
 * Draws a chart that follows its box's width until the signal says stop.
 * @param {HTMLElement} box @param {AbortSignal} signal @param {object} options @returns {uPlot}
 */
function chart(box, signal, options) {
  const size = () => ({ width: box.clientWidth, height: box.clientWidth < 500 ? 220 : 330 });
  const plot = new uPlot({ ...size(), padding: [14, 0, 0, 26], cursor: { y: false, drag: { x: false } }, ...options }, options.series.map(() => []), box);
  const observer = new ResizeObserver(() => { if (plot.width !== box.clientWidth) plot.setSize(size()); });
  observer.observe(box);
  signal.addEventListener('abort', () => { observer.disconnect(); plot.destroy(); });
  return plot;
}

/** @param {(i: number) => string | undefined} text @returns {Function} a legend's cell: the value under the cursor, or else the newest */
const legend = (text) => (plot, _value, _series, i) => text(i ?? (plot.data?.[0]?.length ?? 0) - 1) ?? '–';

/** @param {uPlot} _plot @param {string[] | null} labels @returns {number} */
const labelWidth = (_plot, labels) => 22 + 6.5 * Math.max(4, ...(labels ?? []).map((label) => label.length));

/** @param {number} margin @returns {{range: Function}} a scale that keeps some width around a single value */
const around = (margin) => ({ range: (_, low, high) => (low === high && low !== null ? [low - margin, high + margin] : [low, high]) });

/** @typedef {{times: number[], levels: string[], indicative: boolean[]}} Intraday */

/** @param {HTMLElement} box @param {AbortSignal} signal @param {string} zone @returns {(data: Intraday, previous: number, published: string | null) => void} */
export function intradayChart(box, signal, zone) {
  let shown = { times: [], levels: [], indicative: [] }, previousClose = 0, previousText = null;
  const line = () => colour(shown.levels.at(-1) < previousClose ? 'down' : 'up');
  const levelIf = (indicative) => legend((i) => (shown.indicative[i] === indicative ? number(shown.levels[i]) : undefined));
  const plot = chart(box, signal, {
    tzDate: (at) => uPlot.tzDate(new Date(at * 1000), zone),
    scales: { x: around(60) },
    axes: [
      axis({ space: 70, values: (_, ticks, _i, _space, step) => ticks.map((at) => time(at * 1000, zone).slice(0, step < 60 ? 8 : 5)), size: 30 }),
      axis({ side: 1, size: labelWidth, values: (_, ticks) => ticks.map((level) => number(level)) }),
    ],
    legend: { markers: { stroke: (_, i) => colour(['', 'text', 'indicative', 'muted'][i]) } },
    series: [
      { label: 'Time', value: legend((i) => shown.times[i] && time(shown.times[i] * 1000, zone)) },
      { label: 'Level', stroke: line, fill: () => `${line()}1c`, fillTo: () => previousClose, width: 1.6, points: { show: false }, value: levelIf(false) },
      { label: 'Indicative', stroke: colour('indicative'), width: 2, dash: [4, 3], value: levelIf(true) },
      { label: 'Previous close', stroke: colour('muted'), dash: [2, 4], points: { show: false }, value: legend(() => previousText && number(previousText)) },
    ],
  });
  return (data, previous, published) => {
    [shown, previousClose, previousText] = [data, previous, published];
    const only = (indicative) => data.levels.map((level, i) => (data.indicative[i] === indicative ? Number(level) : null));
    plot.setData([data.times, only(false), only(true), data.times.map(() => previous)]);
  };
}

/** @typedef {{index: string, name: string, kind: string, dates: string[], closes: string[]}} Version */

/** @param {number} position @returns {string} */
export const versionColour = (position) => colour(`version-${position % 8}`);

/**
 * Draws the versions of an index as gains since one day: the first in the period that all of them have.
 * @param {HTMLElement} box @param {AbortSignal} signal @param {Version[]} versions @param {number} days 0 for all
 * @param {boolean} inPoints to draw the closes themselves
 * @returns {{from: string, gains: (number | null)[]}}
 */
export function historyChart(box, signal, versions, days, inPoints) {
  const newest = Math.max(...versions.map((version) => Date.parse(version.dates.at(-1))));
  const common = versions.map((version) => version.dates[0]).sort().at(-1);
  const dates = [...new Set(versions.flatMap((version) => version.dates))].sort()
    .filter((date) => date >= common && (!days || Date.parse(date) >= newest - days * 864e5));
  const closes = versions.map((version) => {
    const byDate = new Map(version.dates.map((date, i) => [date, version.closes[i]]));
    return dates.map((date) => byDate.get(date));
  });
  const gains = closes.map((series) => series.map((close) => (close && series[0] > 0 && !inPoints ? 100 * (close / series[0] - 1) : null)));
  chart(box, signal, {
    tzDate: (at) => uPlot.tzDate(new Date(at * 1000), 'UTC'),
    padding: [14, 0, 0, 42],
    scales: { x: around(2 * 86400), y: dates.length < 2 ? { range: [-1, 1] } : {} },
    axes: [
      axis({ space: 95, size: 30, incrs: [1, 2, 7, 14, 30, 60, 90, 180, 365, 730, 1825, 3650].map((n) => n * 86400), values: (_, ticks) => ticks.map((at) => day(at * 1000)) }),
      axis({ side: 1, size: labelWidth, values: (_, ticks) => ticks.map((y) => (inPoints ? number(y, 2) : `${signed(y)}%`)) }),
    ],
    series: [
      { label: 'Date', value: legend((i) => dates[i] && day(dates[i])) },
      ...versions.map((version, v) => ({
        label: version.index, stroke: versionColour(v), width: 1.5, points: { show: dates.length < 3 },
        value: legend((i) => closes[v][i] && number(closes[v][i])),
      })),
    ],
  }).setData([dates.map((date) => Date.parse(date) / 1000), ...(inPoints ? closes.map((series) => series.map(Number)) : gains)]);
  return { from: dates[0], gains: gains.map((series) => series.at(-1)) };
}
