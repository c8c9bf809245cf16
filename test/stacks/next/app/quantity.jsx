'use client';

import { useEffect, useState, useTransition } from 'react';
import { addOne, removeOne } from './actions';

export default function Quantity({ id }) {
  const [isPending, startTransition] = useTransition();
  // A click before hydration would be lost.
  const [isHydrated, setIsHydrated] = useState(false);
  useEffect(() => setIsHydrated(true), []);
  return (
    <>
      <button disabled={isPending || !isHydrated} onClick={() => startTransition(() => addOne(id))}>
        Add {id}
      </button>
      <button disabled={isPending || !isHydrated} onClick={() => startTransition(() => removeOne(id))}>
        Remove {id}
      </button>
    </>
  );
}
