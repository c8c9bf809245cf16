const PATHS =
  /\/(_next\/(webpack-|turbopack-)?hmr|__webpack_hmr|sockjs-node|ng-cli-ws|rsbuild-hmr|livereload|browser-sync\/socket\.io)(\/|$)/;

/** A dev server's own connection, which is no part of the app. */
export function isHotReload({
  url,
  protocols = [],
  isWebpackClient,
}: {
  url: string;
  protocols?: string[];
  isWebpackClient?: boolean;
}): boolean {
  return (
    isWebpackClient ||
    protocols.some((protocol) => /^vite-(hmr|ping)$/.test(protocol)) ||
    PATHS.test(url.replace(/\?.*/, ''))
  );
}
