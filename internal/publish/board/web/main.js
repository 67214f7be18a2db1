// The frame of the page: routes, the clock, alarms and the token.
import { events } from './api.js';
import { day, time } from './format.js';
import { showIndex } from './index.js';
import { showList } from './list.js';
import { showPipeline } from './pipeline.js';

/** @param {string} id @returns {HTMLElement} */
const $ = (id) => document.getElementById(id);

let leave = new AbortController();
let lastList = '#/';

function route() {
  leave.abort();
  leave = new AbortController();
  const address = new URL(location.hash.slice(1).replace(/^\/*/, '/'), 'http://board');
  const [, view, family, index] = address.pathname.split('/').map(decodeURIComponent);
  $('login').hidden = true;
  $('nav-indices').ariaCurrent = view === 'pipeline' ? null : 'page';
  $('nav-pipeline').ariaCurrent = view === 'pipeline' ? 'page' : null;
  if (view === 'pipeline') showPipeline($('view'), leave.signal);
  else if (view === 'indices' && index) showIndex($('view'), leave.signal, { family, index }, lastList);
  else showList($('view'), leave.signal, Object.fromEntries(address.searchParams), (hash) => { lastList = hash; });
}

/** @param {string} state @param {string} alarm */
function showLink(state, alarm) {
  $('link').textContent = state;
  $('link').dataset.state = state;
  $('alarm').hidden = !alarm;
  if ($('alarm').textContent !== alarm) $('alarm').textContent = alarm;
  document.body.classList.toggle('offline', state === 'Offline');
}

events.addEventListener('status', ({ detail: board }) => {
  $('clock').textContent = `${day(board.time, board.time_zone)} ${time(board.time, board.time_zone)}`;
  $('clock').title = board.time_zone;
  $('simulated').hidden = !board.speed;
  $('simulated').textContent = `Simulated ×${board.speed}`;
  if (!board.connected) showLink('Offline', 'Not live. The board cannot reach Kafka, and shows the last levels that it read.');
  else if (!board.caught_up) showLink('Loading', board.fault || 'The board is still reading the topics. These are not yet the newest levels.');
  else showLink('Live', board.fault && `The board has missed something: ${board.fault}`);
});

events.addEventListener('lost', ({ detail }) => showLink('Offline', `Not live. No data from the board's server (${detail}). Trying again.`));

events.addEventListener('locked', () => {
  leave.abort();
  showLink('Locked', '');
  $('view').replaceChildren();
  $('refused').textContent = sessionStorage.getItem('token') ? 'That token was refused.' : '';
  $('login').hidden = false;
  $('token').focus();
});

$('login').addEventListener('submit', (event) => {
  event.preventDefault();
  sessionStorage.setItem('token', $('token').value);
  $('login').reset();
  route();
});

addEventListener('hashchange', () => {
  route();
  scrollTo(0, 0);
  $('view').focus({ preventScroll: true });
});
route();
