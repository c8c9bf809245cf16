import { randomBytes } from 'node:crypto';
import { fail, redirect } from '@sveltejs/kit';
import { sessions } from '../store.js';

export const actions = {
  async default({ request, cookies }) {
    if ((await request.formData()).get('password') !== 'bramble-anchor-5274') return fail(401);
    const id = randomBytes(24).toString('base64url');
    sessions.set(id, { name: 'Ada', accessToken: randomBytes(24).toString('base64url') });
    cookies.set('session', id, { path: '/', httpOnly: true, secure: false });
    redirect(303, '/notes');
  },
};
