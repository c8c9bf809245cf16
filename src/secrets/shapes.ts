import { looksDrawn } from './values';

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

/** Each has the secret as its one group, and a mark that any text with one has. The value must look drawn as well. */
const BY_WHAT_LEADS = [
  { look: 'a bearer token', mark: 'Bearer ', pattern: /\bBearer ([\w.~+/-]{15,}[\w+/]=*)/g },
  { look: 'a password in a URL', mark: '@', pattern: /:\/\/[\w.%-]{0,100}:([^\s/@"'`<>${}\\]{8,200})@[\w[]/g },
  { look: 'a password hash', mark: '$2', pattern: /\$2[aby]\$\d\d\$([A-Za-z\d./]{53})/g },
  {
    look: 'a webhook',
    mark: 'hooks',
    pattern: /(?:hooks\.slack\.com\/services\/\w+\/\w+|discord(?:app)?\.com\/api\/webhooks\/\d+)\/([\w-]{20,})/g,
  },
  {
    look: 'a link that signs in',
    mark: '/',
    pattern: /\/(?:reset[-_]password|password[-_/]reset|magic[-_]?link|accept[-_]invit(?:e|ation))\/([\w-]{20,})/g,
  },
];

/** Secrets that what stands before them gives away. */
export function ledSecretsIn(text: string): { look: string; secret: string }[] {
  return BY_WHAT_LEADS.flatMap(({ look, mark, pattern }) => {
    const found = text.length > 20 && text.includes(mark) ? [...text.matchAll(pattern)] : [];
    const secrets = found.map(([, secret]) => secret!).filter((each) => /\d/.test(each) && !each.startsWith('eyJ'));
    return secrets.filter(looksDrawn).map((secret) => ({ look, secret }));
  });
}
