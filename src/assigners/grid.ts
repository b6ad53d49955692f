import type { Shape } from '../window/shape';
import { checkWindowsPerElement } from '../model/limits';
import { floorTo, toMillis, type Duration } from '../model/duration';
import type { TimeKind, TimeWindow } from '../model/window';
import type { Assigner, AssignerDefinition } from '../window/assigner';
import type { AssignerOptions } from './options';

/** Options of the assigners whose windows repeat with a period. */
export interface PeriodicOptions extends AssignerOptions {
  /** Shifts the windows from the multiples of their period. Default 0. */
  offset?: Duration;
}

/** The shape of windows that are the same for all keys and elements. */
type GridShape = Shape & Required<Pick<Shape, 'windowAfter'>>;

export function disjointAssigner(name: string, shape: GridShape, time: TimeKind): Assigner {
  let windows: TimeWindow[] = [];
  function assignWindows(_: unknown, timestamp: number): readonly TimeWindow[] {
    // Most elements fall where the last one did, and then cost no new window.
    if (windows[0]?.start <= timestamp && timestamp < windows[0].end) return windows;
    const window = shape.windowAfter(timestamp);
    return (windows = window.start <= timestamp ? [window] : []);
  }
  const definition: AssignerDefinition = {
    name,
    time,
    assignWindows: Object.assign(assignWindows, { shape }),
  };
  return definition as Assigner;
}

/** It needs the general path too. */
export function overlappingAssigner(name: string, shape: GridShape, time: TimeKind): AssignerDefinition {
  const { windowAfter } = shape;
  function assignWindows(_: unknown, timestamp: number): readonly TimeWindow[] {
    const windows: TimeWindow[] = [];
    for (let window = windowAfter(timestamp); window.start <= timestamp; window = windowAfter(window.end)) {
      checkWindowsPerElement(windows.push(window));
    }
    return windows;
  }
  return { name, time, assignWindows: Object.assign(assignWindows, { shape }) };
}

export function offsetOf({ offset = 0 }: PeriodicOptions, period: number): number {
  const millis = toMillis(offset, 'offset');
  return millis - floorTo(millis, period);
}

/** The first window that ends after a time, of those that start every `slide`. */
export function periodic(size: number, slide: number, offset: number): (time: number) => TimeWindow {
  return (time) => {
    const start = floorTo(time - size, slide, offset) + slide;
    return { start, end: start + size };
  };
}
