export const PRODUCTS = { tea: { name: 'Tea', price: 4 }, jam: { name: 'Jam', price: 3 } };

// Each route is bundled apart, and all must share one cart.
export const cart = (globalThis.cart ??= { tea: 0, jam: 0 });
