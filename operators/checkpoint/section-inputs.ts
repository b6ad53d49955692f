import type { Cursor } from '../../src/state/cursor';
import type { SectionState } from '../../src/state/format/saved';
import type { SourcePosition } from '../../src/state/store';
import type { SectionInput } from './section-input';

/** A section's inputs together, and what a checkpoint holds of them. */
export class SectionInputs {
  readonly all: SectionInput[] = [];
  /** Whether the state is that after the end of the input, with every window closed. */
  isFinished = false;
  #wasRestoredAtPosition = false;

  get someHaveEnded(): boolean {
    return this.all.some(({ hasEnded }) => hasEnded);
  }

  get allHaveEnded(): boolean {
    return this.all.every(({ hasEnded }) => hasEnded);
  }

  /** Whether the pipeline still listens to an input that has not ended. */
  get areAwaited(): boolean {
    return this.all.some(({ hasEnded, inlet }) => !hasEnded && inlet.isHeard);
  }

  get havePositions(): boolean {
    return this.#withPositions().length > 0;
  }

  save(): SectionState {
    const placed = this.#withPositions();
    const byInput = <V>(pick: (cursor: Cursor) => V) =>
      Object.fromEntries(placed.map(({ name, cursor }) => [name, pick(cursor!)]));
    const hasLeadingFlushes = placed.some(({ cursor }) => cursor!.leadingFlushes);
    const hasTrailingFlushes = placed.some(({ cursor }) => cursor!.trailingFlushes);
    return {
      positions: byInput(({ position }) => position),
      ...(hasLeadingFlushes && { leadingFlushes: byInput(({ leadingFlushes }) => leadingFlushes) }),
      ...(hasTrailingFlushes && { trailingFlushes: byInput(({ trailingFlushes }) => trailingFlushes) }),
      ...(this.isFinished && { finished: true }),
    };
  }

  restore(saved: SectionState | undefined): void {
    for (const { cursor, name } of this.all) {
      if (!cursor) continue;
      cursor.position = saved?.positions[name] as SourcePosition | undefined;
      cursor.leadingFlushes = saved?.leadingFlushes?.[name] ?? 0;
      cursor.trailingFlushes = saved?.trailingFlushes?.[name] ?? 0;
    }
    this.#wasRestoredAtPosition = this.havePositions;
    this.isFinished = !!saved?.finished;
  }

  /** An element has come after a run that had finished. With no position it is the start of another stream. */
  reopen(): void {
    if (this.#wasRestoredAtPosition) {
      throw new Error(
        'The source has grown since a run read it to its end, and fired its last windows. ' +
          "For a source that grows, clear the store and set onEnd: 'pause'",
      );
    }
    this.isFinished = false;
  }

  #withPositions(): SectionInput[] {
    return this.all.filter(({ cursor }) => cursor?.position !== undefined);
  }
}
