/** Runs in the report. Text from the traffic only ever goes into `textContent`. */
export const PAGE_SCRIPT = `
const { title, summary, rows } = JSON.parse(document.getElementById('data').textContent);
const $ = (id) => document.getElementById(id);
const make = (tag, className, ...children) => {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
};
const pretty = (text) => {
  // Parsing would round a long number.
  if (/\\d{16}/.test(text)) return text;
  try {
    return JSON.stringify(JSON.parse(text), null, 2);
  } catch {
    return text;
  }
};
const side = (name, { headers, body }) =>
  make('section', '', make('h3', '', name), make('pre', 'headers', headers), body ? make('pre', 'body', pretty(body)) : '');

document.title = $('title').textContent = title;
$('summary').textContent = summary;
const span = rows.reduce((end, row) => Math.max(end, row.start + row.duration), 1);
const items = rows.map((row) => {
  const bar = make('span', 'bar');
  bar.style.marginLeft = (row.start / span) * 99 + '%';
  bar.style.width = (row.duration / span) * 99 + '%';
  const source = row.fault ? 'fault' : row.source;
  const url = make('span', 'url', row.caller ? make('b', '', row.caller + ' → ') : '', row.url);
  const who = make('span', 'who', make('b', '', row.fault && row.source === 'blocked' ? 'miss' : row.fault?.startsWith('Deviation') ? 'deviation' : row.source), ' ', row.answeredBy);
  url.title = row.url;
  who.title = row.answeredBy;
  const cells = [make('span', 'method', row.method), url, make('span', '', row.status), who];
  cells.push(make('span', 'number', row.messages.length > 0 ? '⇅ ' + row.messages.length : row.size), make('span', 'number', row.duration + ' ms'), make('span', '', bar));
  const details = make('details', '', make('summary', 'line', ...cells));
  details.addEventListener('toggle', () => {
    const sides = [side('Request', row.request), row.response ? side('Response', row.response) : ''];
    details.append(make('pre', 'where', row.url, row.answeredBy && '\\nAnswered by ' + row.answeredBy), make('div', 'sides', ...sides));
    if (row.messages.length > 0) details.append(make('pre', 'where messages', row.messages.join('\\n')));
  }, { once: true });
  const element = make('div', 'row ' + source, details, row.notes ? make('pre', 'notes', row.notes) : '', row.fault ? make('pre', 'why', row.fault) : '');
  return { row, element, text: [row.caller, row.method, row.url, row.status, row.source, row.answeredBy, ...row.messages].join(' ').toLowerCase() };
});

function filter() {
  const words = $('filter').value.toLowerCase().split(' ');
  let shown = 0;
  for (const { row, element, text } of items) {
    element.hidden = !words.every((word) => text.includes(word)) || ($('faults').checked && !row.fault);
    if (!element.hidden) shown++;
  }
  $('count').textContent = shown + ' of ' + items.length;
}
for (const { element } of items) $('rows').append(element);
$('filter').oninput = $('faults').onchange = filter;
$('faults').parentElement.hidden = !rows.some((row) => row.fault);
filter();
document.querySelector('.fault')?.scrollIntoView({ block: 'center' });
`;
