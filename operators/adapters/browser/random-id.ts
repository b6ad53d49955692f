/** 128 random bits as text. Unlike `randomUUID`, it also works on a page without HTTPS. */
export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join('-');
}
