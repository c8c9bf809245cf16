const INJECT = '[id="b83f60d2a19c47e5"] .red-ui-flow-node-button-button';
const STATUS = '[id="27d5c8e04b6a913f"] .red-ui-flow-node-status-label';
const LOADING_COVER = '#red-ui-loading-progress:not([style*="display: none"])';
const MESSAGES = '.red-ui-debug-msg-payload';

export default async function (I) {
  await I.amOnPage('/');
  await I.fillIn('node-dialog-login-username', 'ada');
  await I.fillIn('node-dialog-login-password', 'brass-doorbell-2087');
  await I.clickOn('#node-dialog-login-submit');

  await I.waitForTexts('.red-ui-flow-node-label-text', 'Bell', 'Count', 'Log');
  // The status comes over the socket, once that is signed in and subscribed.
  await I.waitForTexts(STATUS, 'Nobody yet');
  await I.waitForTexts(LOADING_COVER);
  await I.waitForTexts(MESSAGES);

  await I.clickOn(INJECT);
  await I.waitForTexts(MESSAGES, '"Ring 1"');
  await I.waitForTexts(STATUS, '1 so far');

  await I.clickOn(INJECT);
  await I.waitForTexts(STATUS, '2 so far');
  await I.waitForTexts(MESSAGES, '"Ring 1"', '"Ring 2"');
}
