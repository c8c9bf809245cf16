import { cookies } from 'next/headers';
import { sessions } from '../../lib/store';
import { signIn } from '../actions';
import CopyToken from './copy-token';

export default async function Account() {
  const session = sessions.get((await cookies()).get('session')?.value);
  if (!session)
    return (
      <form action={signIn}>
        <input name="password" type="password" />
        <button>Sign in</button>
      </form>
    );
  return (
    <>
      <h1>{`Signed in as ${session.name}`}</h1>
      <CopyToken accessToken={session.accessToken} />
    </>
  );
}
