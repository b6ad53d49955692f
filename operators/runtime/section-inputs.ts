import { warnOnce } from '../../src/model/warn';
import type { Cursor } from '../../src/state/cursor';
import type { SectionState } from '../../src/state/saved';
import type { SourcePosition } from '../../src/state/store';
import type { SectionInput } from './section-input';

/** A section's inputs together, and what a checkpoint holds of them. */
export class SectionInputs {
  readonly all: SectionInput[] = [];
  /** Whether the state is that after the end of the input, with every window closed. */
  isFinished = false;

  get someHaveEnded(): boolean {
    return this.all.some(({ hasEnded }) => hasEnded);
  }

  get allHaveEnded(): boolean {
    return this.all.every(({ hasEnded }) => hasEnded);
  }

  /** Whether the pipeline still listens to an input that has not ended. */
  get areAwaited(): boolean {
    return this.all.some(({ hasEnded, inlet }) => !hasEnded && inlet.subscribers.length > 0);
  }

  get subscribers(): object[] {
    return this.all.flatMap(({ inlet }) => inlet.subscribers);
  }

  save(): SectionState {
    const placed = this.withPositions();
    const byInput = <V>(pick: (cursor: Cursor) => V) =>
      Object.fromEntries(placed.map(({ name, cursor }) => [name, pick(cursor!)]));
    const hasLeadingFlushes = placed.some(({ cursor }) => cursor!.leadingFlushes);
    return {
      positions: byInput(({ position }) => position),
      ...(hasLeadingFlushes && { leadingFlushes: byInput(({ leadingFlushes }) => leadingFlushes) }),
      ...(this.isFinished && { finished: true }),
    };
  }

  restore(saved: SectionState | undefined): void {
    for (const { cursor, name } of this.all) {
      if (!cursor) continue;
      cursor.position = saved?.positions[name] as SourcePosition | undefined;
      cursor.leadingFlushes = saved?.leadingFlushes?.[name] ?? 0;
    }
    this.isFinished = !!saved?.finished;
  }

  /** More input has come after a run that had finished. */
  reopen(): void {
    this.isFinished = false;
    if (!this.withPositions().length) return;
    warnOnce(
      'A checkpointed run goes on after one that had finished, and had so closed its last windows early. ' +
        "They now come again with only the new elements. For a source that grows, set onEnd: 'pause'",
    );
  }

  private withPositions(): SectionInput[] {
    return this.all.filter(({ cursor }) => cursor?.position !== undefined);
  }
}
