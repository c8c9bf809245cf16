'use client';

/** The props of a client component travel in the server's payload, though the page never shows them. */
export default function CopyToken({ accessToken }) {
  return <button onClick={() => navigator.clipboard.writeText(accessToken)}>Copy my API token</button>;
}
