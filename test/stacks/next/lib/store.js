export const PRODUCTS = {
  tea: { name: 'Tea', price: 4, stock: 12, origin: 'Assam' },
  jam: { name: 'Jam', price: 3, stock: 5, origin: 'Kent' },
};

// Each route is bundled apart, and all must share these.
export const cart = (globalThis.cart ??= { tea: 0, jam: 0 });
export const sessions = (globalThis.sessions ??= new Map());
