import type { Link } from './surroundings';

/** Tells, of an element that comes from outside any step, whether it set out from one of the section's inputs. */
export function isDownstreamOfInput(port: object, subscribers: readonly object[], end: object): boolean {
  for (const subscriber of subscribers) {
    let link = subscriber as Link | undefined;
    while (link && link !== port && link !== end) link = link.destination;
    // A chain that breaks, as at a `share()`, may lead anywhere.
    if (link !== end || port === end) return true;
  }
  return false;
}
