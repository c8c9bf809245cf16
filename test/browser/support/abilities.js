/** The suite's drivers. */
export const DRIVERS = ['puppeteer', 'playwright', 'webdriver', 'firefox', 'webdriver-bidi', 'playwright-route'];

/** What some drivers cannot do, and which. The suite skips by this table, and a test compares the docs with it. */
export const LACKING = {
  "A cross-site frame's first request": ['webdriver-bidi'],
  "A new tab's first request": ['webdriver-bidi'],
  "Workers' requests": ['webdriver-bidi'],
  'Clicks and reloads': ['webdriver-bidi'],
  'Links with `download`': ['webdriver-bidi', 'playwright-route'],
  'Mocks win over a service worker': ['firefox', 'webdriver-bidi', 'playwright-route'],
  'A mocked page reaches other local servers': ['playwright-route'],
  "Resending with the browser's Basic credentials": ['firefox', 'webdriver-bidi', 'playwright-route'],
  'Distinct `abort` reasons': ['firefox', 'webdriver-bidi'],
  'Mocking `OPTIONS` preflights': ['firefox', 'playwright-route'],
  'Mocked and replayed redirects': ['webdriver-bidi', 'playwright-route'],
  'WebSockets, streams and `clock`': ['playwright-route'],
  'The same in workers': ['firefox', 'webdriver-bidi', 'playwright-route'],
  "A handshake's HttpOnly cookies": ['webdriver-bidi', 'playwright-route'],
  'Stopping a socket that is out of reach': ['webdriver-bidi', 'playwright-route'],
  'Messages of a stream that passes through': ['firefox', 'webdriver-bidi', 'playwright-route'],
  'Latin-1 bytes in response headers': ['firefox', 'webdriver-bidi', 'playwright-route'],
  'Noticing that the page dropped a held request': ['firefox', 'playwright-route'],
  'Noticing a request that a reload cuts off': ['firefox', 'webdriver-bidi'],
};
