import { ApolloClient, InMemoryCache, gql } from '@apollo/client';
import { BatchHttpLink } from '@apollo/client/link/batch-http';
import { SetContextLink } from '@apollo/client/link/context';
import { ApolloProvider, useMutation, useQuery } from '@apollo/client/react';
import { useEffect, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { askForSecret } from '../support/dom.js';

const SIGN_IN = gql`mutation SignIn($password: String!) { signIn(password: $password) }`;
const READER = gql`query Reader { reader }`;
const AVAILABLE = gql`query Available($shelf: String!) { available(shelf: $shelf) { id title } }`;
const LOANS = gql`query Loans { loans { id title } }`;
const BORROW = gql`mutation Borrow($id: ID!) { borrow(id: $id) { id title } }`;

const authorize = new SetContextLink(({ headers }) => {
  const token = localStorage.getItem('token');
  return { headers: { ...headers, ...(token && { authorization: `Bearer ${token}` }) } };
});
const client = new ApolloClient({
  link: authorize.concat(new BatchHttpLink({ uri: `${process.env.API_URL}/graphql` })),
  cache: new InMemoryCache(),
});

/** Mounts late by an uneven time, as a lazy panel does, so that its query may or may not catch the 10 ms batch. */
function Late({ children }) {
  const [isDue, setIsDue] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setIsDue(true), Math.random() * 40);
    return () => clearTimeout(timer);
  }, []);
  return isDue && children;
}

function Reader() {
  const { data, error } = useQuery(READER);
  return <h1>{error?.message ?? data?.reader}</h1>;
}

function Shelf({ shelf }) {
  const { data, error } = useQuery(AVAILABLE, { variables: { shelf } });
  const [borrow] = useMutation(BORROW, { refetchQueries: [AVAILABLE, LOANS] });
  return (
    <section id={shelf}>
      <output>{error?.message ?? (data && `${data.available.length} available`)}</output>
      {data?.available.map(({ id, title }) => (
        <button key={id} onClick={() => borrow({ variables: { id } })}>
          Borrow {title}
        </button>
      ))}
    </section>
  );
}

function Loans() {
  const { data, error } = useQuery(LOANS);
  return <ul>{error?.message ?? data?.loans.map(({ id, title }) => <li key={id}>{title}</li>)}</ul>;
}

const password = await askForSecret('password', 'Sign in');
const { data } = await client.mutate({ mutation: SIGN_IN, variables: { password } });
localStorage.setItem('token', data.signIn);

createRoot(document.querySelector('main')).render(
  <ApolloProvider client={client}>
    <Reader />
    <Late>
      <Shelf shelf="novels" />
    </Late>
    <Late>
      <Shelf shelf="poems" />
    </Late>
    <Late>
      <Loans />
    </Late>
  </ApolloProvider>,
);
