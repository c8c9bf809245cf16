import PouchDB from 'pouchdb-browser';
import { askForSecret, button, element, field, items, list, show } from '../support/dom.js';

const auth = { username: 'ada', password: await askForSecret('password', 'Sign in') };
const local = new PouchDB('groceries');
const remote = new PouchDB(`${process.env.API_URL}/groceries`, { auth });
const [state, here, there, name] = [element('h1'), list('local'), list('remote'), field('name')];

async function groceriesIn(database) {
  const { rows } = await database.allDocs({ include_docs: true });
  return rows.map(({ doc }) => doc).sort((one, other) => one.name.localeCompare(other.name));
}

async function render(target, database) {
  const groceries = await groceriesIn(database);
  target.replaceChildren(...items(groceries.map((each) => `${each.name}: ${each.isBought ? 'bought' : 'needed'}`)));
}

async function buy() {
  const grocery = (await groceriesIn(local)).find((each) => each.name === name.value);
  await local.put({ ...grocery, isBought: true });
}

const add = () => local.post({ name: name.value, isBought: false });
const fail = (error) => (state.textContent = error.message);

show(state, name, button('Add', add), button('Buy', buy), here, there);
local.changes({ live: true }).on('change', () => render(here, local));

local.replicate
  .from(remote)
  .on('complete', () => {
    state.textContent = 'Syncing';
    local
      .sync(remote, { live: true, retry: true })
      .on('change', ({ direction }) => direction === 'push' && render(there, remote))
      .on('error', fail);
  })
  .on('error', fail);
