import { appName } from '../../api.js';

export const runtime = 'edge';

export async function GET(request) {
  return new Response(`${request.nextUrl.search} ${await appName()}`);
}
