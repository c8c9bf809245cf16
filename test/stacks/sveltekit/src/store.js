import { redirect } from '@sveltejs/kit';

export const notes = ['Buy tea'];
export const sessions = new Map();

export const sessionOf = (cookies) => sessions.get(cookies.get('session')) ?? redirect(303, '/');
