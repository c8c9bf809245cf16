import posthog from 'posthog-js';
import { append, button, element, list, show, signIn } from '../support/dom.js';

const API_URL = process.env.API_URL;

posthog.init('phc_Tn4Wq8Lz2Xc6Vb0Mk3Hs7Jd1Fg5Ry9Pa', {
  api_host: API_URL,
  ui_host: API_URL,
  autocapture: true,
  disable_external_dependency_loading: true,
  // Or it takes a driven browser for a bot, and reports nothing.
  opt_out_useragent_filter: true,
  request_queue_config: { flush_interval_ms: 250 },
});

const [offer, orders] = [element('h1'), list('orders')];
document.body.prepend(offer);
posthog.onFeatureFlags(() => (offer.textContent = `Checkout: ${posthog.getFeatureFlag('checkout')}`));

const token = await signIn();
// This asks for the flags again.
posthog.identify('ada', { plan: 'pro' });

async function order() {
  const response = await fetch(`${API_URL}/orders`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ checkout: posthog.getFeatureFlag('checkout') }),
  });
  const { number, checkout } = await response.json();
  posthog.capture('order placed', { number });
  append(orders, `Order ${number}, ${checkout}`);
}

show(button('Order', order), orders);
