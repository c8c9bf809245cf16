/** A resource type as `PausedRequest` names it. CDP does not tell `fetch` and `eventsource` from `xhr`. */
export function toResourceType(name: string): string {
  return name.toLowerCase().replace(/^(fetch|eventsource)$/, 'xhr');
}

export function isAsset(resourceType: string): boolean {
  return /^(image|font|stylesheet|script|media|texttrack|manifest|prefetch)$/.test(resourceType);
}
