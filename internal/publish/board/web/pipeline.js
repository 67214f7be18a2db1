// The five stages, and what they could not use.
import { every, follow, get } from './api.js';
import { fact, h, panel, table } from './dom.js';
import { day, duration, number, time, words } from './format.js';

const BEHIND_MS = 10000;

/** @param {Record<string, any>} stage @param {number} position @returns {HTMLElement} */
function stageCard(stage, position) {
  const trouble = stage.replicas === 0 ? 'Not running' : stage.waiting_ms >= BEHIND_MS && 'Behind';
  return h(`li.panel.stage${trouble ? '.stale' : ''}`,
    h('header', h('h2', h('span.muted', `${position + 1} `), stage.stage)),
    h('p.caption', { title: stage.inputs.join(', ') }, `Reads ${stage.inputs.join(' and ')}`),
    h('p.state', trouble ? h('span.badge.stale', trouble) : h('span.phase', { 'data-phase': 'real_time' }, 'Running')),
    h('dl',
      fact('Lag', `${number(stage.lag_records)} records`),
      fact('Longest wait', stage.waiting_ms ? duration(stage.waiting_ms) : 'under 2 s'),
      fact('Delay from stamp', stage.delay_ms === null ? null : duration(stage.delay_ms)),
      fact('Reading', `${number(stage.records_per_second)} /s`),
      fact('Replicas', String(stage.replicas))));
}

/** @param {Record<string, any>} reject @param {string} zone @returns {HTMLElement} */
function rejectRow(reject, zone) {
  const badge = { warning: '.indicative', rejected: '.revised', stopped: '.stale' }[reject.severity] ?? '';
  const origin = reject.topic && `${reject.topic}, partition ${reject.partition}, offset ${reject.offset}`;
  return h('tr',
    h('td.date.wide', `${day(reject.time, zone)} ${time(reject.time, zone)}`),
    h('td', h(`span.badge${badge}`, words(reject.severity))),
    h('td.prose', reject.reason, h('small.muted', [reject.stage, reject.family, reject.index, origin].filter(Boolean).join(' · '))));
}

/** @param {HTMLElement} view @param {AbortSignal} signal */
export function showPipeline(view, signal) {
  document.title = 'Pipeline · Divisor';
  const stages = h('ol.stages'), rejects = h('div'), note = h('p.note', { role: 'status' });
  let zone = 'UTC', listed;
  view.replaceChildren(h('h1.unseen', 'Pipeline'), note, stages, panel('Recent rejects', h('span.muted', 'Newest first'), rejects));
  follow({ limit: '0' }, signal, ({ board }) => { zone = board.time_zone; });
  every(1000, signal, note, async () => {
    const pipeline = await get('pipeline', signal), text = zone + JSON.stringify(pipeline.rejects);
    stages.replaceChildren(...pipeline.stages.map(stageCard));
    if (text !== listed) {
      rejects.replaceChildren(table(['.wide Time', 'Severity', 'Reason'], pipeline.rejects.map((reject) => rejectRow(reject, zone)), 'Nothing has been rejected lately.'));
    }
    listed = text;
    if (pipeline.fault) throw new Error(pipeline.fault);
  });
}
