import type { Link } from './surroundings';

/** An element that came to a stage, or to the output, from outside any step. */
export interface Stray {
  /** Whether it may have set out from one of the section's inputs. */
  readonly fromInput: boolean;
  readonly atOutput: boolean;
  readonly whileSubscribing: boolean;
}

const ASYNCHRONOUS =
  'an asynchronous operator, such as mergeMap over promises or delay, and a restart would lose the elements in it. ' +
  'Use mapValuesAsync, or do that work where the results are taken';

const NO_SOURCE =
  'an input that is not one of its sources, such as a side of a join, and a restart would lose or repeat its ' +
  "elements. Take it from the section's source, or add it to a job's sources";

export const unsafePipeline = {
  asynchronous: () => new TypeError(`The pipeline has ${ASYNCHRONOUS}`),
  foreignInput: () => new TypeError(`The pipeline has ${NO_SOURCE}`),
  /** For when the symptom fits both. */
  either: () => new TypeError(`The pipeline has ${ASYNCHRONOUS}. Or else it has ${NO_SOURCE}`),
};

/** For a section whose every input has a position, as a job's has. */
export function refuseStray({ fromInput, atOutput, whileSubscribing }: Stray): never {
  if (whileSubscribing || !fromInput) throw unsafePipeline.foreignInput();
  throw atOutput ? unsafePipeline.either() : unsafePipeline.asynchronous();
}

/** Tells of the first stray at each port of a section. */
export class Strays {
  /** The inputs' subscribers at the start. An asynchronous operator lets go of its own before it has emitted all. */
  private subscribers: readonly object[] | undefined = undefined;
  private readonly seen = new Set<object>();

  constructor(
    private readonly output: object,
    private readonly report: (stray: Stray) => void,
  ) {}

  note(port: object): void {
    if (this.seen.has(port)) return;
    this.seen.add(port);
    if (this.subscribers) this.tell(port, false);
  }

  /** Only now can it be told where the strays so far came from. Their ports may each have one more. */
  onSubscribed(subscribers: readonly object[]): void {
    this.subscribers = subscribers;
    for (const port of this.seen) this.tell(port, true);
    this.seen.clear();
  }

  private tell(port: object, whileSubscribing: boolean): void {
    const atOutput = port === this.output;
    const fromInput = atOutput || this.subscribers!.some((subscriber) => this.mayLeadTo(port, subscriber));
    this.report({ fromInput, atOutput, whileSubscribing });
  }

  private mayLeadTo(port: object, subscriber: object): boolean {
    const chain = chainFrom(subscriber);
    const end = chain.at(-1);
    // A chain that breaks, as at a `share()`, may lead anywhere but back to the ports before that break.
    return chain.includes(port) || (end !== this.output && end !== chainFrom(port).at(-1));
  }
}

function chainFrom(subscriber: object): object[] {
  const chain = [];
  for (let link: Link | undefined = subscriber; link; link = link.destination) chain.push(link);
  return chain;
}
