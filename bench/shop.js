import { html, script } from '../test/support/server.js';

/* An application of several pages, each with its document, a style sheet, scripts, images, reads and a write. */

export const SHOP_PAGES = ['home', 'catalogue', 'product', 'cart', 'account'];
const IMAGES = 8;
const READS = 6;

const LIBRARY = Array.from({ length: 2000 }, (_, n) => `window.f${n} = (a, b) => a * ${n} + b.length;`).join('\n');
const STYLES = Array.from({ length: 500 }, (_, n) => `.c${n} { margin: ${n % 9}px; color: #${100 + n}; }`).join('\n');
const APP = `
  const get = async (path, init) => (await fetch('/api/' + path, init)).json();
  const page = location.pathname.slice(1);
  window.ready = (async () => {
    const { user } = await get('session');
    const lists = await Promise.all(Array.from({ length: ${READS} }, (_, n) => get('list?page=' + page + '&part=' + n)));
    document.querySelector('ul').innerHTML = lists.flat().map(({ name }) => '<li>' + name).join('');
    const body = JSON.stringify({ page, id: crypto.randomUUID(), at: Date.now() });
    await get('visits', { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    return user;
  })();`;

/** What each path answers, whatever its query. */
export function shopAnswers() {
  const image = {
    headers: { 'content-type': 'image/svg+xml' },
    body: '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
  };
  const pageOf = (name) =>
    html(
      `<link rel="stylesheet" href="/shop.css"><script src="/library.js"></script><ul></ul>` +
        Array.from({ length: IMAGES }, (_, n) => `<img src="/image.svg?${name}=${n}">`).join('') +
        '<script src="/app.js"></script>',
    );
  const json = (data) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(data) });
  return {
    ...Object.fromEntries(SHOP_PAGES.map((name) => [`/${name}`, pageOf(name)])),
    '/shop.css': { headers: { 'content-type': 'text/css' }, body: STYLES },
    '/library.js': script(LIBRARY),
    '/app.js': script(APP),
    '/image.svg': image,
    '/api/session': json({ user: 'Ada' }),
    '/api/list': json(Array.from({ length: 20 }, (_, n) => ({ id: n, name: `Item ${n}`, price: n * 3 }))),
    '/api/visits': json({ saved: true }),
  };
}

/** Loads each page until it has all it needs, and checks it. Milliseconds for each page. */
export async function timeShop(page, origin) {
  const start = performance.now();
  for (const name of SHOP_PAGES) {
    await page.goto(`${origin}/${name}`);
    const seen = await page.evaluate(async () => [
      await window.ready,
      document.querySelectorAll('li').length,
      [...document.images].filter(({ naturalWidth }) => naturalWidth > 0).length,
    ]);
    if (seen.join() !== `Ada,${READS * 20},${IMAGES}`) throw new Error(`The page ${name} shows ${seen}`);
  }
  return (performance.now() - start) / SHOP_PAGES.length;
}
