import { StrictMode, useEffect, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { askForSecret } from '../support/dom.js';

const CHORES = `${process.env.API_URL}/chores`;

const session = await fetch(`${process.env.API_URL}/session`, {
  method: 'POST',
  credentials: 'include',
  body: new URLSearchParams({ password: await askForSecret('password', 'Sign in') }),
});
const { csrfToken } = await session.json();

function useChores(version) {
  const [state, setState] = useState({});
  useEffect(() => {
    const controller = new AbortController();
    fetch(CHORES, { credentials: 'include', signal: controller.signal })
      .then((response) => response.json())
      .then((chores) => setState({ chores }))
      .catch((error) => error.name === 'AbortError' || setState({ error }));
    return () => controller.abort();
  }, [version]);
  return state;
}

function List() {
  const [version, setVersion] = useState(0);
  const { chores, error } = useChores(version);

  async function write(url, init) {
    await fetch(url, { ...init, credentials: 'include', headers: { ...init.headers, 'x-csrf-token': csrfToken } });
    setVersion((last) => last + 1);
  }

  function add(form) {
    const body = JSON.stringify({ title: form.get('title') });
    return write(CHORES, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  }

  return (
    <>
      {error && <p role="alert">{error.message}</p>}
      <ul>
        {chores?.map(({ id, title }) => (
          <li key={id}>
            <span>{title}</span>
            <button onClick={() => write(`${CHORES}/${id}`, { method: 'DELETE' })}>Remove {title}</button>
          </li>
        ))}
      </ul>
      <form action={add}>
        <input name="title" />
        <button>Add</button>
      </form>
    </>
  );
}

function Summary() {
  const { chores, error } = useChores();
  return <output>{error?.message ?? (chores && `${chores.length} to do`)}</output>;
}

function App() {
  const [View, setView] = useState(() => List);
  return (
    <>
      <button onClick={() => setView(() => List)}>List</button>
      <button onClick={() => setView(() => Summary)}>Summary</button>
      <View />
    </>
  );
}

createRoot(document.querySelector('main')).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
