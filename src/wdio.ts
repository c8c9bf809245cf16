import { MockRequestService } from './hosts/wdio/service';
import type { Steps } from './steps/steps';

declare global {
  namespace WebdriverIO {
    interface Browser extends Steps {}
    interface MultiRemoteBrowser extends Steps {}
  }
}

export = MockRequestService;
