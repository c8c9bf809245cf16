import { createHash } from 'node:crypto';
import { groupBy } from '../base/collections';
import { count } from '../base/text';
import type { Redactor } from '../secrets/redactor';
import { PAGE_SCRIPT } from './page-script';
import { PAGE_STYLE } from './page-style';
import { toRows, type ReportedRequest } from './rows';

/** One self-contained page. Its policy lets only its own script run, and loads nothing. */
export function renderReport(title: string, requests: ReportedRequest[], mask: Redactor): string {
  const rows = toRows(requests, mask, Date.now());
  const bySource = [...groupBy(rows, ({ source, fault }) => (fault ? 'failed the scenario' : source))];
  const summary = [
    count(rows.length, 'request'),
    ...(bySource.length > 1 ? bySource.map(([source, group]) => `${group.length} ${source}`) : []),
  ].join(' · ');
  const data = JSON.stringify({ title: mask.text(title), summary, rows }).replaceAll('<', '\\u003c');
  const scriptHash = createHash('sha256').update(PAGE_SCRIPT).digest('base64');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'">
<title>Traffic</title>
<style>${PAGE_STYLE}</style>
<header><h1 id="title"></h1><p id="summary"></p></header>
<div id="top">
  <div id="tools">
    <input id="filter" type="search" placeholder="Filter by URL, status or source" aria-label="Filter">
    <label><input id="faults" type="checkbox"> Only failures</label>
    <span id="count"></span>
  </div>
  <div class="line names">
    <span>Method</span><span>URL</span><span>Status</span><span>Answered by</span>
    <span class="number">Size</span><span class="number">Time</span><span>Waterfall</span>
  </div>
</div>
<main id="rows"></main>
<script id="data" type="application/json">${data}</script>
<script>${PAGE_SCRIPT}</script>
</html>
`;
}
