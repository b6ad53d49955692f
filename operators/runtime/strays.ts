import type { Link } from './surroundings';

/** An element that came to a stage, or to the output, from outside any step. */
export interface Stray {
  /** Whether it set out from one of the section's inputs. */
  readonly fromInput: boolean;
  readonly atOutput: boolean;
  readonly whileSubscribing: boolean;
}

/** Tells of the first stray at each port of a section. */
export class Strays {
  /** The inputs' subscribers at the start. An asynchronous operator lets go of its own before it has emitted all. */
  subscribers: readonly object[] = [];
  private readonly seen = new Set<object>();

  constructor(private readonly output: object) {}

  /** Gives nothing if the port has had one before. Those that come while subscribing do not count as that. */
  note(port: object, whileSubscribing: boolean): Stray | undefined {
    if (this.seen.has(port)) return;
    if (!whileSubscribing) this.seen.add(port);
    const fromInput = isDownstreamOfInput(port, this.subscribers, this.output);
    return { fromInput, atOutput: port === this.output, whileSubscribing };
  }
}

function isDownstreamOfInput(port: object, subscribers: readonly object[], end: object): boolean {
  for (const subscriber of subscribers) {
    let link = subscriber as Link | undefined;
    while (link && link !== port && link !== end) link = link.destination;
    // A chain that breaks, as at a `share()`, may lead anywhere.
    if (link !== end || port === end) return true;
  }
  return false;
}
