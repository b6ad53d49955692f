import type { Observable, Observer, Subscriber } from 'rxjs';
import type { PositionOf } from '../../src/state/cursor';
import type { PageEvents, SavedElsewhere } from '../../src/state/store';
import { Listener } from './listener';
import { Section, type SectionSettings } from './section';

/** Feeds a section from an observable. If the page comes back to a store that another has saved to, it starts a new one. */
export class SectionRun<T, R> {
  private section!: Section<R>;
  private input!: Observer<T>;
  private source: Listener<T> | undefined = undefined;
  private requestSave!: Section<R>['requestSave'];

  constructor(
    private readonly settings: SectionSettings,
    private readonly build: (source: Observable<T>) => Observable<R>,
    private readonly positionOf: PositionOf | undefined,
    private readonly output: Subscriber<R>,
  ) {}

  start(source: Observable<T>, requests: Observable<unknown>, page: PageEvents): void {
    const { output } = this;
    this.open();
    const error = (failure: unknown) => this.input.error(failure);
    this.listen(
      requests,
      new Listener(this.section.outer, { next: () => this.requestSave(), error, complete() {} }),
    );
    if (!output.closed) this.watchPage(page);
    this.source = new Listener(this.section.outer, this.input);
    this.listen(source, this.source);
  }

  /** The save comes first, as the next page goes on once this one has said that it is hidden. */
  private watchPage(page: PageEvents): void {
    this.output.add(page.onHidden?.(() => this.requestSave({ onlyIfChanged: true })));
    this.output.add(page.onReturn?.((check) => this.onReturn(check)));
  }

  private listen<V>(observable: Observable<V>, listener: Listener<V>): void {
    this.output.add(listener);
    if (!listener.closed) listener.listenTo(() => observable);
  }

  private setInput(input: Observer<T>): void {
    this.input = input;
    if (this.source) this.source.observer = input;
  }

  private open(): void {
    const section = new Section<R>(this.settings, this.output);
    const input = section.addInput<T>('input', this.positionOf);
    this.section = section;
    this.setInput(input);
    this.requestSave = (options) => section.requestSave(options);
    section.start(() => this.build(input.inlet.observable));
  }

  private onReturn(savedElsewhere: SavedElsewhere): void {
    const { section, input, requestSave } = this;
    // It is loading, and so gets what is newest anyway.
    if (section.steps.isHeld) return;
    const meanwhile: (() => void)[] = [];
    section.steps.isHeld = true;
    this.requestSave = (options) => meanwhile.push(() => this.requestSave(options));
    this.setInput({
      next: (value) => meanwhile.push(() => this.input.next(value)),
      error: (error) => meanwhile.push(() => this.input.error(error)),
      complete: () => meanwhile.push(() => this.input.complete()),
    });
    const goOn = (isStale: boolean) => {
      this.setInput(input);
      this.requestSave = requestSave;
      if (isStale) section.abandon();
      else section.steps.release();
      if (isStale && !this.output.closed) this.open();
      for (const step of meanwhile) step();
    };
    (async () => savedElsewhere())().then(goOn, (error) => section.fail(error));
  }
}
