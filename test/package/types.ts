// Compiled in a project that has installed the packed package, beside the steps.d.ts that `codeceptjs def` wrote.
import MockRequest, {
  attach,
  type MockRequestConfig,
  type Reply,
  type RequestSpec,
  type SeenRequest,
} from 'codeceptjs-mock-request';
import MockRequestService from 'codeceptjs-mock-request/wdio';

declare const I: CodeceptJS.I;
declare const browser: WebdriverIO.Browser;

const config: MockRequestConfig = {
  mode: 'replay',
  resourceTypes: 'all',
  onUnmatched: { status: 404 },
  ignore: { body: ['ts'] },
};
const spec: RequestSpec = ['GET /a', /b/, { method: 'post', where: ({ path }) => path.endsWith('c') }];
const reply: Reply = async ({ params, callCount }) => ({ body: [params.id, callCount] });

I.mockRequest('GET', '/a', 200);
I.mockRequest('/a', { any: 'body' });
I.mockRequest('POST', '/a', 201, ({ query }) => query.page);
I.mockResponse(spec, reply, { times: 1 });
I.mockSequence(spec, [503, reply], { whenExhausted: 'cycle' });
I.mockServer((server) => server.get('/a').intercept((_, response) => void response.sendStatus(204)));
I.mockServer((server) => server.get('/a').intercept((_, response) => response.status(200).json([])));
I.startMocking('a', { mode: 'replay' });
I.startMocking('a', config);
declare const fromEnvironment: string | undefined;
I.startMocking('a', { mode: fromEnvironment });
I.modifyResponse(spec, ({ status }, { method }) => ({ status, body: method }));
export const grabbed: SeenRequest[] = [
  await I.grabRequest(spec),
  await browser.grabRequest(spec),
  ...(await attach({}, config).grabRequests()),
];
export const made = [new MockRequest(config), new MockRequestService(config)];

// @ts-expect-error: not a mode
I.startMocking('a', { mode: 'replya' });
// @ts-expect-error: not a mode
attach({}, { mode: 'replya' });
// @ts-expect-error: not a reason
I.mockResponse('/a', { abort: 'reset' });
// @ts-expect-error: not a part of a request
I.seeRequest({ header: {} });
// @ts-expect-error: not a resource type
I.startMocking('a', { resourceTypes: ['images'] });
// @ts-expect-error: a status is a number
browser.mockResponse('/a', { status: '200' });
// @ts-expect-error: a body is unknown until it is checked
void grabbed[0].body.id;
