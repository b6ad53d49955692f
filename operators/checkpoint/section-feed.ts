import type { Observable, Observer, Subscriber } from 'rxjs';
import type { PositionOf } from '../../src/state/cursor';
import type { PageEvents, SavedElsewhere } from '../../src/state/store';
import { Listener } from '../bridge/listener';
import type { Scope } from '../bridge/scope';
import { Section, type SectionSettings } from './section';

export interface FeedSettings<T, R> extends SectionSettings {
  readonly build: (source: Observable<T>) => Observable<R>;
  readonly positionOf: PositionOf | undefined;
  readonly onEnd: 'finish' | 'pause';
}

/** What a section is fed with. */
interface Target<T> extends Observer<T> {
  requestSave: Section<unknown>['requestSave'];
}

/** Feeds a section from an observable. If the page comes back to a store that another has saved to, it starts a new one. */
export class SectionFeed<T, R> {
  private section!: Section<R>;
  private target!: Target<T>;
  private source: Listener<T> | undefined = undefined;

  constructor(
    private readonly settings: FeedSettings<T, R>,
    private readonly scope: Scope,
    private readonly output: Subscriber<R>,
  ) {}

  start(source: Observable<T>, requests: Observable<unknown>, page: PageEvents): void {
    const { output, scope } = this;
    this.open();
    const error = (failure: unknown) => this.target.error(failure);
    this.listen(
      requests,
      new Listener(scope, { next: () => this.target.requestSave(), error, complete() {} }),
    );
    if (!output.closed) {
      // The save comes first, as the next page goes on once this one has said that it is hidden.
      output.add(page.onHidden?.(() => this.target.requestSave({ onlyIfChanged: true })));
      output.add(page.onReturn?.((savedElsewhere) => this.onReturn(savedElsewhere)));
    }
    this.source = new Listener(scope, this.target);
    this.listen(source, this.source);
  }

  private listen<V>(observable: Observable<V>, listener: Listener<V>): void {
    this.output.add(listener);
    if (!listener.closed) observable.subscribe(listener);
  }

  private aimAt(target: Target<T>): void {
    this.target = target;
    if (this.source) this.source.observer = target;
  }

  private open(): void {
    const { build, positionOf, onEnd } = this.settings;
    const section = new Section<R>(this.settings, this.scope, this.output);
    const input = section.addInput<T>('input', positionOf);
    this.section = section;
    this.aimAt({
      next: (value) => input.next(value),
      error: (error) => input.error(error),
      complete: () => input.complete(onEnd === 'finish'),
      requestSave: (options) => section.requestSave(options),
    });
    this.output.add(() => section.leave());
    section.start(() => build(input.inlet.observable));
  }

  private onReturn(savedElsewhere: SavedElsewhere): void {
    const { section, target } = this;
    const { task } = section.gate;
    // It is loading, and so gets what is newest anyway.
    if (task.isHeld) return;
    const meanwhile: (() => void)[] = [];
    task.hold();
    this.aimAt({
      next: (value) => meanwhile.push(() => this.target.next(value)),
      error: (error) => meanwhile.push(() => this.target.error(error)),
      complete: () => meanwhile.push(() => this.target.complete()),
      requestSave: (options) => meanwhile.push(() => this.target.requestSave(options)),
    });
    const goOn = (isStale: boolean) => {
      this.aimAt(target);
      if (isStale) void section.abandon();
      if (task.isHeld) task.release();
      if (isStale && !this.output.closed) this.open();
      for (const step of meanwhile) step();
    };
    (async () => savedElsewhere())().then(goOn, (error) => section.fail(error));
  }
}
