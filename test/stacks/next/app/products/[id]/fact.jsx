'use client';

import { useEffect, useState } from 'react';

/** Asks late by an uneven time, as a lazy panel does. */
export default function Fact({ label, action, id }) {
  const [value, setValue] = useState('…');
  useEffect(() => {
    const timer = setTimeout(() => action(id).then(setValue), Math.random() * 40);
    return () => clearTimeout(timer);
  }, [action, id]);
  return <p>{`${label}: ${value}`}</p>;
}
