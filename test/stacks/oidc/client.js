import { UserManager } from 'oidc-client-ts';
import { button, element, items, show } from '../support/dom.js';

const users = new UserManager({
  authority: process.env.API_URL,
  client_id: 'shop',
  redirect_uri: `${location.origin}/callback`,
  scope: 'openid profile email',
  loadUserInfo: true,
});

async function showAccount(user) {
  const url = `${process.env.API_URL}/api/orders`;
  const headers = { authorization: `Bearer ${user.access_token}` };
  const orders = await (await fetch(url, { headers })).json();

  async function order() {
    const body = JSON.stringify({ item: 'Punched cards' });
    await fetch(url, { method: 'POST', headers: { ...headers, 'content-type': 'application/json' }, body });
    await showAccount(user);
  }

  show(
    element('h1', `${user.profile.name}, ${user.profile.email}`),
    element('ul', ...items(orders)),
    button('Order cards', order),
  );
}

async function start() {
  if (location.pathname === '/callback') {
    await users.signinCallback();
    history.replaceState(null, '', '/');
  }
  const user = await users.getUser();
  if (!user) return show(button('Log in', () => users.signinRedirect({ nonce: crypto.randomUUID() })));
  if (user.expired) throw new Error('The access token has expired');
  // `expired` covers only the access token.
  if (user.profile.exp * 1000 <= Date.now()) throw new Error('The ID token has expired');
  await showAccount(user);
}

start().catch((error) => show(element('h1', error.message)));
