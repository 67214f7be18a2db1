// Builds elements. Text only ever enters the page as a text node, never as markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @param {string} name a tag with classes, such as "td.number.up"
 * @param {Record<string, string | number | EventListener> | Child} [first] attributes and on… listeners, or a child
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function h(name, first, ...children) {
  const [tag, ...classes] = name.split('.').filter(Boolean);
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(' ');
  if (first?.constructor === Object) {
    for (const [key, value] of Object.entries(first)) {
      if (typeof value === 'function') element.addEventListener(key.slice(2), value);
      else element.setAttribute(key, value);
    }
  } else children.unshift(first);
  element.append(...children.filter(Boolean));
  return element;
}

/** @param {string} title @param {Child} tools @param {...Child} content @returns {HTMLElement} */
export function panel(title, tools, ...content) {
  return h('section.panel', { 'aria-label': title }, h('header', h('h2', title), tools), ...content);
}

/** @param {string[]} columns each a class list and a heading, such as ".number.wide Level" @returns {HTMLElement} */
export function head(columns) {
  return h('thead', h('tr', ...columns.map((column) => {
    const [, classes, title] = column.match(/^(\.\S+)? ?(.*)$/);
    return h(`th${classes ?? ''}`, { scope: 'col' }, title);
  })));
}

/** @param {string[]} columns @param {HTMLElement[]} rows @param {string} otherwise @returns {HTMLElement} */
export function table(columns, rows, otherwise) {
  return rows.length ? h('table', head(columns), h('tbody', ...rows)) : h('p.empty', otherwise);
}

/** @param {string} label @returns {HTMLElement} a box that the keyboard can scroll */
export function scroller(label) {
  return h('div.scroll', { tabindex: 0, role: 'group', 'aria-label': label });
}

/**
 * A row of buttons of which one is pressed.
 * @param {string} label @param {Record<string, string>} options titles by value
 * @param {string} chosen @param {(value: string) => void} choose @returns {HTMLElement}
 */
export function choice(label, options, chosen, choose) {
  const buttons = Object.entries(options).map(([value, title]) => h('button', {
    'aria-pressed': String(value === chosen),
    onclick: ({ currentTarget }) => {
      for (const button of buttons) button.setAttribute('aria-pressed', String(button === currentTarget));
      choose(value);
    },
  }, title));
  return h('div.choice', { role: 'group', 'aria-label': label }, ...buttons);
}

/** @param {string} label @param {Child} value @returns {HTMLElement} */
export function fact(label, value) {
  return h('div', h('dt', label), h('dd', value ?? '–'));
}
