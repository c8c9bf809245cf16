import { attach as attachTo } from './hosts/attach';
import { MockRequestHelper } from './hosts/codecept/helper';
import type { Steps } from './steps/steps';
import type { OwnFormat } from './formats/own';
import type * as Matching from './matching/types';
import type * as Mocks from './mocks/types';
import type * as Config from './options/types';

// `export =` is what `codeceptjs def` and CodeceptJS 3's `require` both need: the module is the class.
class MockRequest extends MockRequestHelper {}

namespace MockRequest {
  export const attach = attachTo;
  export type MockRequestSteps = Steps;
  export type MockRequestConfig = Config.MockRequestConfig;
  export type BodyFormat = OwnFormat;
  export type RequestSpec = Matching.RequestSpec;
  export type RequestMatch = Matching.RequestMatch;
  export type SeenRequest = Matching.SeenRequest;
  export type SeenResponse = Matching.SeenResponse;
  export type SeenMessage = Matching.SeenMessage;
  export type MockedSocket = Mocks.MockedSocket;
  export type MessageChange = Mocks.MessageChange;
  export type Reply = Mocks.Reply;
  export type ReplyData = Mocks.ReplyData;
  export type RequestChanges = Mocks.RequestChanges;
  export type ResponseChanges = Mocks.ResponseChanges;
}

// Under the key `MockRequest`, what `codeceptjs def` writes is shadowed by a type of CodeceptJS's own with that name.
declare global {
  namespace CodeceptJS {
    interface Methods extends Steps {}
    // Under `nodenext` resolution, CodeceptJS's typings lose the link from `Methods` to `I`.
    interface I extends Steps {}
  }
}

export = MockRequest;
