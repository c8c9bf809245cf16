// docs/recipes.md is made from this file: a scenario's title is the heading, and the comment above it the text.
Feature('Recipes');

// Hold the request for as long as it takes to look at the page.
Scenario('A spinner', ({ I }) => {
  I.holdRequests('GET */teas');
  I.amOnPage('/');
  I.waitForText('Loading…');
  I.releaseRequests('GET */teas', { body: [{ id: 1, name: 'Matcha', price: 12 }] });
  I.waitForText('Matcha');
  I.dontSee('Loading…');
});

// After `times` calls the next answer applies: here, the recording.
Scenario('A retry after 503', ({ I }) => {
  I.mockResponse('GET */teas', { status: 503 }, { times: 2 });
  I.amOnPage('/');
  I.waitForText('Sencha');
  I.seeRequest('GET */teas', { times: 3 });
});

// The last reply repeats, however often the page asks.
Scenario('Polling', ({ I }) => {
  I.mockRequest('POST', '*/exports', 202, { id: 9 });
  I.mockSequence('GET */exports/9', [{ body: { state: 'running' } }, { body: { state: 'done' } }]);
  I.amOnPage('/');
  I.click('Export');
  I.waitForText('Export done');
});

// The answer to the older search arrives last, and must not replace the newer one.
Scenario('A race', ({ I }) => {
  I.holdRequests({ url: '*/teas', query: { q: /./ } });
  I.amOnPage('/');
  I.waitForText('Sencha');
  I.fillField('Search', 'as');
  I.releaseRequests('*/teas?q=as', { body: [{ id: 2, name: 'Assam', price: 6 }] });
  I.waitForElement('[data-answered="as"]');
  I.releaseRequests('*/teas?q=a', { body: [{ id: 9, name: 'Stale', price: 1 }] });
  I.waitForElement('[data-answered="a"]');
  I.dontSee('Stale');
});

// `abort` ends a request with a network error.
Scenario('Offline', ({ I }) => {
  I.mockResponse('*/teas', { abort: 'internetdisconnected' });
  I.amOnPage('/');
  I.waitForText('You are offline');
});

// Answer one operation by name, or any operation from the schema.
Scenario('GraphQL', ({ I }) => {
  I.mockResponse(
    { url: '*/graphql', operation: 'Reviews' },
    { body: { data: { reviews: [{ stars: 1, text: 'Cold' }] } } },
  );
  I.amOnPage('/');
  I.click('Load reviews');
  I.waitForText('1/5 Cold');

  I.mockGraphQL('*/graphql', 'examples/schema.graphql', { mocks: { Review: { stars: 5 } }, listLengths: 3 });
  I.click('Load reviews');
  I.waitForText('5/5');
  I.seeNumberOfElements('#reviews li', 3);
});

// A blocked request never leaves the browser, and can still be checked.
Scenario('Blocking analytics', ({ I }) => {
  I.blockRequests('/analytics/*');
  I.amOnPage('/');
  I.waitForText('Sencha');
  I.click('Order');
  I.seeRequest({ url: '/analytics/event', body: { event: 'order' } });
});

// Reply functions share whatever state the scenario gives them.
Scenario('A stateful backend', ({ I }) => {
  const wishes = new Map();
  I.mockRequest('GET', '*/wishes', () => [...wishes.values()]);
  I.mockRequest('POST', '*/wishes', 201, ({ body, callCount: id }) => wishes.set(id, { id, ...body }).get(id));
  I.mockRequest('DELETE', '*/wishes/:id', 204, ({ params }) => void wishes.delete(Number(params.id)));
  I.amOnPage('/');
  I.fillField('Wish', 'A bigger kettle');
  I.click('Add');
  I.waitForText('A bigger kettle', 10, '#wishes');
  I.click('Remove');
  I.waitForDetached('#wishes li');
});

// The scenario plays the server's end of a WebSocket, one message at a time.
Scenario('A live order status', ({ I }) => {
  I.mockSocket('*/status');
  I.amOnPage('/');
  I.waitForText('Sencha');
  I.click('Order');
  I.seeMessage('*/status', { watch: 1001 });
  I.pushMessage('*/status', { order: 1001, state: 'delayed' });
  I.waitForText('Status: delayed');
});

// Change one field and keep the rest, live or replayed.
Scenario('Changing a real response', ({ I }) => {
  I.modifyResponse('GET */teas', ({ body }) => ({ body: body.map((tea) => ({ ...tea, price: 0 })) }));
  I.amOnPage('/');
  I.waitForText('Sencha, €0');
});

// The document answers every operation; the table, being newer, overrides one.
Scenario('Mocks from files', ({ I }) => {
  I.mockFromOpenApi('examples/openapi.yaml', { url: process.env.API_URL });
  I.mockFromFile('examples/mocks/shop.yaml');
  I.mockSocket('*/status');
  I.amOnPage('/');
  I.waitForText('Genmaicha');
  I.click('Order');
  I.waitForText('Order 42 is on its way');
});
