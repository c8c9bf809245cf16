import { QueryClient, QueryClientProvider, useMutation, useQuery } from '@tanstack/react-query';
import { createTRPCClient, httpBatchLink } from '@trpc/client';
import { createTRPCOptionsProxy } from '@trpc/tanstack-react-query';
import { useState } from 'react';
import { createRoot } from 'react-dom/client';

const queryClient = new QueryClient();
const headers = { 'x-api-key': 'desk_7Hq2Lx9Vb4Nw6Zr1Ks8Mt3Pc' };
const client = createTRPCClient({ links: [httpBatchLink({ url: process.env.API_URL, headers })] });
const trpc = createTRPCOptionsProxy({ client, queryClient });
const invalidate = () => queryClient.invalidateQueries(trpc.ticket.pathFilter());

function Ticket({ id }) {
  const { data } = useQuery(trpc.ticket.byId.queryOptions({ id }));
  const close = useMutation(trpc.ticket.close.mutationOptions({ onSuccess: invalidate }));
  if (!data) return null;
  return (
    <>
      <h2>{`${data.title} is ${data.state}`}</h2>
      <button onClick={() => close.mutate({ id: data.id })}>Close</button>
    </>
  );
}

function App() {
  const [chosenId, setChosenId] = useState();
  const me = useQuery(trpc.me.queryOptions());
  const tickets = useQuery(trpc.ticket.list.queryOptions());
  const open = useQuery(trpc.ticket.count.queryOptions({ state: 'open' }));
  const create = useMutation(
    trpc.ticket.create.mutationOptions({
      onSuccess(ticket, { id }) {
        setChosenId(id);
        return invalidate();
      },
    }),
  );
  return (
    <>
      <h1>{me.data?.name}</h1>
      <output>{open.data} open</output>
      <form action={(form) => create.mutate({ id: crypto.randomUUID(), title: form.get('title') })}>
        <input name="title" />
        <button>Create</button>
      </form>
      <p role="alert">{create.error?.message}</p>
      <ul>
        {tickets.data?.map(({ id, title, state }) => (
          <li key={id} aria-current={id === chosenId}>
            <button onClick={() => setChosenId(id)}>{title}</button>: {state}
          </li>
        ))}
      </ul>
      {chosenId && <Ticket id={chosenId} />}
    </>
  );
}

createRoot(document.querySelector('main')).render(
  <QueryClientProvider client={queryClient}>
    <App />
  </QueryClientProvider>,
);
