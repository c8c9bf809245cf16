/* Secrets that are known by their look, under any name. */

export const JWT = /\beyJ[\w-]{5,}\.eyJ[\w-]{2,}\.([\w-]{4,})/g;

const KEYS_BY_ISSUER = {
  Stripe: /[sr]k_(?:live|test)_\w{16,}|whsec_\w{24,}/,
  GitHub: /gh[pousr]_\w{30,}|github_pat_\w{40,}/,
  GitLab: /gl(?:pat|dt|rt|ptt)-[\w-]{20,}/,
  Slack: /xox[abeprs]-[\w-]{20,}|xapp-\d-[\w-]{20,}/,
  Google: /AIza[\w-]{35}|ya29\.[\w-]{30,}|GOCSPX-[\w-]{24,}/,
  AWS: /A[KS]IA[A-Z\d]{16}/,
  'OpenAI, Anthropic and OpenRouter': /sk-(?:proj|svcacct|admin|ant|or)-[\w-]{24,}|sk-[A-Za-z\d]{32,}/,
  'Groq and xAI': /(?:gsk_|xai-)[A-Za-z\d]{40,}/,
  'Hugging Face': /hf_[A-Za-z\d]{30,}/,
  'npm and PyPI': /npm_[A-Za-z\d]{36,}|pypi-AgE[\w-]{40,}/,
  SendGrid: /SG\.[\w-]{20,24}\.[\w-]{39,}/,
  Shopify: /shp(?:at|ca|pa|ss)_[\da-fA-F]{32}/,
  Supabase: /sb_secret_[\w-]{20,}|sbp_[\da-f]{40}/,
  DigitalOcean: /do[opr]_v1_[\da-f]{64}/,
  'Linear and Notion': /(?:lin_api|ntn)_[A-Za-z\d]{36,}/,
  Sentry: /sntry[su]_[\w+/=]{40,}/,
  Atlassian: /ATATT3[\w=-]{40,}/,
  'Docker Hub': /dckr_pat_[\w-]{24,}/,
};

export const ISSUED_KEY = new RegExp(
  String.raw`\b(?:${Object.values(KEYS_BY_ISSUER)
    .map(({ source }) => source)
    .join('|')})`,
  'g',
);

const PEM_BODY = /-----BEGIN [A-Z\d ]{0,20}PRIVATE KEY(?: BLOCK)?-----([\w+/=\s\\:,.-]{40,16000}?)-----END/g;

/** Each line of a key is a secret of its own, so that it is found however its line breaks are written. */
export function privateKeyLinesIn(text: string): string[] {
  if (!text.includes('PRIVATE KEY')) return [];
  const lines = [...text.matchAll(PEM_BODY)].flatMap(([, body]) => body!.split(/\s|\\+[rn]/));
  return lines.filter((line) => /^[A-Za-z\d+/=\\]{12,}$/.test(line)).map((line) => line.replaceAll('\\', ''));
}
