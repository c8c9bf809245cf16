import cors from 'cors';
import express from 'express';
import Provider from 'oidc-provider';

const { APP_URL, PORT } = process.env;
const ACCOUNTS = {
  ada: { password: 'difference-engine-1843', name: 'Ada Lovelace', email: 'ada@example.test', orders: ['Brass gears'] },
};

const provider = new Provider(`http://127.0.0.1:${PORT}`, {
  clients: [{ client_id: 'shop', token_endpoint_auth_method: 'none', redirect_uris: [`${APP_URL}/callback`] }],
  claims: { openid: ['sub'], profile: ['name'], email: ['email'] },
  clientBasedCORS: (context, origin) => origin === APP_URL,
  cookies: { keys: ['signs the cookies of a test provider'] },
  // The built-in pages load a font from the internet.
  features: { devInteractions: { enabled: false } },
  findAccount: (context, sub) => ({
    accountId: sub,
    claims: () => ({ sub, name: ACCOUNTS[sub].name, email: ACCOUNTS[sub].email }),
  }),
});

const FORMS = {
  login: '<h1>Sign in</h1><input name="login"><input name="password" type="password"><button>Continue</button>',
  consent: '<h1>Share your profile?</h1><button>Allow</button>',
};

async function showForm(request, response) {
  const { uid, prompt } = await provider.interactionDetails(request, response);
  response.set('cache-control', 'no-store');
  response.send(
    `<!doctype html><title>Account</title><form method="post" action="/interaction/${uid}">${FORMS[prompt.name]}</form>`,
  );
}

async function takeForm(request, response) {
  const { prompt, params, session } = await provider.interactionDetails(request, response);
  if (prompt.name === 'login') {
    const { login, password } = request.body;
    if (!password || ACCOUNTS[login]?.password !== password) return response.sendStatus(401);
    return provider.interactionFinished(request, response, { login: { accountId: login } });
  }
  const grant = new provider.Grant({ accountId: session.accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  return provider.interactionFinished(request, response, { consent: { grantId: await grant.save() } });
}

async function authenticate(request, response, next) {
  const token = await provider.AccessToken.find(request.get('authorization')?.replace('Bearer ', ''));
  if (!token) return response.sendStatus(401);
  response.locals.account = ACCOUNTS[token.accountId];
  next();
}

express()
  .get('/interaction/:uid', showForm)
  .post('/interaction/:uid', express.urlencoded(), takeForm)
  .use('/api', cors({ origin: APP_URL }), authenticate, express.json())
  .get('/api/orders', (request, response) => response.json(response.locals.account.orders))
  .post('/api/orders', (request, response) => {
    response.locals.account.orders.push(request.body.item);
    response.sendStatus(204);
  })
  .use(provider.callback())
  .listen(PORT, '127.0.0.1');
