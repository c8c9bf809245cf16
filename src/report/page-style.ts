export const PAGE_STYLE = `
:root { color-scheme: light dark; --line: #8883; --soft: #8881; --dim: light-dark(#5b6470, #9aa4b2); }
* { box-sizing: border-box; }
body { margin: 0; font: 13px/1.5 system-ui, sans-serif; }
header { padding: 20px 24px 4px; }
h1 { margin: 0; font-size: 18px; overflow-wrap: anywhere; }
h3 { margin: 0 0 4px; font-size: 12px; color: var(--dim); }
pre { margin: 0; font: 12px/1.5 ui-monospace, monospace; white-space: pre-wrap; overflow-wrap: anywhere; }
#summary { margin: 2px 0 0; color: var(--dim); }
#top { position: sticky; top: 0; z-index: 1; background: Canvas; border-bottom: 1px solid var(--line); }
#tools { display: flex; gap: 16px; align-items: center; padding: 10px 24px; }
#filter { width: 300px; padding: 5px 10px; font: inherit; border: 1px solid #8886; border-radius: 6px; }
#count, .names, .number, .who { color: var(--dim); }
.line { display: grid; grid-template-columns: 62px 4fr 70px 6fr 60px 60px 2.5fr; gap: 12px; align-items: center; padding: 5px 24px; }
.line > span { min-width: 0; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.row { --tone: light-dark(#5b6470, #9aa4b2); border-bottom: 1px solid var(--line); content-visibility: auto; contain-intrinsic-size: auto 30px; }
.mock { --tone: light-dark(#7c3aed, #b79cff); }
.replay, .entry { --tone: light-dark(#0f766e, #4fd1c5); }
.record { --tone: light-dark(#b45309, #f6ad55); }
.network { --tone: light-dark(#2563eb, #7cb0ff); }
.fault { --tone: light-dark(#c81e1e, #ff8a8a); background: #ff00000f; }
summary { cursor: pointer; }
summary:hover { background: var(--soft); }
.method, .who b { font-weight: 600; }
.who b { color: var(--tone); }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.bar { display: block; min-width: 3px; height: 8px; border-radius: 2px; background: var(--tone); }
.why, .where { padding: 4px 24px 10px 98px; }
.notes { padding: 0 24px 6px 98px; color: var(--dim); }
.why { color: var(--tone); }
.sides { display: grid; grid-template-columns: 1fr 1fr; gap: 16px; padding: 0 24px 14px 98px; }
.sides section { min-width: 0; }
.sides pre { max-height: 320px; margin-bottom: 6px; padding: 8px 10px; overflow: auto; border-radius: 6px; background: var(--soft); }
`;
