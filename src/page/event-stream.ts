export interface ServerEvent {
  event: string;
  data: string;
  lastEventId: string;
}

/** Reads `text/event-stream` as the HTML standard does, from pieces that may end anywhere. It runs in Node too. */
export class EventStreamParser {
  lastEventId = '';
  retryMs: number | undefined;
  #rest = '';
  #event = '';
  #data: string[] = [];
  #id: string | undefined;
  #endedWithCarriageReturn = false;

  read(piece: string): ServerEvent[] {
    const text = this.#endedWithCarriageReturn ? piece.replace(/^\n/, '') : piece;
    if (piece) this.#endedWithCarriageReturn = piece.endsWith('\r');
    const lines = text.split(/\r\n?|\n/);
    lines[0] = this.#rest + lines[0]!;
    this.#rest = lines.pop()!;
    return lines.flatMap((line) => this.#readLine(line) ?? []);
  }

  #readLine(line: string): ServerEvent | undefined {
    if (line === '') {
      const [event, data] = [this.#event || 'message', this.#data];
      [this.#event, this.#data] = ['', []];
      this.lastEventId = this.#id ?? this.lastEventId;
      return data.length > 0 ? { event, data: data.join('\n'), lastEventId: this.lastEventId } : undefined;
    }
    const [, field, value = ''] = /^([^:]*)(?:: ?(.*))?$/s.exec(line)!;
    if (field === 'event') this.#event = value;
    else if (field === 'data') this.#data.push(value);
    else if (field === 'id' && !value.includes('\0')) this.#id = value;
    else if (field === 'retry' && /^\d+$/.test(value)) this.retryMs = Number(value);
    return undefined;
  }
}
