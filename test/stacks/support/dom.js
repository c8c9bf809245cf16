// For the clients that use no framework.
export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export const button = (label, onclick) => Object.assign(element('button', label), { onclick });

export const field = (name) => Object.assign(element('input'), { name });

export const list = (id) => Object.assign(element('ul'), { id });

export const items = (texts) => texts.map((text) => element('li', text));

export const show = (...children) => document.querySelector('main').replaceChildren(...children);

/** Shows a form with one password field, and resolves with what was typed. */
export function askForSecret(name, label) {
  const input = Object.assign(field(name), { type: 'password' });
  return new Promise((resolve) =>
    show(
      input,
      button(label, () => resolve(input.value)),
    ),
  );
}

export const append = (target, text) => target.append(element('li', text));

export const fill = (target, texts) => target.replaceChildren(...items(texts));

/** Resolves with the token that the backend gives for this password. */
export async function fetchToken(password) {
  const response = await fetch(`${process.env.API_URL}/sessions`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ username: 'ada', password }),
  });
  return (await response.json()).token;
}

export const signIn = async () => fetchToken(await askForSecret('password', 'Sign in'));
