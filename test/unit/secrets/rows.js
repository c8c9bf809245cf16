// Traffic with a secret in it, and traffic that only looks as if it had one. The rows are model-labelled.
// A row is a list of exchanges, each with any of `line`, `headers`, `sent`, `type`, `answerHeaders` and `answer`.
import { BASE62, LOWER, bytes, draw, hex, uuid } from '../draws.js';

const answer = (body, line) => [{ answer: body, line }];
const typed = (type, body) => [{ type, answer: body }];
const cookie = (pair) => [{ answerHeaders: { 'set-cookie': `${pair}; Path=/` } }, { headers: { cookie: pair } }];
const login = (sent, reply, type) => [{ line: 'POST /login', sent, answer: reply, type }];
const BUNDLE = 'function f(a){return a.key||"Escape"}'.repeat(6000);

const drawn = () => draw(BASE62, 30);
const row = (secret, traffic) => ({ secret, traffic: traffic(secret) });

export const SECRETS = {
  'key in the answer to POST /api-keys': row(drawn(), (key) => answer({ id: 7, key }, 'POST /api-keys')),
  'a key that was rotated': row(hex(40), (key) => answer({ data: { key } }, 'POST /v1/keys/k_12/rotate')),
  'the value of a new token': row(drawn(), (value) => answer({ name: 'ci', value }, 'POST /user/tokens')),
  'a bare token as the whole answer': row(uuid(), (token) => answer(token, 'GET /csrf')),
  'a key below a mutation’s name': row(drawn(), (key) => answer({ data: { createApiKey: { key } } })),
  'recovery codes': row('k3f9-x7q2', (code) => answer({ recovery_codes: ['aa11-bb22', code] })),
  'backup codes in digits': row('48211937', (code) => answer({ backupCodes: [code] })),
  'backup codes in groups': row('4821 1937', (code) => answer({ backup_codes: [code] })),
  'codes from the set-up of a second factor': row('73910-55821', (code) =>
    answer({ codes: [code] }, 'POST /2fa/enable'),
  ),
  'a recovery phrase': row('plum river lantern oak seven tide', (mnemonic) => answer({ mnemonic })),
  'the secret of an authenticator app': row('JBSWY3DPEHPK3PXP', (key) =>
    answer({ uri: `otpauth://totp/Shop:ada?secret=${key}&issuer=Shop` }),
  ),
  'a name and its value': row('hunter2!x', (value) => answer([{ name: 'DB_PASSWORD', value }])),
  'a value before its key': row(drawn(), (Value) => answer([{ Value, Key: 'stripe.secret' }])),
  'a name and a value that the page sends': row('swordfish', (value) => [
    { line: 'POST /env', sent: { key: 'SMTP_PASSWORD', value } },
  ]),
  'a value that is marked as sensitive': row(drawn(), (value) => answer({ key: 'DEPLOY', value, sensitive: true })),
  'a credential with a type': row('Winter2031', (value) => [
    { line: 'PUT /users/1', sent: { credentials: [{ type: 'password', value }] } },
  ]),
  'a header as a pair': row(drawn(), (key) => answer({ headers: [['X-Api-Key', key]] })),
  'a CSRF token named nonce': row(hex(10), (nonce) => [
    ...answer({ nonce }, 'GET /z'),
    { line: 'POST /a', sent: { nonce } },
  ]),
  'a nonce in a page’s script': row(hex(10), (nonce) =>
    typed('text/html', `<script>var api = {"nonce":"${nonce}"}</script>`),
  ),
  'a nonce of WordPress from a live page': row(hex(10), (nonce) => [{ headers: { 'x-wp-nonce': nonce } }]),
  'a wiki’s form token': row(hex(32), (token) =>
    typed('text/html', `<input type="hidden" name="sectok" value="${token}">`),
  ),
  'a constant in a large script': row(drawn(), (token) =>
    typed('text/javascript', `${BUNDLE};const wsToken = "${token}";`),
  ),
  'a property in a large script': row(hex(32), (key) => typed('text/javascript', `${BUNDLE};init({apiKey:'${key}'})`)),
  'a line of an .env file': row('hunter2', (value) => typed('text/plain', `PORT=80\nDB_PASSWORD=${value}\nDEBUG=1\n`)),
  'an item of a list of variables': row(drawn(), (value) => answer({ Env: ['PORT=80', `API_TOKEN=${value}`] })),
  'a line of YAML': row(drawn(), (value) => answer({ file: `db:\n  password: ${value}\n` })),
  'a password in a database’s URL': row('s3cr3tPw', (value) => answer({ url: `postgres://app:${value}@db/shop` })),
  'the same in a log': row(drawn(), (value) => answer({ log: `Connecting to redis://:${value}@cache:6379 now` })),
  'a connection string': row(drawn(), (value) => answer({ db: `Server=db;User Id=sa;Password=${value};` })),
  'a bearer token in an example': row(drawn(), (token) => answer({ help: `curl -H 'Authorization: Bearer ${token}'` })),
  'a webhook’s address': row(drawn(), (key) => answer({ url: `https://hooks.slack.com/services/T01/B02/${key}` })),
  'a link to reset a password': row(hex(40), (key) => answer({ link: `https://shop.test/reset-password/${key}` })),
  'a token in a link in prose': row(drawn(), (token) => answer({ text: `See [https://a.test/?token=${token}].` })),
  'a signed URL': row(hex(64), (key) => answer({ url: `https://files.test/a?X-Amz-Signature=${key}` })),
  'a password’s hash': row(draw(BASE62, 53), (hash) => answer({ stored: `$2b$10$${hash}` })),
  'an access token that nothing sends back': row(drawn(), (access_token) => answer({ access_token })),
  'a token that is a UUID': row(uuid(), (token) => answer({ token })),
  'a token in base64': row(bytes(32).toString('base64'), (token) => answer({ token })),
  'a token of letters alone': row('qzkxvbmwrtplhdgf', (token) => answer({ token })),
  'a token that a test backend made of words': row('mock-access-token', (token) => answer({ token })),
  'a token with a prefix': row(drawn(), (key) => answer({ apiKey: `shop_live_${key}` })),
  'a short token that the page sends back': row('abcd', (token) => [
    ...answer({ token }),
    { line: 'GET /z', headers: { authorization: `Bearer ${token}` } },
  ]),
  'a generated password of words': row('plum-river-lantern', (password) => answer({ password })),
  'a one-time code': row('493817', (otp) => answer({ otp })),
  'a card’s number': row('4242424242424242', (cardNumber) => [{ line: 'POST /pay', sent: { cardNumber } }]),
  'a real token among errors': row(drawn(), (token) => answer({ errors: { token } })),
  'an encryption key': row(hex(64), (encryptionKey) => answer({ encryptionKey })),
  'a cookie that remembers a user': row(draw(LOWER, 20), (value) => cookie(`remember_me=${value}`)),
  'a short session cookie': row('abcq', (value) => cookie(`session=${value}`)),
  'a token in a cookie’s JSON': row(drawn(), (t) =>
    cookie(`auth=${encodeURIComponent(JSON.stringify({ user: 'ada', t }))}`),
  ),
  'a word as a password, in an error': row('swordfish', (password) =>
    login({ password }, { error: `Wrong password: ${password}` }),
  ),
  'a word as a password, echoed alone': row('swordfish', (password) => login({ password }, { lastAttempt: password })),
  'a word as a password, in the user’s record': row('secret', (password) =>
    login({ password }, { user: { password } }),
  ),
  'a strong password that is a name as well': row('Tr0ub4dor&3', (password) =>
    login({ username: password, password }, `Hello, ${password}`),
  ),
};

