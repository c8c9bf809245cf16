import { deferred } from '../../base/waiting';
import { NetworkError, type HttpRequest } from '../../http/message';
import { BROKEN_OFF, PROTOCOL_HEADER } from '../../http/socket';
import type { PausedRequest } from '../../transports/transport';
import type { Connect, Line } from './pages';

/** A socket that a page wants to open, as a paused request, so that it can be held and refused like any other. */
export class PageSocket implements PausedRequest {
  readonly request: HttpRequest;
  readonly resourceType = 'websocket';
  readonly canChange = false;
  /** The page has closed it while it was waiting. */
  isDropped = false;
  readonly #dropped = deferred();

  constructor(
    { url, protocols }: Connect,
    readonly line: Line,
    /** Lets it go live, unwatched. */
    readonly pass: () => Promise<void>,
  ) {
    this.request = {
      method: 'GET',
      url,
      headers: protocols.length > 0 ? { [PROTOCOL_HEADER]: protocols.join(', ') } : {},
    };
    line.listener = ({ type }) => {
      if (type !== 'closed') return;
      this.isDropped = true;
      this.#dropped.resolve();
      line.forget();
    };
  }

  whenDropped(): Promise<void> {
    return this.#dropped.promise;
  }

  fail(): Promise<void> {
    this.line.forget();
    void this.line.post({ type: 'end', ...BROKEN_OFF });
    return Promise.resolve();
  }

  /** Any HTTP answer to a handshake refuses it. */
  fulfil(): Promise<void> {
    return this.fail();
  }

  send(): Promise<never> {
    return Promise.reject(new NetworkError('failed'));
  }
}
