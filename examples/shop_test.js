// No mocks here: with autoStart, each scenario is recorded once and replayed from then on.
Feature('Shop');

Scenario('lists the teas', ({ I }) => {
  I.amOnPage('/');
  I.waitForText('Sencha, €7.5');
});

Scenario('signs in', ({ I }) => {
  I.amOnPage('/');
  I.fillField('Name', 'Ada');
  I.fillField('Password', 'oolong-42');
  I.click('Sign in');
  I.waitForText('Hello, Ada');
});

Scenario('exports the price list', ({ I }) => {
  I.amOnPage('/');
  I.click('Export');
  I.waitForText('Export done');
  I.seeAllMocksUsed();
});

Scenario('orders a tea', ({ I }) => {
  I.amOnPage('/');
  I.waitForText('Sencha');
  I.click('Order');
  I.waitForText('Order 1001 is on its way');
  I.waitForText('Status: shipped');
  I.seeRequest({ url: 'POST */orders', body: { teaId: 1, quantity: 1 } }, { times: 1 });
});
