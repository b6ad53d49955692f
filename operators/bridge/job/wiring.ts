import { Driver } from '../driver';
import type { Inlet } from '../inlet';
import { Listener } from '../listener';
import { Port } from '../port';
import type { Link, Member } from '../surroundings';

/** One way from a subscriber downstream. */
export interface Path {
  /** The inputs of the stateful operators on it, the nearest first. */
  readonly ports: Port[];
  /** Absent if the way cannot be followed to the end, as through a `share()`. */
  readonly end: Listener<unknown> | undefined;
}

export function pathFrom(subscriber: object): Path {
  const ports: Port[] = [];
  let link: Link | undefined = subscriber;
  for (; link && !(link instanceof Listener); link = link.destination) {
    if (link instanceof Port && link.owner.operator.layout) ports.push(link);
  }
  return { ports, end: link as Listener<unknown> | undefined };
}

export function pathsFrom(inlet: Inlet<unknown>): Path[] {
  return inlet.subscribers.map(pathFrom);
}

/** Whether some operator is surely fed by none of the inlets. */
export function hasForeignInput(inlets: readonly Inlet<unknown>[], members: readonly Member[]): boolean {
  const paths = inlets.flatMap(pathsFrom);
  const fed = new Set<object>(paths.flatMap(({ ports }) => ports.map(({ owner }) => owner)));
  return paths.every(({ end }) => end) && members.some((member) => !fed.has(member));
}

/**
 * Whether a foreign operator holds an element that it has yet to pass on. RxJS shows that only by putting off its
 * completion, so this completes each stretch between two of our operators, and the pipeline is of no use afterwards.
 * The section's steps must be held, so that our operators do not act on it.
 */
export function holdsElements(inlets: readonly Inlet<unknown>[], members: readonly Member[]): boolean {
  const drivers = members
    .filter((member): member is Driver => member instanceof Driver && !member.closed)
    .reverse();
  const paths = [...inlets.flatMap(pathsFrom), ...drivers.map(({ destination }) => pathFrom(destination))];
  if (!paths.every(({ end }) => end)) return false;
  const ports = paths.flatMap((path) => path.ports);
  for (const inlet of inlets) inlet.complete();
  for (const driver of drivers) {
    if (ports.some((port) => port.owner === driver && !port.hasEnded && !port.closed)) return true;
    driver.destination.complete();
  }
  return paths.some(({ end }) => !end!.closed);
}
