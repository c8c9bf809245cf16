/*
 * Chromium takes a document that we fulfil for one from the internet, and then refuses its calls to local servers.
 * A page that is local gets the permission that it would not have needed.
 */

/** Each release knows only some of these names. */
export const LOCAL_NETWORK_PERMISSIONS = ['loopback-network', 'local-network', 'local-network-access'];

export function isLoopback(url: string): boolean {
  return /^\w+:\/\/(127\.\d+\.\d+\.\d+|([\w.-]+\.)?localhost|\[::1\])(:\d+)?(\/|$)/i.test(url);
}

export function isLocal(url: string): boolean {
  return (
    isLoopback(url) ||
    /^\w+:\/\/((10\.\d+|192\.168|172\.(1[6-9]|2\d|3[01]))\.\d+\.\d+|[\w.-]+\.local)(:\d+)?(\/|$)/i.test(url)
  );
}
