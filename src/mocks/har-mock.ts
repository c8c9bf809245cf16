import { displayPath } from '../base/read-file';
import { ignore } from '../base/waiting';
import type { FieldReader } from '../conversation/fields';
import type { Turn } from '../conversation/turn';
import { readHar } from '../har/read-har';
import { NetworkError, type HttpRequest } from '../http/message';
import { plainPath, splitUrl } from '../http/url';
import { Explained } from '../matching/explanation';
import { Player, type PlayerOptions } from '../replay/player';
import { withoutEmptyRevalidations } from '../replay/revalidations';
import { describeCall } from '../verdict/describe-call';
import { withCors } from './cors';
import type { MockBehaviour } from './mock';
import { serveRecordedSocket } from './recorded-socket';

/** Answers the requests that the file has entries for. Others go on to the next answer in the order. */
export function harBehaviour(file: string, read: FieldReader, options: PlayerOptions): MockBehaviour {
  const name = displayPath(file);
  const entries = withoutEmptyRevalidations(readHar(file).entries, read).filter(({ har }) => !har._unanswered);
  const player = new Player([entries], options);
  // An export does not say who called, so its entries answer anybody.
  const knowsCallers = entries.some(({ har }) => har._caller);
  const asInFile = (request: HttpRequest) =>
    request.caller && !knowsCallers ? { ...request, caller: undefined } : request;
  const routes = new Set(
    entries.map((entry) => player.requestOf(entry)).map(({ method, url }) => routeOf(method, url)),
  );
  return {
    label: name,
    has({ request, parts }, by) {
      if (by === 'request') return player.has(asInFile(request), read);
      return routes.has(routeOf(request.method, request.url)) || routes.has(routeOf(request.method, parts.path));
    },
    serveSocket(end, { view }) {
      const onGivenUp = ({ request }: Turn) => end.note(`Replay went on without ${describeCall(request, undefined)}.`);
      serveRecordedSocket(player.take(view.request, read)!, end, { pace: undefined, onGivenUp }, [['file', name]]);
    },
    async answer({ view: { request } }) {
      const playback = player.take(asInFile(request), read);
      await playback?.wait(ignore);
      const outcome =
        playback?.ending(request.url, { pace: undefined, onGivenUp: ignore }) ?? new NetworkError('failed');
      if (outcome instanceof NetworkError) throw outcome;
      if (outcome.bodyMissing) {
        throw new Explained({
          headline: `The entry for ${request.method} ${request.url} cannot be served: ${outcome.bodyMissing}`,
          facts: [['file', name]],
          advice: 'Export the file again with its content, or mock this request after mockFromHar.',
        });
      }
      // The file's CORS headers name the origin that the export was made on.
      return withCors(request, outcome, true);
    },
  };
}

function routeOf(method: string, url: string): string {
  const { origin, path } = splitUrl(url);
  return `${method} ${origin}${plainPath(path)}`;
}
