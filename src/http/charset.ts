export function charsetOf(contentType: string): string | undefined {
  return /charset="?([\w-]+)/i.exec(contentType)?.[1];
}

export function isUtf8Charset(charset: string): boolean {
  return /^utf-?8$/i.test(charset);
}

export function isLatin1Charset(charset: string): boolean {
  return /^(iso-8859-1|latin1|windows-1252)$/i.test(charset);
}

/** Whether each character stands for one byte. */
export function fitsLatin1(text: string): boolean {
  return !/[^\0-\xff]/.test(text);
}
