import { getOrAdd } from '../base/collections';
import type { RequestView } from '../matching/request-view';
import type { Mock } from './mock';

/** Mocks in the order they were declared, filed by a path segment, so that a request is tried against few of them. */
export class MockList {
  readonly #mocks: Mock[] = [];
  readonly #bySegment = new Map<string | undefined, number[]>();

  constructor(mocks: Mock[] = []) {
    for (const mock of mocks) this.add(mock);
  }

  get all(): readonly Mock[] {
    return this.#mocks;
  }

  add(mock: Mock): void {
    for (const segment of mock.matcher.segments) getOrAdd(this.#bySegment, segment, () => []).push(this.#mocks.length);
    this.#mocks.push(mock);
  }

  /** Those that the request could match, newest first. */
  candidates({ address }: RequestView): Mock[] {
    const places = [undefined, ...address.split('/')].flatMap((segment) => this.#bySegment.get(segment) ?? []);
    return places.sort((a, b) => b - a).map((place) => this.#mocks[place]!);
  }
}
