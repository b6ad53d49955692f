/** What a checkpoint and a message call an assigner, a trigger, an evictor or an aggregator. */
export function nameOf(part: { readonly name?: string }): string {
  return part.name ?? 'custom';
}
