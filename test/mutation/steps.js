import { container } from 'codeceptjs';
import StackSteps from '../stacks/support/steps.js';

const page = () => container.helpers('Puppeteer').page;

export default class Steps extends StackSteps {
  slowCpuDown(times) {
    return page().emulateCPUThrottling(times);
  }

  async submitPassword(password) {
    await page().focus('input');
    await page().keyboard.sendCharacter(password);
    await page().keyboard.press('Enter');
  }

  /** A flow reports a failure too, so a wrong outcome is known without waiting for the right one. */
  async seeOutcome(expected) {
    const outcome = () => document.querySelector('output').textContent;
    const shown = await (await page().waitForFunction(outcome, { polling: 'mutation', timeout: 10_000 })).jsonValue();
    if (shown !== expected) throw new Error(`The page shows "${shown}", not "${expected}".`);
  }
}