/** Every answer has to be saved as it came. So has every request, but for the field `password`. */
export const LOOK_ALIKES = {
  'a price for each token': answer({ costPerToken: 0.00002, input_cost_per_token: 3e-7 }),
  'a price that the page sends': [{ line: 'PUT /models/a', sent: { pricePerToken: 15, token: 0.25 } }],
  'a price as a text': answer({ token: '$0.002', inputToken: '0.50' }),
  'counts of tokens': answer({ token: 4096, tokens: 123456, outputToken: 250000 }),
  'the time at which a session ends': answer({ session: 1926238920, token: 1926238920000 }),
  'the cookie authenticated=1': cookie('authenticated=1'),
  'a cookie that says yes': cookie('has_session=yes'),
  'a flag in a cookie named auth': cookie('auth=ok'),
  'a cookie with a provider’s name': cookie('auth_provider=google'),
  'a cookie with a session’s end': cookie('session_expires=1926238920'),
  'a cookie with a user’s name': cookie('auth_user=margaret'),
  'flags that the page sends': [{ line: 'GET /export?token=1&secret=no', headers: { 'x-use-token': 'on' } }],
  'a code of validation': answer({ errors: { password: ['too_short'] } }),
  'the same with no word to tell it by': answer({ fieldErrors: { password: 'pwned-before' } }),
  'the same with no errors around it': answer({ password: 'too_short', token: 'TOKEN_EXPIRED' }),
  'a rule with a number': answer({ password: 'min_length_8', newPassword: 'mindestens 8 Zeichen' }),
  'a key of a translation': answer({ password: 'auth.fields.password', apiKey: 'settingsApiKeyTitle' }),
  'a translation': answer({ password: 'Passwort', token: 'Jeton', secret: 'Contraseña', pin: '暗証番号' }),
  'a translation with a hyphen': answer({ translations: { apiKey: 'API-Zugang' } }),
  'a password’s strength': answer({ password: 'strong' }),
  'the type of a field': answer({ password: 'string', token: 'varchar' }),
  'a masked key': answer({ apiKey: 'sk-****a1b2', password: '••••••••', token: 'ghp_…9f2c' }),
  'a template': answer({ token: '{{token}}', link: '/reset?token={token}', secret: '<your-secret>' }),
  'a header’s name': answer({ csrf: 'X-CSRF-Token', token: 'access_token' }),
  'a kind of sign-in': answer({ auth: 'oauth2-pkce', authentication: 'api_key', credentials: 'same-origin' }),
  'a session of a conference': [{ line: 'GET /talks?session=morning-keynote', answer: { session: '2031-spring' } }],
  'a function’s signature': answer({ signature: 'transfer(address,uint256)' }),
  'the signature of a mail': answer({ signature: 'Ada Lovelace, Room 101' }),
  'a design token': answer([{ token: 'color-primary-500' }, { token: '--space-4' }, { token: '#ff8800' }]),
  'the words of a language model': answer([{ token: 'Hello' }, { token: ' wonderful' }, { token: 'ization' }]),
  'a currency’s address': answer({ token: `0x${hex(40)}` }),
  'a date under a secret’s name': answer({ lastPassword: '2031-01-15T10:20:30Z' }),
  'a state in a redirect': [{ answerHeaders: { location: '/login?token=expired' } }],
  'a header that asks for a token': [{ answerHeaders: { 'x-csrf-token': 'Required' } }],
  'the keys of a list': answer([{ key: uuid() }], 'GET /rows'),
  'keys of translations': answer([{ key: 'home.title', value: 'Welcome' }], 'GET /i18n/keys'),
  'the id and the name of an API key': answer([{ id: uuid(), name: 'ci-deploy-2', prefix: 'ab12' }], 'GET /api-keys'),
  'a setting that is about passwords': answer([
    { name: 'PASSWORD_MIN_LENGTH', value: '12' },
    { name: 'REQUIRE_TOKEN', value: 'yes' },
  ]),
  'a list of fields': answer({ fields: ['password', 'address1line', 'city'] }),
  'codes of countries and of errors': answer({ codes: ['DE-BY', 'E1234-77'], code: 'WINTER-2031' }),
  'how many recovery codes are left': answer({ recoveryCodes: 8, backupCodes: 'Backup codes' }),
  'a nonce that the page made': ((nonce) => [{ line: 'POST /z', sent: { nonce } }, ...answer([{ nonce }], 'GET /a')])(
    hex(24),
  ),
  'a nonce for scripts': ((nonce) => [
    {
      type: 'text/html',
      answerHeaders: { 'content-security-policy': `script-src 'nonce-${nonce}'` },
      answer: `<script nonce="${nonce}"></script>`,
    },
  ])(hex(24)),
  'what React writes for no nonce and no token': answer({ nonce: '$undefined', accessToken: '$undefined' }),
  'the nonce of a transaction': answer({ nonce: 17, block: { nonce: '0x0' } }),
  'names in a large script': typed(
    'text/javascript',
    `${BUNDLE};a={token:"punctuation.bracket2",storageKey:"app-settings-v2",key:"${hex(16)}"}`,
  ),
  'a password that is its user’s name': login(
    { username: 'margaret', password: 'margaret' },
    '<h1>Hello, margaret</h1>',
    'text/html',
  ),
  'a password that is a login with a number': login(
    { login: 'testuser1', password: 'testuser1' },
    { url: '/users/testuser1' },
  ),
  'a password that is the start of an address': login(
    { email: 'qa-robot@a.test', password: 'qa-robot' },
    { email: 'qa-robot@a.test' },
  ),
  'a password that is a first name': login(
    { email: 'm@a.test', password: 'Margaret' },
    { name: 'Margaret', greeting: 'Hello, Margaret' },
  ),
  'a password that is a word in a text': login({ password: 'sunshine' }, { forecast: 'Expect sunshine all day' }),
  'the password "password"': login(
    { password: 'password' },
    { labels: { password: 'password' }, text: 'Change your password' },
  ),
};
