import { existsSync } from 'node:fs';
import { ignore } from '../../base/waiting';
import { fieldReader } from '../../conversation/fields';
import { SERVER_RECORDING, type Origins } from '../../har/format';
import { readHar } from '../../har/read-har';
import { NetworkError, forDelivery } from '../../http/message';
import { recordingFile } from '../../polly/recording-file';
import { Player } from '../../replay/player';
import type { NodeCall } from '../../transports/node/call';
import { NodeRequest } from '../../transports/node/paused';

/** Answers a call from the recording of those that belong to no test. Resolves with whether that had it. */
export function answererFrom(recordingsDir: string, origins: Origins): (call: NodeCall) => Promise<boolean> {
  const file = recordingFile(recordingsDir, SERVER_RECORDING);
  const options = { origins, follows: true, isCausal: false, clockOffset: () => 0, wasGivenElsewhere: () => false };
  const player = new Player([existsSync(file) ? readHar(file).entries : []], options);
  const read = fieldReader();
  return async (call) => {
    const paused = new NodeRequest(call, 'server');
    const { method, url } = paused.request;
    const ending = player.take(paused.request, read)?.ending(url, { pace: undefined, onGivenUp: ignore });
    if (!ending || ending instanceof NetworkError) return false;
    await paused.fulfil(forDelivery(method, ending));
    return true;
  };
}
