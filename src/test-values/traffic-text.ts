import { plainField, type FieldReader } from '../conversation/fields';
import { searchableText } from '../formats/views';
import { readSocketLog } from '../har/connections';
import type { Entry } from '../har/entry';
import { contentTypeOf } from '../http/body';
import { NetworkError, toHeaderList } from '../http/message';
import { placeOfResponse } from '../protocols/places';
import type { Traffic } from '../secrets/redactor';
import type { TrafficText } from './sightings';

/** A larger answer is a file, and a name that the test made up is seldom only there. */
const LARGEST_ANSWER = 256 * 1024;
const STATIC_TYPE = /javascript|css|^(image|font|audio|video)\//i;

export function textOfTraffic(all: Traffic[], read: FieldReader): TrafficText {
  const [asked, answered] = [new Set<string>(), new Set<string>()];
  for (const { request, response, messages = [] } of all) {
    for (const [field, value] of read(request).values) if (field !== 'origin') asked.add(plainField(value));
    for (const [name, value] of Object.entries(request.headers)) {
      if (/^(x-|cookie|authorization|idempot)/.test(name)) asked.add(value);
      if (value.startsWith('Basic ')) asked.add(Buffer.from(value.slice(6), 'base64').toString());
    }
    for (const { from, data } of messages) (from === 'page' ? asked : answered).add(String(data));
    if (!response) continue;
    for (const { name, value } of toHeaderList(response.headers))
      if (/^(location|set-cookie)$/.test(name)) answered.add(value);
    if (response.body.length <= LARGEST_ANSWER && !STATIC_TYPE.test(contentTypeOf(response)))
      answered.add(searchableText(response.body, placeOfResponse(request.url, response, read.formats)));
  }
  return { asked: [...asked].join('\n'), answered: [...answered].join('\n') };
}

export function textOfEntries(entries: Entry[], read: FieldReader): TrafficText {
  const trafficOf = (entry: Entry): Traffic => {
    const outcome = entry.outcome();
    const response = outcome instanceof NetworkError ? undefined : outcome;
    return { request: entry.request, response, messages: readSocketLog(entry.har, 0).messages };
  };
  return textOfTraffic(entries.map(trafficOf), read);
}
