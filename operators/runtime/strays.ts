import type { SectionInput } from './section-input';
import type { Link } from './surroundings';

/** Tells, of an element that comes from outside any step, whether it set out from one of the section's inputs. */
export function isDownstreamOfInput(port: object, inputs: readonly SectionInput[], end: object): boolean {
  for (const subscriber of inputs.flatMap(({ inlet }) => inlet.subscribers)) {
    let link = subscriber as object as Link | undefined;
    while (link && link !== port && link !== end) link = link.destination;
    // A chain that breaks, as at a `share()`, may lead anywhere.
    if (link !== end || port === end) return true;
  }
  return false;
}
