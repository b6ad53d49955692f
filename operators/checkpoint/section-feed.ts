import type { Observable, Observer, Subscriber } from 'rxjs';
import type { PositionOf } from '../../src/state/cursor';
import type { PageEvents, SavedElsewhere } from '../../src/state/store';
import { Listener } from '../bridge/listener';
import type { Scope } from '../bridge/scope';
import { Section, type SectionSettings } from './section';
import type { SectionInput } from './section-input';

export interface FeedSettings<T, R> extends SectionSettings {
  readonly build: (source: Observable<T>) => Observable<R>;
  readonly positionOf: PositionOf | undefined;
  readonly onEnd: 'finish' | 'pause';
  /** Emits to ask for a save. */
  readonly requests: Observable<unknown>;
  readonly page: PageEvents;
}

/** Feeds a section from `source`. If the page comes back to a store that another has saved to, it starts a new one. */
export function feedSection<T, R>(
  settings: FeedSettings<T, R>,
  scope: Scope,
  source: Observable<T>,
  output: Subscriber<R>,
): void {
  const { build, positionOf, onEnd, requests, page } = settings;
  let section: Section<R>;
  /** What has come while the store is asked whether the section is stale. */
  let heldBack: (() => void)[] | undefined;
  let input: SectionInput<T>;

  function open(): void {
    const opened = (section = new Section<R>(settings, scope, output));
    input = opened.addInput<T>('input', positionOf);
    output.add(() => opened.leave());
    opened.start(() => build(input.inlet.observable));
  }

  function inTurn(step: () => void): void {
    if (heldBack) heldBack.push(step);
    else step();
  }

  // A function of its own, since a closure in `next` would cost every call an allocation.
  const holdBack = (value: T) => inTurn(() => input.next(value));
  const next = (value: T) => (heldBack ? holdBack(value) : input.next(value));
  const error = (failure: unknown) => inTurn(() => input.error(failure));
  const complete = () => inTurn(() => input.complete(onEnd === 'finish'));
  const requestSave = (onlyIfChanged: boolean) => inTurn(() => section.requestSave({ onlyIfChanged }));

  function listen<V>(observable: Observable<V>, observer: Observer<V>): void {
    const listener = new Listener(scope, observer);
    output.add(listener);
    if (!listener.closed) observable.subscribe(listener);
  }

  function onReturn(savedElsewhere: SavedElsewhere): void {
    const { task } = section.gate;
    // It is loading, and so gets what is newest anyway.
    if (task.isHeld) return;
    const steps: (() => void)[] = (heldBack = []);
    task.hold();
    const goOn = (isStale: boolean) => {
      heldBack = undefined;
      if (isStale) void section.abandon();
      if (task.isHeld) task.release();
      if (isStale && !output.closed) open();
      for (const step of steps) step();
    };
    (async () => savedElsewhere())().then(goOn, (failure) => section.fail(failure));
  }

  open();
  listen(requests, { next: () => requestSave(false), error, complete() {} });
  if (output.closed) return;
  output.add(page.onHidden?.(() => requestSave(true)));
  output.add(page.onReturn?.(onReturn));
  listen(source, { next, error, complete });
}
